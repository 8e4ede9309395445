#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/solid/materials/tensor.h>

#include <vector>

namespace isochor {

/// Computes deformation gradients from nodal positions, and nodal forces from stresses, for cells
/// side by side in SIMD lanes. The cells are taken in batches whose tensors fit in the
/// first-level cache. In a batch, point q of pack p has the index q · packs_per_batch() + p.
template <int dim, int cell_dim>
class CellBatches {
public:
  using Gradient = Tensor<dim, cell_dim>;

  CellBatches(const Cells &cells, const std::vector<Point> &reference, const ShapeTable &table);

  int n_batches() const { return n_batches_; }
  int packs_per_batch() const { return packs_per_batch_; }

  /// The cell in one lane of a batch's tensor. Spare lanes repeat the last cell, with no weight.
  int cell(int batch, int index, int lane) const;

  void compute_gradients(int batch, const Vec<dim> *position, Gradient *gradients) const;

  /// Adds −∫ P ∇φ dX.
  void add_forces(int batch, const Gradient *stresses, Vec<dim> *force) const;

  /// For an index within a batch: sets ∇φ of each node, and returns the point's weight.
  simd::Pack shape_gradients(int batch, int index, Tensor<cell_dim, 1> *gradients) const;
  simd::Pack weight(int batch, int index) const { return -*geometry_of(batch, index); }

  int n_nodes() const { return n_nodes_; }
  int n_points() const { return n_points_; }

  /// Node a of the cell in one lane of a batch's pack.
  int node(int batch, int pack, int a, int lane) const
  {
    return nodes_[((std::size_t(batch) * packs_per_batch_ + pack) * n_nodes_ + a) * simd::width +
                  lane] /
           dim;
  }

private:
  const simd::Pack *geometry_of(int batch, int index) const;

  void add_point(const ShapeTable &table, int q, const int *nodes, const Point *reference,
                 bool has_weight, int lane, simd::Pack *geometry) const;

  template <int n_nodes>
  void gradients_of(int batch, const Vec<dim> *position, Gradient *gradients) const;

  template <int n_nodes>
  void forces_of(int batch, const Gradient *stresses, Vec<dim> *force) const;

  int n_cells_;
  int n_nodes_;
  int n_points_;
  int packs_per_batch_;
  int n_batches_;

  /// By pack, node and lane: the node's number times dim, which saves a multiplication per access.
  std::vector<int> nodes_;

  /// By pack and point: minus the weight, then ∂φ/∂X for a cell of few nodes. For a larger cell
  /// that would outgrow the caches, so it has ∂ξ/∂X and shares `unit_gradients_`.
  std::vector<simd::Pack> geometry_;

  /// ∂φ/∂ξ, as ShapeTable::flat_gradients(). The first node is left out above too.
  std::vector<double> unit_gradients_;
};

} // namespace isochor
