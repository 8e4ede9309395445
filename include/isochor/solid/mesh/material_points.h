#pragma once

#include <isochor/geometry/shape_table.h>
#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {

/// Points with fixed places in some cells or faces of this rank. Nodal arrays have their ghosts.
template <int dim>
struct MaterialPoints {
  /// A matrix of dim × dim, by rows.
  using Block = std::array<double, static_cast<std::size_t>(dim) * dim>;

  int size() const { return static_cast<int>(cell_of.size()); }
  const int *nodes(int point) const { return cells[cell_of[point]]; }

  /// The loop is unrolled for a flat facet and a quadratic cube, which most points are in.
  template <class Work>
  void for_each_node(const Work &work) const
  {
    constexpr int usual = dim == 2 ? 9 : 27;
    if (table.n_nodes == dim)
      for (int a = 0; a < dim; ++a)
        work(a);
    else if (table.n_nodes == usual)
      for (int a = 0; a < usual; ++a)
        work(a);
    else
      for (int a = 0; a < table.n_nodes; ++a)
        work(a);
  }

  Vec<dim> value(int point, const Vec<dim> *nodal) const
  {
    const int *cell = nodes(point);
    const double *shapes = &table.values[std::size_t(row_of[point]) * table.n_nodes];
    Vec<dim> sum{};
    for_each_node([&](int a) {
      for (int d = 0; d < dim; ++d)
        sum[d] += shapes[a] * nodal[cell[a]][d];
    });
    return sum;
  }

  /// The transpose of value(), times a factor.
  void add(int point, double factor, const Vec<dim> &force, Vec<dim> *nodal) const
  {
    const int *cell = nodes(point);
    const double *shapes = &table.values[std::size_t(row_of[point]) * table.n_nodes];
    for_each_node([&, force](int a) {
      for (int d = 0; d < dim; ++d)
        nodal[cell[a]][d] += factor * shapes[a] * force[d];
    });
  }

  /// Adds φ_a φ_b times a point's own matrix to the blocks of its nodes.
  void add(int point, const Block &own, NodalMatrix &matrix) const
  {
    const int n = table.n_nodes;
    for (int k = 0; k < n * n && (blocks_cell_ != cell_of[point] || blocks_matrix_ != &matrix);
         ++k) {
      blocks_.resize(std::size_t(n) * n);
      blocks_[k] = matrix.block(nodes(point)[k / n], nodes(point)[k % n]);
    }
    blocks_cell_ = cell_of[point];
    blocks_matrix_ = &matrix;
    const double *shapes = &table.values[std::size_t(row_of[point]) * n];
    const int width = matrix.width();
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            blocks_[a * n + b][i * width + j] += shapes[a] * shapes[b] * own[i * dim + j];
  }

  /// along n ⊗ n + across (1 − n ⊗ n)
  static Block block(const Vec<dim> &n, double along, double across)
  {
    Block block{};
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        block[i * dim + j] = (along - across) * n[i] * n[j] + (i == j ? across : 0);
    return block;
  }

  Cells cells;
  ShapeTable table; ///< whose weights are the points' shares of the unit cell
  std::vector<int> cell_of;
  std::vector<int> row_of; ///< in the table

private:
  /// Of the cell that last added to a matrix, since the next point is likely in it too.
  mutable std::vector<double *> blocks_;
  mutable int blocks_cell_ = -1;
  mutable const NodalMatrix *blocks_matrix_ = nullptr;
};

} // namespace isochor
