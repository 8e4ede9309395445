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
      : shear_modulus_(section.number("Shear modulus", Range::positive)),
        lambda_(section.number("Lame lambda", Range::non_negative))
  {
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    const double G = shear_modulus_;
    const double lambda = lambda_;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const simd::Pack trace_E = 0.5 * (first_invariant(F) - 3);
      stress[q] = (lambda * trace_E - G) * F + G * product(F, product(transpose(F), F));
    }
  }

  double shear_modulus() const override { return shear_modulus_; }
  bool needs_positive_jacobian() const override { return false; }

private:
  double shear_modulus_;
  double lambda_;
};

const bool registered = register_material<SaintVenantKirchhoff>("Saint Venant-Kirchhoff");

} // namespace
} // namespace isochor
