#pragma once

#include <isochor/solid/mesh/distributed_mesh.h>

#include <vector>

namespace isochor {

/// Sums over the patch of cells round each node, in the block of the highest dimension. Everything
/// here is collective.
template <int dim>
class NodePatches {
public:
  explicit NodePatches(DistributedMesh<dim> &mesh)
      : mesh_(&mesh), cells_(&mesh.partition().cells()), n_cell_nodes_(mesh.cell_type().n_nodes())
  {
    const Vec<dim> *counts = mesh.with_ghosts(sum([](int) { return Vec<dim>{1}; }));
    for (std::size_t i = 0; i < mesh.local_reference().size(); ++i)
      valence_.push_back(counts[i][0]);
  }

  /// The number of cells round each node, ghosts included.
  const std::vector<double> &valence() const { return valence_; }

  /// At each owned node, the sum of value(cell) over its patch. It lasts until the next call.
  template <class Value>
  const NodalVectors<dim> &sum(Value value)
  {
    sums_.assign(mesh_->local_reference().size(), {});
    const int n_cells = cells_->size();
    for (int c = 0; c < n_cells; ++c) {
      const Vec<dim> term = value(c);
      const int *nodes = (*cells_)[c];
      for (int a = 0; a < n_cell_nodes_; ++a)
        for (int d = 0; d < dim; ++d)
          sums_[nodes[a]][d] += term[d];
    }
    mesh_->add_ghosts_to_owners(sums_);
    return sums_;
  }

  /// The same, where a cell's value is the sum of `values` over its nodes, times weight(cell).
  template <class Weight>
  const NodalVectors<dim> &sum_of_nodes(const NodalVectors<dim> &values, Weight weight)
  {
    const Vec<dim> *ghosted = mesh_->with_ghosts(values);
    return sum([&](int c) {
      Vec<dim> total{};
      const int *nodes = (*cells_)[c];
      for (int a = 0; a < n_cell_nodes_; ++a)
        for (int d = 0; d < dim; ++d)
          total[d] += ghosted[nodes[a]][d];
      for (double &component : total)
        component *= weight(c);
      return total;
    });
  }

  const NodalVectors<dim> &sum_of_nodes(const NodalVectors<dim> &values)
  {
    return sum_of_nodes(values, [](int) { return 1.0; });
  }

private:
  DistributedMesh<dim> *mesh_;
  const Cells *cells_;
  int n_cell_nodes_;
  std::vector<double> valence_;
  NodalVectors<dim> sums_;
};

} // namespace isochor
