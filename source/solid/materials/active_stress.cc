#include <isochor/input/pack_expression.h>
#include <isochor/input/point_variables.h>
#include <isochor/solid/materials/active_stress.h>
#include <isochor/solid/mesh/selection.h>

namespace isochor {
namespace {

/// S = T f ⊗ f, so P = T (Ff) ⊗ f. On a curve f is the tangent, and T a force.
template <int dim, int cell_dim>
class ActiveStress : public Material<dim, cell_dim> {
public:
  using Gradient = Tensor<dim, cell_dim>;

  ActiveStress(const Section &section, const std::optional<Section> &material)
      : expression_(section.expression("Value", Variables::reference_time, dim, 1, {"stretch"})),
        tension_(expression_)
  {
    if constexpr (cell_dim == dim) {
      const bool has_own =
          section.has("Direction") || !material || !material->has("Fibre direction");
      fibre_ = has_own ? this->coefficients.direction(section, "Direction")
                       : this->coefficients.direction(*material, "Fibre direction");
    }
  }

  int n_stored() const override { return this->coefficients.size() + tension_.n_stored(); }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    tension_.evaluate_stored(reference, stored + this->coefficients.size());
  }

  void set_time(double time) override { tension_.set_time(time); }

  void compute_stress(const typename Material<dim, cell_dim>::Points &points,
                      Gradient *stress) const override
  {
    stretches_.resize(std::max<std::size_t>(stretches_.size(), points.n_packs));
    if (expression_.depends_on_argument(0))
      for (int q = 0; q < points.n_packs; ++q)
        stretches_[q] = simd::sqrt(
            norm_square(product(points.deformation_gradient[q], direction(points.stored_at(q)))));
    const simd::Pack *T = tension_.evaluate(
        points.n_packs, points.stored + this->coefficients.size(), n_stored(), stretches_.data());
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<cell_dim, 1> f = direction(points.stored_at(q));
      stress[q] = product(T[q] * product(points.deformation_gradient[q], f), transpose(f));
    }
  }

  bool needs_positive_jacobian() const override { return false; }

  void sample_moduli(const Point &reference, double time,
                     std::vector<double> &values) const override
  {
    if (!expression_.depends_on_time())
      return;
    // A tension that vanishes at one stretch may still be stiff there.
    for (const double stretch : {1.0, 0.9}) {
      expression_.set_argument(0, stretch);
      const double value = evaluate_unchecked(expression_, reference, time);
      values.push_back(std::isfinite(value) ? value : 0);
      if (!expression_.depends_on_argument(0))
        break;
    }
  }

private:
  Tensor<cell_dim, 1> direction(const simd::Pack *stored) const
  {
    if constexpr (cell_dim == dim)
      return fibre_(stored);
    else
      return {{simd::broadcast(1)}};
  }

  Expression expression_;
  mutable PackExpression tension_;
  Direction<dim> fibre_;
  mutable std::vector<simd::Pack> stretches_;
};

} // namespace

void declare_active_stress_parameters(Schema &active_stress)
{
  Selection::declare_parameters(active_stress);
  active_stress.entry("Value", "",
                      "The second Piola-Kirchhoff stress along the direction, as a function of X, "
                      "Y, Z, t and the stretch along it.");
  active_stress.entry("Direction", "",
                      "A vector of any length, as a function of X, Y, Z. Without it, the "
                      "material's Fibre direction. A curve pulls along itself.");
}

template <int dim, int cell_dim>
std::unique_ptr<Material<dim, cell_dim>> make_active_stress(const Section &section,
                                                            const std::optional<Section> &material)
{
  return std::make_unique<ActiveStress<dim, cell_dim>>(section, material);
}

using OptionalSection = const std::optional<Section> &;
template std::unique_ptr<Material<2, 1>> make_active_stress<2, 1>(const Section &, OptionalSection);
template std::unique_ptr<Material<2, 2>> make_active_stress<2, 2>(const Section &, OptionalSection);
template std::unique_ptr<Material<3, 1>> make_active_stress<3, 1>(const Section &, OptionalSection);
template std::unique_ptr<Material<3, 3>> make_active_stress<3, 3>(const Section &, OptionalSection);

} // namespace isochor
