#include <isochor/solid/materials/material.h>

namespace isochor {
namespace {

/// W = (k/2)(stretch − rest stretch)² per reference length.
template <int dim>
class Spring : public Material<dim, 1> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("Stiffness", "", "A spring's tension per unit of stretch.");
    material.entry("Rest stretch", "1", "The stretch at which a spring is slack.");
  }

  explicit Spring(const Section &section)
      : stiffness_(this->coefficients.modulus(section, "Stiffness", Range::positive)),
        rest_stretch_(this->coefficients.modulus(section, "Rest stretch", Range::non_negative))
  {
  }

  void compute_stress(const typename Material<dim, 1>::Points &points,
                      Tensor<dim, 1> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim, 1> &F = points.deformation_gradient[q];
      const simd::Pack *stored = points.stored_at(q);
      const simd::Pack stretch = simd::sqrt(norm_square(F));
      const simd::Pack slack = stretch > 0 ? rest_stretch_(stored) / stretch : simd::Pack{};
      stress[q] = (stiffness_(stored) * (1 - slack)) * F;
    }
  }

private:
  Modulus stiffness_;
  Modulus rest_stretch_;
};

const bool registered = register_material<Spring>("spring");

} // namespace
} // namespace isochor
