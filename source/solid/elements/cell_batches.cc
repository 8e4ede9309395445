#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/cell_batches.h>
#include <isochor/solid/elements/cell_lanes.h>

#include <algorithm>
#include <utility>

namespace isochor {
namespace {

using namespace cell_lanes;
using simd::Pack;
constexpr int points_per_batch = 128;

constexpr bool stores_gradients(int n_nodes)
{
  return n_nodes <= 4;
}

/// The packs that are stored for each quadrature point.
constexpr std::size_t geometry_size(int n_nodes, int cell_dim)
{
  return 1 + (stores_gradients(n_nodes) ? n_nodes - 1 : cell_dim) * cell_dim;
}

template <int n>
inline Tensor<n> load_tensor(const Pack *entries)
{
  Tensor<n> tensor;
  for (int i = 0; i < n * n; ++i)
    tensor.entries[i] = entries[i];
  return tensor;
}

} // namespace

template <int dim, int cell_dim>
CellBatches<dim, cell_dim>::CellBatches(const Cells &cells, const std::vector<Point> &reference,
                                        const ShapeTable &table)
    : n_cells_(cells.size()), n_nodes_(table.n_nodes), n_points_(table.size()),
      packs_per_batch_(std::max(1, points_per_batch / (simd::width * n_points_))),
      n_batches_((n_cells_ + packs_per_batch_ * simd::width - 1) /
                 (packs_per_batch_ * simd::width)),
      unit_gradients_(table.flat_gradients())
{
  const std::size_t n_packs = std::size_t(n_batches_) * packs_per_batch_;
  const std::size_t stride = geometry_size(n_nodes_, cell_dim);
  nodes_.resize(n_packs * n_nodes_ * simd::width);
  geometry_.resize(n_packs * n_points_ * stride);
  for (std::size_t pack = 0; pack < n_packs; ++pack)
    for (int lane = 0; lane < simd::width; ++lane) {
      const int c = static_cast<int>(lane * n_packs + pack);
      const int *nodes = cells[std::min(c, n_cells_ - 1)];
      for (int a = 0; a < n_nodes_; ++a)
        nodes_[(pack * n_nodes_ + a) * simd::width + lane] = dim * nodes[a];
      for (int q = 0; q < n_points_; ++q)
        add_point(table, q, nodes, reference.data(), c < n_cells_, lane,
                  &geometry_[(pack * n_points_ + q) * stride]);
    }
}

template <int dim, int cell_dim>
void CellBatches<dim, cell_dim>::add_point(const ShapeTable &table, int q, const int *nodes,
                                           const Point *reference, bool has_weight, int lane,
                                           Pack *geometry) const
{
  const Frame frame(table, q, nodes, reference);
  const double measure = frame.measure(dim);
  // On a curve the one reference coordinate is the arc length.
  const std::array<Point, 3> inverse =
      cell_dim == dim ? frame.dual_basis() : std::array<Point, 3>{{{1 / measure}}};

  (*geometry++)[lane] = has_weight ? -table.weights[q] * measure : 0;
  if (stores_gradients(n_nodes_))
    for (int a = 1; a < n_nodes_; ++a)
      for (int j = 0; j < cell_dim; ++j)
        (*geometry++)[lane] =
            dot(table.gradient(q, a), {inverse[0][j], inverse[1][j], inverse[2][j]});
  else
    for (int k = 0; k < cell_dim; ++k)
      for (int j = 0; j < cell_dim; ++j)
        (*geometry++)[lane] = inverse[k][j];
}

/// Each lane has its own stretch of the cells, so that two lanes seldom add to the same node.
template <int dim, int cell_dim>
int CellBatches<dim, cell_dim>::cell(int batch, int index, int lane) const
{
  const int pack = batch * packs_per_batch_ + index % packs_per_batch_;
  return std::min(lane * n_batches_ * packs_per_batch_ + pack, n_cells_ - 1);
}

template <int dim, int cell_dim>
const Pack *CellBatches<dim, cell_dim>::geometry_of(int batch, int index) const
{
  const std::size_t pack = std::size_t(batch) * packs_per_batch_ + index % packs_per_batch_;
  return &geometry_[(pack * n_points_ + index / packs_per_batch_) *
                    geometry_size(n_nodes_, cell_dim)];
}

template <int dim, int cell_dim>
Pack CellBatches<dim, cell_dim>::shape_gradients(int batch, int index,
                                                 Tensor<cell_dim, 1> *gradients) const
{
  const Pack *stored = geometry_of(batch, index) + 1;
  const double *unit =
      &unit_gradients_[std::size_t(index / packs_per_batch_) * (n_nodes_ - 1) * cell_dim];
  gradients[0] = {};
  for (int a = 1; a < n_nodes_; ++a) {
    for (int j = 0; j < cell_dim; ++j) {
      Pack &slope = gradients[a](j, 0);
      slope = stores_gradients(n_nodes_) ? stored[(a - 1) * cell_dim + j] : Pack{};
      for (int k = 0; k < cell_dim && !stores_gradients(n_nodes_); ++k)
        slope += unit[(a - 1) * cell_dim + k] * stored[k * cell_dim + j];
    }
    gradients[0] = gradients[0] - gradients[a];
  }
  return weight(batch, index);
}

template <int dim, int cell_dim>
template <int n_nodes>
void CellBatches<dim, cell_dim>::gradients_of(int batch, const Vec<dim> *position,
                                              Gradient *gradients) const
{
  constexpr std::size_t stride = geometry_size(n_nodes, cell_dim);
  const std::size_t first_pack = std::size_t(batch) * packs_per_batch_;
  const int *nodes = &nodes_[first_pack * n_nodes * simd::width];
  const Pack *geometry = &geometry_[first_pack * n_points_ * stride];

  for (int p = 0; p < packs_per_batch_; ++p, nodes += std::size_t{n_nodes} * simd::width) {
    const auto offsets = gather_offsets<n_nodes, dim>(position, nodes);
    for (int q = 0; q < n_points_; ++q, geometry += stride) {
      Gradient &F = gradients[q * packs_per_batch_ + p];
      if constexpr (stores_gradients(n_nodes))
        F = sum_over_nodes<cell_dim>(offsets, geometry + 1);
      else
        F = product(
            sum_over_nodes<cell_dim>(offsets, &unit_gradients_[q * offsets.size() * cell_dim]),
            load_tensor<cell_dim>(geometry + 1));
    }
  }
}

template <int dim, int cell_dim>
template <int n_nodes>
void CellBatches<dim, cell_dim>::forces_of(int batch, const Gradient *stresses,
                                           Vec<dim> *force) const
{
  constexpr std::size_t stride = geometry_size(n_nodes, cell_dim);
  const std::size_t first_pack = std::size_t(batch) * packs_per_batch_;
  const int *nodes = &nodes_[first_pack * n_nodes * simd::width];
  const Pack *geometry = &geometry_[first_pack * n_points_ * stride];
  const std::size_t next_batch = batch + 1 < n_batches_ ? stride * n_points_ * packs_per_batch_ : 0;

  for (int p = 0; p < packs_per_batch_; ++p, nodes += std::size_t{n_nodes} * simd::width) {
    std::array<Tensor<dim, 1>, n_nodes - 1> forces{};
    for (int q = 0; q < n_points_; ++q, geometry += stride) {
      // Prefetching hides the latency of the next batch's geometry behind this arithmetic.
      for (std::size_t i = 0; i < stride; i += 64 / sizeof(Pack))
        __builtin_prefetch(geometry + next_batch + i, 0, 2);
      const Gradient weighted = geometry[0] * stresses[q * packs_per_batch_ + p];
      if constexpr (stores_gradients(n_nodes))
        add_to_nodes(weighted, geometry + 1, forces);
      else
        add_to_nodes(product(weighted, transpose(load_tensor<cell_dim>(geometry + 1))),
                     &unit_gradients_[q * forces.size() * cell_dim], forces);
    }
    scatter_balanced(forces, nodes, force);
  }
}

template <int dim, int cell_dim>
void CellBatches<dim, cell_dim>::compute_gradients(int batch, const Vec<dim> *position,
                                                   Gradient *gradients) const
{
  with_node_count<cell_dim>(
      n_nodes_, [&](auto n) { gradients_of<decltype(n)::value>(batch, position, gradients); });
}

template <int dim, int cell_dim>
void CellBatches<dim, cell_dim>::add_forces(int batch, const Gradient *stresses,
                                            Vec<dim> *force) const
{
  with_node_count<cell_dim>(n_nodes_,
                            [&](auto n) { forces_of<decltype(n)::value>(batch, stresses, force); });
}

template class CellBatches<2, 1>;
template class CellBatches<2, 2>;
template class CellBatches<3, 1>;
template class CellBatches<3, 3>;

} // namespace isochor
