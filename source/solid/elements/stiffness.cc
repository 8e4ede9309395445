#include <isochor/solid/elements/stiffness.h>

namespace isochor {
namespace {

/// Of a strain. The errors of truncation and of round-off are then both near 1e-10.
constexpr double nudge = 2e-6;

/// By the entry of F, and then by the index in the batch.
template <class Gradient>
std::vector<Gradient> differentiate(std::vector<Gradient> &gradients,
                                    const std::vector<Gradient> &stresses,
                                    const std::function<void()> &find_stresses)
{
  const std::vector<Gradient> middle = gradients;
  const std::size_t n = middle.size();
  std::vector<Gradient> slopes(middle[0].entries.size() * n);
  for (std::size_t entry = 0; entry < middle[0].entries.size(); ++entry)
    for (const double change : {-nudge, nudge}) {
      for (Gradient &F : gradients)
        F.entries[entry] += change;
      find_stresses();
      for (std::size_t i = 0; i < n; ++i)
        slopes[entry * n + i] = slopes[entry * n + i] + (0.5 / change) * stresses[i];
      gradients = middle;
    }
  return slopes;
}

} // namespace

template <int dim, int cell_dim>
void add_stiffness(const CellBatches<dim, cell_dim> &batches, int batch,
                   std::vector<Tensor<dim, cell_dim>> &gradients,
                   const std::vector<Tensor<dim, cell_dim>> &stresses,
                   const std::function<void()> &find_stresses, NodalMatrix &matrix)
{
  using Gradient = Tensor<dim, cell_dim>;
  const std::vector<Gradient> slopes = differentiate(gradients, stresses, find_stresses);
  const int n_nodes = batches.n_nodes();
  const int n_points = batches.n_points();
  std::vector<Tensor<cell_dim, 1>> shapes(std::size_t(n_points) * n_nodes);
  std::vector<simd::Pack> weights(n_points);
  std::vector<std::array<Gradient, dim>> changes(n_points); // of P, as a node moves along each axis

  for (int pack = 0; pack < batches.packs_per_batch(); ++pack) {
    const auto index = [&](int q) { return q * batches.packs_per_batch() + pack; };
    for (int q = 0; q < n_points; ++q)
      weights[q] = batches.shape_gradients(batch, index(q), &shapes[std::size_t(q) * n_nodes]);
    for (int b = 0; b < n_nodes; ++b) {
      for (int q = 0; q < n_points; ++q)
        for (int k = 0; k < dim; ++k) {
          changes[q][k] = {};
          for (int l = 0; l < cell_dim; ++l)
            changes[q][k] =
                changes[q][k] + (weights[q] * shapes[q * n_nodes + b](l, 0)) *
                                    slopes[(k * cell_dim + l) * gradients.size() + index(q)];
        }
      for (int a = 0; a < n_nodes; ++a) {
        std::array<Tensor<dim, 1>, dim> columns{};
        for (int q = 0; q < n_points; ++q)
          for (int k = 0; k < dim; ++k)
            columns[k] = columns[k] + product(changes[q][k], shapes[q * n_nodes + a]);
        for (int lane = 0; lane < simd::width; ++lane) {
          double *block =
              matrix.block(batches.node(batch, pack, a, lane), batches.node(batch, pack, b, lane));
          for (int entry = 0; entry < dim * dim; ++entry)
            block[entry / dim * matrix.width() + entry % dim] +=
                columns[entry % dim](entry / dim, 0)[lane];
        }
      }
    }
  }
}

template void add_stiffness(const CellBatches<2, 1> &, int, std::vector<Tensor<2, 1>> &,
                            const std::vector<Tensor<2, 1>> &, const std::function<void()> &,
                            NodalMatrix &);
template void add_stiffness(const CellBatches<2, 2> &, int, std::vector<Tensor<2, 2>> &,
                            const std::vector<Tensor<2, 2>> &, const std::function<void()> &,
                            NodalMatrix &);
template void add_stiffness(const CellBatches<3, 1> &, int, std::vector<Tensor<3, 1>> &,
                            const std::vector<Tensor<3, 1>> &, const std::function<void()> &,
                            NodalMatrix &);
template void add_stiffness(const CellBatches<3, 3> &, int, std::vector<Tensor<3, 3>> &,
                            const std::vector<Tensor<3, 3>> &, const std::function<void()> &,
                            NodalMatrix &);

} // namespace isochor
