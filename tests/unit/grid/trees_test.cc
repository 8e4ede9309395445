#include <isochor/grid/trees.h>

#include <gtest/gtest.h>

#include <cmath>

namespace isochor {
namespace {

template <int dim>
Index<dim> trees(int n_cells, int n_ranks)
{
  Index<dim> shape{};
  shape.fill(n_cells);
  return count_trees<dim>(shape, n_ranks);
}

/// Cuts the list of trees where the running sum of cells passes each rank's share, as p4est does.
/// Returns the cells of the busiest rank over the mean.
template <int dim>
double imbalance(int n_cells, int n_ranks)
{
  const Box<dim> lattice{{}, trees<dim>(n_cells, n_ranks)};
  const double mean = std::pow(n_cells, dim) / n_ranks;
  std::vector<double> load(n_ranks);
  double sum = 0;
  int n_dealt = 0;
  for_each_index(lattice, [&](const Index<dim> &tree) {
    double size = 1;
    for (int d = 0; d < dim; ++d) {
      const int width = (tree[d] + 1) * n_cells / lattice.hi[d] - tree[d] * n_cells / lattice.hi[d];
      EXPECT_GE(width, ghost_width);
      size *= width;
    }
    load[lattice.n_points() > n_ranks ? static_cast<int>(sum / mean) : n_dealt++] += size;
    sum += size;
  });
  EXPECT_GT(*std::min_element(load.begin(), load.end()), 0) << n_ranks;
  return *std::max_element(load.begin(), load.end()) / mean;
}

TEST(Trees, AnyNumberOfRanksSharesTheCellsEvenly)
{
  for (int n_ranks = 1; n_ranks <= 40; ++n_ranks)
    EXPECT_LT(imbalance<2>(64, n_ranks), 1.2) << n_ranks;
  for (const int n_ranks : {11, 13, 17, 22, 67, 97})
    EXPECT_LT(imbalance<3>(40, n_ranks), 1.2) << n_ranks;
  for (const int n_ranks : {67, 134, 1009})
    EXPECT_LT(imbalance<3>(256, n_ranks), 1.2) << n_ranks;
}

TEST(Trees, ARankHasOneWhereThatIsEven)
{
  EXPECT_EQ(trees<2>(64, 3), (Index<2>{1, 3}));
  EXPECT_EQ(trees<2>(512, 17), (Index<2>{1, 17}));
  EXPECT_EQ((Box<3>{{}, trees<3>(512, 4096)}.n_points()), 4096);
}

} // namespace
} // namespace isochor
