#pragma once

#include <isochor/base/registry.h>
#include <isochor/geometry/cell_type.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/materials/coefficients.h>

#include <memory>

namespace isochor {

/// A law for the first Piola-Kirchhoff stress, on filled cells or (cell_dimension = 1) on curves.
/// 2D is plane strain.
template <int dim, int cell_dimension = dim>
class Material {
public:
  static constexpr int cell_dim = cell_dimension;

  /// ∂x/∂X; on a curve, the derivative along the reference arc length.
  using Gradient = Tensor<dim, cell_dim>;

  /// Some packs of quadrature points.
  struct Points {
    const simd::Pack *stored_at(int q) const { return stored + q * n_stored; }

    int n_packs;
    const Gradient *deformation_gradient;
    const simd::Pack *stored;
    int n_stored; ///< for each pack
  };

  virtual ~Material() = default;

  /// Called before the stresses of a time.
  virtual void set_time(double /*time*/) {}

  /// How a law treats a part that bears no compression.
  enum class Slack {
    exact,
    continuous, ///< with no jump in the stress, across which an implicit solve finds no balance
    taut        ///< as if it bore some, for a step that stays stable once it snaps taut
  };
  void treat_slack(Slack treatment) { slack = treatment; }

  virtual void compute_stress(const Points &points, Gradient *stress) const = 0;

  /// At small strain. It sets the scale of the volumetric penalty.
  virtual double shear_modulus(const double * /*stored*/) const { return 0; }

  /// Whether the law has a bulk modulus of its own. The others need a constraint on their volume.
  virtual bool is_compressible() const { return false; }

  /// Whether it needs the form of a shell's gradient, whose last row alone lies across the shell.
  virtual bool is_for_shells() const { return false; }

  /// If so, compute_stress() never sees an inverted element.
  virtual bool needs_positive_jacobian() const { return cell_dim == dim; }

  /// Numbers that vary over the body but not in time, such as a fibre direction. They are
  /// evaluated once for each quadrature point.
  virtual int n_stored() const { return coefficients.size(); }
  virtual void evaluate_stored(const Point &reference, double *stored) const
  {
    coefficients.evaluate(reference, stored);
  }

  /// Where a point stores the direction that the output shows, if the law has one.
  virtual std::optional<Direction<dim>> fibre() const { return coefficients.fibre(); }

  /// Appends the moduli that vary in time, so that the automatic step can follow them.
  virtual void sample_moduli(const Point & /*reference*/, double /*time*/,
                             std::vector<double> & /*values*/) const
  {
  }

protected:
  Coefficients<dim> coefficients;
  Slack slack = Slack::exact;
};

template <int dim, int cell_dim>
struct MaterialKind {
  template <class Model>
  static MaterialKind of()
  {
    return {&Model::declare_parameters,
            [](const Section &section) -> std::unique_ptr<Material<dim, cell_dim>> {
              return std::make_unique<Model>(section);
            }};
  }

  void (*declare_parameters)(Schema &);
  std::unique_ptr<Material<dim, cell_dim>> (*create)(const Section &);
};

/// Makes `Model<2>` and `Model<3>` the choice `name` of the entry `Model`. They need a static
/// declare_parameters(Schema &) and a constructor from the `Material` section.
template <template <int> class Model>
bool register_material(const std::string &name)
{
  using Kind2 = MaterialKind<2, Model<2>::cell_dim>;
  using Kind3 = MaterialKind<3, Model<3>::cell_dim>;
  return Registry<Kind2>::add(name, Kind2::template of<Model<2>>()) &&
         Registry<Kind3>::add(name, Kind3::template of<Model<3>>());
}

} // namespace isochor
