#pragma once

#include <isochor/base/lane_pairs.h>
#include <isochor/base/vec.h>
#include <isochor/solid/materials/tensor.h>

/// Cells side by side in SIMD lanes. A cell's `places` are its nodes' numbers times dim, by node
/// and lane.
namespace isochor::cell_lanes {

/// Calls `work` with the number of nodes as a compile-time constant.
template <int cell_dim, class Work>
void with_node_count(int n_nodes, const Work &work)
{
  const auto one_of = [&](auto... counts) {
    (void)((counts == n_nodes && (work(counts), true)) || ...);
  };
  constexpr int d = cell_dim;
  using Simplex1 = std::integral_constant<int, d + 1>;
  using Simplex2 = std::integral_constant<int, (d + 1) * (d + 2) / 2>;
  using Cube1 = std::integral_constant<int, 1 << d>;
  using Cube2 = std::integral_constant<int, d == 1 ? 3 : d == 2 ? 9 : 27>;
  one_of(Cube1{}, Cube2{}, Simplex1{}, Simplex2{});
}

inline simd::Places widened(const int *places)
{
  simd::Places wide{};
  for (int lane = 0; lane < simd::width; ++lane)
    wide[lane] = places[lane];
  return wide;
}

/// The vectors at the nodes but the first, less that at the first.
template <int n_nodes, int dim>
inline std::array<Tensor<dim, 1>, n_nodes - 1> gather_offsets(const Vec<dim> *vectors,
                                                              const int *places)
{
  const Tensor<dim, 1> first{simd::load_vectors(vectors, widened(places))};
  std::array<Tensor<dim, 1>, n_nodes - 1> offsets;
  for (std::size_t a = 1; a < n_nodes; ++a)
    offsets[a - 1] =
        Tensor<dim, 1>{simd::load_vectors(vectors, widened(places + a * simd::width))} - first;
  return offsets;
}

/// The transpose of gather_offsets(): the first node gets minus the sum of the others' values.
template <int dim, std::size_t n>
inline void scatter_balanced(const std::array<Tensor<dim, 1>, n> &values, const int *places,
                             Vec<dim> *vectors)
{
  Tensor<dim, 1> reaction{};
  for (std::size_t a = 1; a <= n; ++a) {
    simd::add_vectors(vectors, widened(places + a * simd::width), values[a - 1].entries);
    reaction = reaction - values[a - 1];
  }
  simd::add_vectors(vectors, widened(places), reaction.entries);
}

/// Σ vectors[a] ⊗ gradients[a]
template <int cell_dim, int dim, std::size_t n, class Number>
inline Tensor<dim, cell_dim> sum_over_nodes(const std::array<Tensor<dim, 1>, n> &vectors,
                                            const Number *gradients)
{
  Tensor<dim, cell_dim> sum;
  for (int k = 0; k < cell_dim; ++k)
    for (int d = 0; d < dim; ++d)
      sum(d, k) = vectors[0](d, 0) * gradients[k];
  for (std::size_t a = 1; a < n; ++a)
    for (int k = 0; k < cell_dim; ++k)
      for (int d = 0; d < dim; ++d)
        sum(d, k) += vectors[a](d, 0) * gradients[a * cell_dim + k];
  return sum;
}

/// vectors[a] += tensor · gradients[a]
template <int cell_dim, int dim, std::size_t n, class Number>
inline void add_to_nodes(const Tensor<dim, cell_dim> &tensor, const Number *gradients,
                         std::array<Tensor<dim, 1>, n> &vectors)
{
  for (std::size_t a = 0; a < n; ++a)
    for (int d = 0; d < dim; ++d) {
      simd::Pack sum = vectors[a](d, 0);
      for (int k = 0; k < cell_dim; ++k)
        sum += tensor(d, k) * gradients[a * cell_dim + k];
      vectors[a](d, 0) = sum;
    }
}

} // namespace isochor::cell_lanes
