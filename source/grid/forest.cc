#include <isochor/base/mpi.h>
#include <isochor/grid/forest.h>

#include <p4est_extended.h>
#include <p8est_extended.h>

namespace isochor {
namespace {

/// p4est's two interfaces under one set of names.
template <int dim>
struct Api;

template <>
struct Api<2> {
  using Forest = p4est_t;
  using Leaf = p4est_quadrant_t;
  using Tree = p4est_tree_t;
  static constexpr int max_level = P4EST_MAXLEVEL;
  static constexpr auto all_neighbors = P4EST_CONNECT_FULL;
  static constexpr auto create = p4est_new;
  static constexpr auto refine = p4est_refine;
  static constexpr auto balance = p4est_balance;
  static constexpr auto partition = p4est_partition;
  static constexpr auto destroy = p4est_destroy;
  static constexpr auto destroy_brick = p4est_connectivity_destroy;

  static auto *brick(const Index<2> &n, const std::array<bool, 2> &periodic)
  {
    return p4est_connectivity_new_brick(n[0], n[1], periodic[0], periodic[1]);
  }
  static Index<2> corner(const Leaf &leaf) { return {leaf.x, leaf.y}; }
};

template <>
struct Api<3> {
  using Forest = p8est_t;
  using Leaf = p8est_quadrant_t;
  using Tree = p8est_tree_t;
  static constexpr int max_level = P8EST_MAXLEVEL;
  static constexpr auto all_neighbors = P8EST_CONNECT_FULL;
  static constexpr auto create = p8est_new;
  static constexpr auto refine = p8est_refine;
  static constexpr auto balance = p8est_balance;
  static constexpr auto partition = p8est_partition;
  static constexpr auto destroy = p8est_destroy;
  static constexpr auto destroy_brick = p8est_connectivity_destroy;

  static auto *brick(const Index<3> &n, const std::array<bool, 3> &periodic)
  {
    return p8est_connectivity_new_brick(n[0], n[1], n[2], periodic[0], periodic[1], periodic[2]);
  }
  static Index<3> corner(const Leaf &leaf) { return {leaf.x, leaf.y, leaf.z}; }
};

template <int dim>
Quadrant<dim> describe(const typename Api<dim>::Forest &forest, p4est_topidx_t tree,
                       const typename Api<dim>::Leaf &leaf)
{
  // A brick's vertices have whole coordinates, so a tree's first one is its place in the brick.
  const auto &brick = *forest.connectivity;
  const double *place = brick.vertices + 3 * brick.tree_to_vertex[tree << dim];
  Quadrant<dim> quadrant{leaf.level, Api<dim>::corner(leaf), forest.mpirank};
  for (int d = 0; d < dim; ++d)
    quadrant.lattice[d] = (static_cast<int>(place[d]) << leaf.level) +
                          (quadrant.lattice[d] >> (Api<dim>::max_level - leaf.level));
  return quadrant;
}

/// A p4est callback that asks the function behind the forest's user pointer.
template <int dim>
int ask(typename Api<dim>::Forest *forest, p4est_topidx_t tree, typename Api<dim>::Leaf *leaf)
{
  using Question = std::function<int(const Quadrant<dim> &)>;
  return (*static_cast<Question *>(forest->user_pointer))(describe<dim>(*forest, tree, *leaf));
}

} // namespace

template <int dim>
std::vector<Quadrant<dim>>
grow_forest(const Index<dim> &n_trees, const std::array<bool, std::size_t{dim}> &periodic,
            const std::function<bool(const Quadrant<dim> &)> &split,
            const std::function<int(const Quadrant<dim> &)> &cost, MPI_Comm comm)
{
  using P4est = Api<dim>;
  std::function<int(const Quadrant<dim> &)> question = split;
  auto *brick = P4est::brick(n_trees, periodic);
  auto *forest = P4est::create(comm, brick, 0, nullptr, &question);
  P4est::refine(forest, /*recursive=*/1, ask<dim>, nullptr);
  P4est::balance(forest, P4est::all_neighbors, nullptr);
  question = cost;
  // With a tree to each rank there is nothing to gain, and unequal costs could leave a rank idle.
  if (forest->global_num_quadrants > forest->mpisize)
    P4est::partition(forest, /*keep families together=*/1, ask<dim>);

  std::vector<Quadrant<dim>> mine;
  for (p4est_topidx_t t = forest->first_local_tree; t <= forest->last_local_tree; ++t) {
    auto &leaves = static_cast<typename P4est::Tree *>(sc_array_index(forest->trees, t))->quadrants;
    for (std::size_t i = 0; i < leaves.elem_count; ++i)
      mine.push_back(describe<dim>(
          *forest, t, *static_cast<typename P4est::Leaf *>(sc_array_index(&leaves, i))));
  }
  P4est::destroy(forest);
  P4est::destroy_brick(brick);
  return mpi::all_gather(mine, comm);
}

template std::vector<Quadrant<2>> grow_forest(const Index<2> &, const std::array<bool, 2> &,
                                              const std::function<bool(const Quadrant<2> &)> &,
                                              const std::function<int(const Quadrant<2> &)> &,
                                              MPI_Comm);
template std::vector<Quadrant<3>> grow_forest(const Index<3> &, const std::array<bool, 3> &,
                                              const std::function<bool(const Quadrant<3> &)> &,
                                              const std::function<int(const Quadrant<3> &)> &,
                                              MPI_Comm);

} // namespace isochor
