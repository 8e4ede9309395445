#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/stiffening.h>

namespace isochor {
namespace {

/// Of Ī₄. The stress of dispersed fibres jumps where they become taut. If it must not, it rises
/// over at most so much.
constexpr double widest_ramp = 0.02;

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
      : section_(section), c10_(this->coefficients.modulus(section, "C10", Range::positive)),
        c01_(this->coefficients.modulus(section, "C01", Range::positive)),
        k1_(this->coefficients.modulus(section, "K1", Range::non_negative)),
        k2_(this->coefficients.modulus(section, "K2", Range::non_negative)),
        dispersion_(this->coefficients.modulus(section, "Dispersion")),
        fibre_(this->coefficients.direction(section, "Fibre direction"))
  {
  }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    if (dispersion_(stored) < 0 || dispersion_(stored) > 1.0 / 3 + 1e-15)
      section_.fail("Dispersion", "The dispersion must lie between 0 and 1/3.");
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    using simd::Pack;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const Pack *stored = points.stored_at(q);
      const Pack kappa = dispersion_(stored);
      const Pack aligned = 1 - 3 * kappa;
      const Pack c01 = c01_(stored);
      const Tensor<dim, 1> fibre = fibre_(stored);
      const Tensor<dim, 1> stretched = product(F, fibre);

      const Pack root = simd::inverse_cbrt(determinant(F));
      const Pack scale = root * root;
      const Pack I1 = scale * first_invariant(F);
      const Pack I4 = scale * norm_square(stretched);
      const Pack E = kappa * I1 + aligned * simd::max(I4, simd::broadcast(1)) - 1;

      // The derivatives of W by E, Ī₁ and Ī₄.
      const Pack W_E = fibre_response(k1_(stored), k2_(stored), E);
      const Pack W_1 = c10_(stored) * c01 * stiffening(c01 * (I1 - 3)) + kappa * W_E;
      Pack W_4 = I4 > 1 ? aligned * W_E : Pack{};
      if (this->slack == Material<dim>::Slack::continuous) {
        // Over this ramp the jump is as stiff as the fibres are.
        const Pack ramp = simd::min(kappa * (I1 - 3), widest_ramp * aligned);
        W_4 = (I4 > 1 && aligned * (I4 - 1) < ramp) ? W_4 * aligned * (I4 - 1) / ramp : W_4;
      }

      stress[q] = (2 * scale * W_1) * F + product((2 * scale * W_4) * stretched, transpose(fibre)) -
                  ((2.0 / 3) * scale * root * (W_1 * I1 + W_4 * I4)) * cofactor(F);
    }
  }

  double shear_modulus(const double *stored) const override
  {
    return 2 * c10_(stored) * c01_(stored);
  }

private:
  Section section_;
  Modulus c10_;
  Modulus c01_;
  Modulus k1_;
  Modulus k2_;
  Modulus dispersion_;
  Direction<dim> fibre_;
};

const bool registered = register_material<HolzapfelGasserOgden>("Holzapfel-Gasser-Ogden");

} // namespace
} // namespace isochor
