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
    material.entry("Young modulus", "", "With the Poisson ratio, it takes the place of those two.");
    material.entry("Poisson ratio", "", "From 0 up to, but not including, 0.5.");
  }

  explicit SaintVenantKirchhoff(const Section &section)
      : section_(section), has_young_(section.has("Young modulus") || section.has("Poisson ratio"))
  {
    if (has_young_ && (section.has("Shear modulus") || section.has("Lame lambda")))
      section.fail(
          section.has("Young modulus") ? "Young modulus" : "Poisson ratio",
          "Give either Young modulus and Poisson ratio, or Shear modulus and Lame lambda.");
    first_ = this->coefficients.modulus(section, has_young_ ? "Young modulus" : "Shear modulus",
                                        Range::positive);
    second_ = this->coefficients.modulus(section, has_young_ ? "Poisson ratio" : "Lame lambda",
                                         Range::non_negative);
  }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    if (has_young_ && second_(stored) >= 0.5)
      section_.fail("Poisson ratio",
                    "The ratio must be less than 0.5. For an incompressible solid use the Model "
                    "neo-Hookean, with a third of the Young modulus as its Shear modulus.");
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const simd::Pack G = shear(points.stored_at(q));
      const simd::Pack given = second_(points.stored_at(q));
      const simd::Pack lambda = has_young_ ? 2 * G * given / (1 - 2 * given) : given;
      const simd::Pack trace_E = 0.5 * (first_invariant(F) - 3);
      stress[q] = (lambda * trace_E - G) * F + G * product(F, product(transpose(F), F));
    }
  }

  double shear_modulus(const double *stored) const override { return shear(stored); }
  bool is_compressible() const override { return true; }
  bool needs_positive_jacobian() const override { return false; }

private:
  template <class Number>
  Number shear(const Number *stored) const
  {
    return has_young_ ? first_(stored) / (2 * (1 + second_(stored))) : first_(stored);
  }

  Section section_;
  bool has_young_;
  Modulus first_;  ///< G, or Young's modulus
  Modulus second_; ///< λ, or Poisson's ratio
};

const bool registered = register_material<SaintVenantKirchhoff>("Saint Venant-Kirchhoff");

} // namespace
} // namespace isochor
