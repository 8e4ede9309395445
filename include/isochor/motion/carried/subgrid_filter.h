#pragma once

#include <isochor/solid/mesh/node_patches.h>

namespace isochor {

/// Keeps the part of a displacement of the nodes that is too fine for the fluid's grid.
///
/// With A a weighted mean over about a kernel's width, δ becomes δ − Aδ. The mean runs over the
/// mesh, so it has the mesh's symmetries on any grid and any ranks. It keeps Σ w δ, with w the
/// nodal measure, so what is left moves no part of the solid as a whole.
template <int dim>
class SubgridFilter {
public:
  /// Collective.
  SubgridFilter(DistributedMesh<dim> &mesh, const std::vector<double> &nodal_measure);

  /// Collective.
  void apply(NodalVectors<dim> &displacement);

private:
  NodePatches<dim> patches_;
  int n_sweeps_;
  std::vector<double> shares_;       ///< of a node's measure, for each of its cells
  std::vector<double> cell_weights_; ///< 1 / the sum of the shares of a cell's nodes
  NodalVectors<dim> mean_;
};

} // namespace isochor
