#pragma once

#include <isochor/base/vec.h>
#include <isochor/grid/field.h>

#include <string>
#include <vector>

namespace isochor {

/// Nodes whose stencils lie in one patch and its ghosts.
template <int dim>
struct NodeGroup {
  Layout<dim> layout; ///< of the patch, moved to the periodic image that the nodes are in
  Vec<dim> lower{};   ///< the position of face 0
  double spacing = 1;
  std::vector<int> nodes;
};

/// A regularised delta function: one kernel along each velocity component, and one across it.
template <int dim>
struct DeltaFunction {
  /// Sets the nodes' values to those of the mean of two fields; they may be the same one.
  using Interpolate = void(const NodeGroup<dim> &group, const Vec<dim> *positions,
                           const FaceField<dim> &a, const FaceField<dim> &b, Vec<dim> *values);

  /// Adds the density of the nodes' forces to a field, ghosts included.
  using Spread = void(const NodeGroup<dim> &group, const Vec<dim> *positions,
                      const Vec<dim> *forces, FaceField<dim> &density);

  std::string name;
  int width; ///< of the wider kernel, in cells
  Interpolate *interpolate;
  Spread *spread;

  static const std::vector<DeltaFunction> &all();
  static std::vector<std::string> names();
  static const DeltaFunction &named(const std::string &name);
};

} // namespace isochor
