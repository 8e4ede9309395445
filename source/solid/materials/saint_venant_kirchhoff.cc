#include <isochor/solid/materials/material.h>

namespace isochor {
namespace {

/// S = λ tr(E) I + 2G E, with E = (FᵀF − I)/2.
template <int dim>
class SaintVenantKirchhoff : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("Shear modulus", "", "G of a Saint Venant-Kirchhoff material.");
    material.entry("Lame lambda", "",
                   "The first Lame parameter of a Saint Venant-Kirchhoff material.");
  }

  explicit SaintVenantKirchhoff(const Section &section)
      : shear_modulus_(this->coefficients.modulus(section, "Shear modulus", Range::positive)),
        lambda_(this->coefficients.modulus(section, "Lame lambda", Range::non_negative))
  {
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const simd::Pack G = shear_modulus_(points.stored_at(q));
      const simd::Pack lambda = lambda_(points.stored_at(q));
      const simd::Pack trace_E = 0.5 * (first_invariant(F) - 3);
      stress[q] = (lambda * trace_E - G) * F + G * product(F, product(transpose(F), F));
    }
  }

  double shear_modulus(const double *stored) const override { return shear_modulus_(stored); }
  bool needs_positive_jacobian() const override { return false; }

private:
  Modulus shear_modulus_;
  Modulus lambda_;
};

const bool registered = register_material<SaintVenantKirchhoff>("Saint Venant-Kirchhoff");

} // namespace
} // namespace isochor
