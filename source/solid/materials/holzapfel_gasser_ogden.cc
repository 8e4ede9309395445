#include <isochor/geometry/mesh.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/pack_functions.h>

#include <cmath>

namespace isochor {
namespace {

/// Infinite from where the stress drowns all other forces in round-off. A stress that stayed finite
/// there would overflow later, in a solver or a file, with no word of its origin.
inline simd::Pack stiffening(simd::Pack exponent)
{
  return exponent > 40 ? simd::broadcast(HUGE_VAL) : simd::exp(exponent);
}

/// One family of dispersed fibres, which bear no compression, in an exponential matrix:
/// W = C₁₀ {exp[C₀₁(Ī₁ − 3)] − 1} + (k₁/2k₂) {exp(k₂E²) − 1}, E = κĪ₁ + (1 − 3κ) max(Ī₄, 1) − 1.
template <int dim>
class HolzapfelGasserOgden : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("C10", "", "The modulus of the Holzapfel-Gasser-Ogden matrix.");
    material.entry("C01", "", "The exponent of the Holzapfel-Gasser-Ogden matrix.");
    material.entry("K1", "", "The modulus of the fibres.");
    material.entry("K2", "", "The exponent of the fibres.");
    material.entry("Dispersion", "0", "From 0 for aligned fibres to 1/3 for isotropic ones.");
    material.entry("Fibre direction", "", "A vector of any length, as a function of X, Y, Z.");
  }

  explicit HolzapfelGasserOgden(const Section &section)
      : section_(section), c10_(section.number("C10", Range::positive)),
        c01_(section.number("C01", Range::positive)),
        k1_(section.number("K1", Range::non_negative)),
        k2_(section.number("K2", Range::non_negative)), dispersion_(section.number("Dispersion")),
        direction_(section.expression("Fibre direction", Variables::reference, dim, dim))
  {
    if (dispersion_ < 0 || dispersion_ > 1.0 / 3 + 1e-15)
      section.fail("Dispersion", "The dispersion must lie between 0 and 1/3.");
    if (k1_ == 0) // Fibres that are not there must not overflow.
      k2_ = 0;
  }

  int n_fields() const override { return dim; }

  void evaluate_fields(const Point &reference, double *values) const override
  {
    Point direction{};
    for (int d = 0; d < dim; ++d)
      direction[d] = direction_(reference, 0, d);
    const double length = std::hypot(direction[0], direction[1], direction[2]);
    if (length == 0)
      section_.fail("Fibre direction", "The direction has zero length at " +
                                           format_point(reference, dim) +
                                           ". Give one that vanishes nowhere in the material.");
    for (int d = 0; d < dim; ++d)
      values[d] = direction[d] / length;
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    using simd::Pack;
    const double aligned = 1 - 3 * dispersion_;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      Tensor<dim, 1> fibre;
      for (int d = 0; d < dim; ++d)
        fibre(d, 0) = points.fields[q * dim + d];
      const Tensor<dim, 1> stretched = product(F, fibre);

      const Pack root = simd::inverse_cbrt(determinant(F));
      const Pack scale = root * root;
      const Pack I1 = scale * first_invariant(F);
      const Pack I4 = scale * norm_square(stretched);
      const Pack E = dispersion_ * I1 + aligned * simd::max(I4, simd::broadcast(1)) - 1;

      // The derivatives of W by E, Ī₁ and Ī₄.
      const Pack W_E = k1_ * E * stiffening(k2_ * E * E);
      const Pack W_1 = c10_ * c01_ * stiffening(c01_ * (I1 - 3)) + dispersion_ * W_E;
      const Pack W_4 = I4 > 1 ? aligned * W_E : Pack{};

      stress[q] = (2 * scale * W_1) * F + product((2 * scale * W_4) * stretched, transpose(fibre)) -
                  ((2.0 / 3) * scale * root * (W_1 * I1 + W_4 * I4)) * cofactor(F);
    }
  }

  double shear_modulus() const override { return 2 * c10_ * c01_; }

private:
  Section section_;
  double c10_;
  double c01_;
  double k1_;
  double k2_;
  double dispersion_;
  Expression direction_;
};

const bool registered = register_material<HolzapfelGasserOgden>("Holzapfel-Gasser-Ogden");

} // namespace
} // namespace isochor
