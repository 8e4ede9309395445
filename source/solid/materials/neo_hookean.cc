#include <isochor/solid/materials/invariants.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/pack_functions.h>

namespace isochor {
namespace {

/// W = (G/2)(I₁ − 3)
template <int dim>
class NeoHookean : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("Shear modulus", "", "G of a neo-Hookean material.");
    declare_invariant_form(material);
  }

  explicit NeoHookean(const Section &section)
      : shear_modulus_(this->coefficients.modulus(section, "Shear modulus", Range::positive)),
        form_(read_invariant_form(section))
  {
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const simd::Pack G = shear_modulus_(points.stored_at(q));
      if (form_ == InvariantForm::unmodified) {
        stress[q] = G * F;
      } else if (form_ == InvariantForm::stress_free) {
        stress[q] = G * F - (G / determinant(F)) * cofactor(F);
      } else {
        // P = G J^(−2/3) (F − (I₁/3) F⁻ᵀ)
        const simd::Pack root = simd::inverse_cbrt(determinant(F));
        const simd::Pack scale = G * root * root;
        const simd::Pack inverse_J = root * root * root;
        stress[q] = scale * F - (scale * inverse_J * (1.0 / 3) * first_invariant(F)) * cofactor(F);
      }
    }
  }

  double shear_modulus(const double *stored) const override { return shear_modulus_(stored); }
  bool needs_positive_jacobian() const override { return form_ != InvariantForm::unmodified; }

private:
  Modulus shear_modulus_;
  InvariantForm form_;
};

const bool registered = register_material<NeoHookean>("neo-Hookean");

} // namespace
} // namespace isochor
