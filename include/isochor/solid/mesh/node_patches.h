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
    return sum_with_count([&](int c, int) { return value(c); });
  }

  /// The same, where a cell's value is the sum of `values` over its nodes, times weight(cell).
  template <class Weight>
  const NodalVectors<dim> &sum_of_nodes(const NodalVectors<dim> &values, Weight weight)
  {
    const Vec<dim> *ghosted = mesh_->with_ghosts(values);
    return sum_with_count([&](int c, auto n_nodes) {
      Vec<dim> total{};
      const int *nodes = (*cells_)[c];
      for (int a = 0; a < n_nodes; ++a)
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
  /// Calls value(cell, its number of nodes), which for the default element is a constant.
  template <class Value>
  const NodalVectors<dim> &sum_with_count(Value value)
  {
    sums_.resize(mesh_->local_reference().size());
    std::fill(sums_.begin(), sums_.end(), Vec<dim>{});
    const auto add_cells = [&, sums = sums_.data(), n_cells = cells_->size()](auto n_nodes) {
      for (int c = 0; c < n_cells; ++c) {
        const Vec<dim> term = value(c, n_nodes);
        const int *nodes = (*cells_)[c];
        for (int a = 0; a < n_nodes; ++a)
          for (int d = 0; d < dim; ++d)
            sums[nodes[a]][d] += term[d];
      }
    };
    if (n_cell_nodes_ == 1 << dim)
      add_cells(std::integral_constant<int, 1 << dim>());
    else
      add_cells(n_cell_nodes_);
    mesh_->add_ghosts_to_owners(sums_);
    return sums_;
  }

  DistributedMesh<dim> *mesh_;
  const Cells *cells_;
  int n_cell_nodes_;
  std::vector<double> valence_;
  NodalVectors<dim> sums_;
};

} // namespace isochor
