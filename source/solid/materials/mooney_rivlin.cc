#include <isochor/solid/materials/invariants.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/pack_functions.h>

namespace isochor {
namespace {

/// W = c₁(I₁ − 3) + c₂(I₂ − 3), with ∂I₁/∂F = 2F and ∂I₂/∂F = 2(I₁F − FC).
template <int dim>
class MooneyRivlin : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("C1", "", "The coefficient of I1 in the Mooney-Rivlin energy.");
    material.entry("C2", "", "The coefficient of I2 in the Mooney-Rivlin energy.");
    declare_invariant_form(material);
  }

  explicit MooneyRivlin(const Section &section)
      : section_(section), c1_(this->coefficients.modulus(section, "C1")),
        c2_(this->coefficients.modulus(section, "C2")), form_(read_invariant_form(section))
  {
  }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    if (shear_modulus(stored) <= 0)
      section_.fail("C1", "The shear modulus, 2 (C1 + C2), must be positive" +
                              this->coefficients.locate(reference) + ".");
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const Tensor<dim> C = product(transpose(F), F);
      const simd::Pack I1 = first_invariant(F);

      // P = a₁F + a₂(I₁F − FC) − p cof F
      simd::Pack a1 = 2 * c1_(points.stored_at(q));
      simd::Pack a2 = 2 * c2_(points.stored_at(q));
      simd::Pack p{};
      if (form_ == InvariantForm::stress_free) {
        p = (a1 + 2 * a2) / determinant(F);
      } else if (form_ == InvariantForm::modified) {
        const simd::Pack root = simd::inverse_cbrt(determinant(F));
        const simd::Pack scale = root * root;
        const simd::Pack I2 = 0.5 * (I1 * I1 - first_invariant(C));
        a1 *= scale;
        a2 *= scale * scale;
        p = (a1 * I1 + 2 * a2 * I2) * (scale * root * (1.0 / 3));
      }
      stress[q] = (a1 + a2 * I1) * F - a2 * product(F, C) - p * cofactor(F);
    }
  }

  double shear_modulus(const double *stored) const override
  {
    return 2 * (c1_(stored) + c2_(stored));
  }
  bool needs_positive_jacobian() const override { return form_ != InvariantForm::unmodified; }

private:
  Section section_;
  Modulus c1_;
  Modulus c2_;
  InvariantForm form_;
};

const bool registered = register_material<MooneyRivlin>("Mooney-Rivlin");

} // namespace
} // namespace isochor
