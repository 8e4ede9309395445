#include <isochor/grid/trees.h>

#include <cmath>
#include <vector>

namespace isochor {
namespace {

/// The busiest rank may have this many times the mean number of cells. Evening that out with more
/// trees would cost as much in ghosts.
constexpr double tolerated_imbalance = 1.15;

/// Ghosts cost least with one tree to each rank. Cuts across the last direction are
/// preferred, since they match the direct solver's slabs, and cuts across x shorten the rows.
template <int dim>
Index<dim> one_tree_per_rank(const Index<dim> &n_cells, int n_ranks)
{
  std::vector<int> factors;
  for (int factor = 2; n_ranks > 1; ++factor)
    for (; n_ranks % factor == 0; n_ranks /= factor)
      factors.insert(factors.begin(), factor);

  Index<dim> n_trees{};
  n_trees.fill(1);
  for (const int factor : factors) {
    const auto appeal = [&](int d) { return std::pow(2.5, d) * n_cells[d] / n_trees[d]; };
    int best = -1;
    for (int d = 0; d < dim; ++d)
      if (n_cells[d] >= ghost_width * n_trees[d] * factor && (best < 0 || appeal(d) > appeal(best)))
        best = d;
    if (best >= 0)
      n_trees[best] *= factor;
  }
  return n_trees;
}

/// The cells of the busiest rank over the mean, if all its trees are of the largest size.
template <int dim>
double imbalance(const Index<dim> &n_cells, const Index<dim> &n_trees, int n_ranks)
{
  double n_all_trees = 1;
  double largest_share = 1;
  bool are_equal = true;
  for (int d = 0; d < dim; ++d) {
    n_all_trees *= n_trees[d];
    are_equal &= n_cells[d] % n_trees[d] == 0;
    largest_share *= std::ceil(static_cast<double>(n_cells[d]) / n_trees[d]) / n_cells[d];
  }
  // Unequal trees are partitioned by their cells, which misses the mean by less than one tree.
  const double share = largest_share * n_ranks;
  return are_equal || n_all_trees <= n_ranks ? std::ceil(n_all_trees / n_ranks) * share : 1 + share;
}

} // namespace

/// A large prime factor of the number of ranks may fit no direction. Each rank then gets several
/// trees, which are made narrower until the shares are even, or as even as they can be.
template <int dim>
Index<dim> count_trees(const Index<dim> &n_cells, int n_ranks)
{
  const auto is_enough = [&](const Index<dim> &n_trees) {
    return Box<dim>{{}, n_trees}.n_points() >= n_ranks;
  };
  const auto unevenness = [&](const Index<dim> &n_trees) {
    return imbalance<dim>(n_cells, n_trees, n_ranks);
  };
  Index<dim> best = one_tree_per_rank<dim>(n_cells, n_ranks);
  Index<dim> n_trees{};
  n_trees.fill(1);
  while (!is_enough(best) || unevenness(best) > tolerated_imbalance) {
    const auto width = [&](int d) { return n_cells[d] / (n_trees[d] + 1); };
    int widest = 0;
    for (int d = 1; d < dim; ++d)
      if (width(d) >= width(widest))
        widest = d;
    if (width(widest) < ghost_width)
      break;
    ++n_trees[widest];
    if (is_enough(n_trees) != is_enough(best) ? is_enough(n_trees)
                                              : unevenness(n_trees) < unevenness(best))
      best = n_trees;
  }
  return best;
}

template Index<2> count_trees<2>(const Index<2> &, int);
template Index<3> count_trees<3>(const Index<3> &, int);

} // namespace isochor
