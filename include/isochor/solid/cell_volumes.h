#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/solid/tensor.h>

#include <vector>

namespace isochor {

/// How filled cells change their volume and shape, with a cell to each SIMD lane. Nodal arrays run
/// over the owned nodes and the ghosts. Arrays for the cells are padded to size().
template <int dim>
class CellVolumes {
public:
  /// `valence` counts the cells of all ranks round each node.
  CellVolumes(const Cells &cells, const std::vector<double> &valence);

  std::size_t size() const { return volumes_.size(); }

  /// √(2 D : D), with D the rate of strain.
  void find_shear_rates(const Vec<dim> *position, const Vec<dim> *velocity,
                        std::vector<double> &rates) const;

  /// The volumes are those that VolumeMeter reports. They last until the next call.
  const std::vector<double> &measure(const Vec<dim> *position);

  /// Adds a displacement that takes some of its excess volume from each cell, as last measured.
  /// Each cell claims 1 / valence of a node, so repeated calls converge on any mesh.
  void shrink(const std::vector<double> &excess, Vec<dim> *displacement) const;

  /// Adds the gradient of the whole volume, as last measured: the outward normal times its area at
  /// a node of the surface, and nothing within.
  void add_normals(Vec<dim> *normals) const;

private:
  using Vector = Tensor<dim, 1>;

  /// The values at the nodes of a pack's cells, less that at the first node.
  void gather(std::size_t pack, const Vec<dim> *values, Vector *offsets) const;

  int n_cells_;
  int n_nodes_;
  std::size_t n_packs_;
  ShapeTable volume_table_;
  ShapeTable rate_table_;
  std::vector<int> places_;          ///< by pack, node and lane: the node's number times dim
  std::vector<simd::Pack> valences_; ///< by pack and node
  std::vector<Vector> gradients_;    ///< of the volume, by pack and node
  std::vector<double> volumes_;
};

} // namespace isochor
