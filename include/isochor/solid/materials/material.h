#pragma once

#include <isochor/base/registry.h>
#include <isochor/geometry/cell_type.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/tensor.h>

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
    int n_packs;
    const Gradient *deformation_gradient;
    const simd::Pack *fields; ///< n_fields() for each pack of points
    double time;
  };

  virtual ~Material() = default;

  virtual void compute_stress(const Points &points, Gradient *stress) const = 0;

  /// At small strain. It sets the scale of the volumetric penalty.
  virtual double shear_modulus() const { return 0; }

  /// If so, compute_stress() never sees an inverted element.
  virtual bool needs_positive_jacobian() const { return cell_dim == dim; }

  /// Numbers that vary over the body but not in time, such as a fibre direction. They are
  /// evaluated once for each quadrature point.
  virtual int n_fields() const { return 0; }
  virtual void evaluate_fields(const Point & /*reference*/, double * /*values*/) const {}
};

template <int dim, int cell_dim>
struct MaterialKind {
  void (*declare_parameters)(Schema &);
  std::unique_ptr<Material<dim, cell_dim>> (*create)(const Section &);
};

/// Makes `Model<2>` and `Model<3>` the choice `name` of the entry `Model`. They need a static
/// declare_parameters(Schema &) and a constructor from the `Material` section.
template <template <int> class Model, int dim = 2>
bool register_material(const std::string &name)
{
  constexpr int cell_dim = Model<dim>::cell_dim;
  const auto create = [](const Section &section) -> std::unique_ptr<Material<dim, cell_dim>> {
    return std::make_unique<Model<dim>>(section);
  };
  const bool is_new =
      Registry<MaterialKind<dim, cell_dim>>::add(name, {&Model<dim>::declare_parameters, create});
  if constexpr (dim == 2)
    return register_material<Model, 3>(name) && is_new;
  else
    return is_new;
}

} // namespace isochor
