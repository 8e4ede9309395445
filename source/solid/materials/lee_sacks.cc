#include <isochor/base/text.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/stiffening.h>

namespace isochor {
namespace {

/// W = (c₀/2)(Ī₁ − 3) + (c₁/2) {w exp[c₂(Ī₁ − 3)²] + (1 − w) exp[c₃(Ī₄ − 1)²] − 1}, with w = 1 if
/// there are no fibres.
template <int dim>
class LeeSacks : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("C0", "", "The shear modulus of the Lee-Sacks matrix.");
    material.entry("C1", "", "The modulus of the Lee-Sacks exponentials.");
    material.entry("C2", "", "The isotropic exponent of the Lee-Sacks law.");
    material.entry("C3", "", "The exponent of the Lee-Sacks fibres. Without it there are none.");
    material.entry("Weight", "",
                   "With C3: the share of the isotropic exponential, from 0 to 1. The fibres have "
                   "the rest.");
    material.entry("Fibre direction", "", "A vector of any length, as a function of X, Y, Z.");
  }

  explicit LeeSacks(const Section &section)
      : section_(section), c0_(this->coefficients.modulus(section, "C0", Range::positive)),
        c1_(this->coefficients.modulus(section, "C1", Range::non_negative)),
        c2_(this->coefficients.modulus(section, "C2", Range::non_negative)),
        has_fibres_(section.has("C3") || section.has("Weight"))
  {
    if (!has_fibres_)
      return;
    for (const char *entry : {"C3", "Weight", "Fibre direction"})
      if (!section.has(entry))
        section.fail(entry, "The fibres of the Lee-Sacks law need C3, Weight and Fibre direction. "
                            "Give all three, or none for the isotropic law.");
    c3_ = this->coefficients.modulus(section, "C3", Range::non_negative);
    weight_ = this->coefficients.modulus(section, "Weight");
    fibre_ = this->coefficients.direction(section, "Fibre direction");
  }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    if (const double w = weight_(stored); w < 0 || w > 1)
      section_.fail("Weight", concat("The value is ", w,
                                     weight_.place < 0 ? "" : this->coefficients.locate(reference),
                                     ". It must lie between 0 and 1."));
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    using simd::Pack;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const Pack *stored = points.stored_at(q);
      const Pack c1 = c1_(stored);
      const Pack c2 = c2_(stored);
      const Pack w = weight_(stored);
      const Pack root = simd::inverse_cbrt(determinant(F));
      const Pack scale = root * root;

      // P = 2 J^(−2/3) (W₁ F + W₄ Ff ⊗ f) − (2/3)(W₁ Ī₁ + W₄ Ī₄) F⁻ᵀ, with Wᵢ = ∂W/∂Īᵢ.
      const Pack I1 = scale * first_invariant(F);
      const Pack W_1 = 0.5 * c0_(stored) + fibre_response(w * c1 * c2, c2, I1 - 3);
      Tensor<dim> P = (2 * scale * W_1) * F;
      Pack trace = W_1 * I1;
      if (has_fibres_) {
        const Pack c3 = c3_(stored);
        const Tensor<dim, 1> fibre = fibre_(stored);
        const Tensor<dim, 1> stretched = product(F, fibre);
        const Pack I4 = scale * norm_square(stretched);
        const Pack W_4 = fibre_response((1 - w) * c1 * c3, c3, I4 - 1);
        P = P + product((2 * scale * W_4) * stretched, transpose(fibre));
        trace += W_4 * I4;
      }
      stress[q] = P - ((2.0 / 3) * scale * root * trace) * cofactor(F);
    }
  }

  double shear_modulus(const double *stored) const override { return c0_(stored); }

private:
  Section section_;
  Modulus c0_;
  Modulus c1_;
  Modulus c2_;
  bool has_fibres_;
  Modulus c3_;
  Modulus weight_{1};
  Direction<dim> fibre_;
};

const bool registered = register_material<LeeSacks>("Lee-Sacks");

} // namespace
} // namespace isochor
