#include <isochor/base/mpi.h>
#include <isochor/grid/forest.h>
#include <isochor/grid/layout.h>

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
  static constexpr auto create = p4est_new;
  static constexpr auto partition = p4est_partition;
  static constexpr auto destroy = p4est_destroy;
  static constexpr auto destroy_brick = p4est_connectivity_destroy;

  static auto *brick(const Index<2> &n) { return p4est_connectivity_new_brick(n[0], n[1], 0, 0); }
};

template <>
struct Api<3> {
  using Forest = p8est_t;
  using Leaf = p8est_quadrant_t;
  static constexpr auto create = p8est_new;
  static constexpr auto partition = p8est_partition;
  static constexpr auto destroy = p8est_destroy;
  static constexpr auto destroy_brick = p8est_connectivity_destroy;

  static auto *brick(const Index<3> &n)
  {
    return p8est_connectivity_new_brick(n[0], n[1], n[2], 0, 0, 0);
  }
};

/// A brick's vertices have whole coordinates, so a tree's first one is its place in the brick.
template <int dim>
Index<dim> place_of(const typename Api<dim>::Forest &forest, p4est_gloidx_t tree)
{
  const auto &brick = *forest.connectivity;
  const double *vertex = brick.vertices + 3 * brick.tree_to_vertex[tree << dim];
  Index<dim> place{};
  for (int d = 0; d < dim; ++d)
    place[d] = static_cast<int>(vertex[d]);
  return place;
}

/// A p4est callback that asks the function behind the forest's user pointer.
template <int dim>
int ask(typename Api<dim>::Forest *forest, p4est_topidx_t tree, typename Api<dim>::Leaf *)
{
  using Question = std::function<int(const Index<dim> &)>;
  return (*static_cast<Question *>(forest->user_pointer))(place_of<dim>(*forest, tree));
}

} // namespace

template <int dim>
std::vector<int> partition_brick(const Index<dim> &n_trees,
                                 const std::function<int(const Index<dim> &)> &cost, MPI_Comm comm)
{
  using P4est = Api<dim>;
  std::function<int(const Index<dim> &)> question = cost;
  auto *brick = P4est::brick(n_trees);
  auto *forest = P4est::create(comm, brick, 0, nullptr, &question);
  // With a tree to each rank there is nothing to gain, and unequal costs could leave a rank idle.
  if (forest->global_num_quadrants > forest->mpisize)
    P4est::partition(forest, 0, ask<dim>);

  const Layout<dim> numbers(Box<dim>{{}, n_trees});
  std::vector<int> owners(numbers.end);
  const p4est_gloidx_t *first = forest->global_first_quadrant;
  for (int rank = 0; rank < forest->mpisize; ++rank)
    for (p4est_gloidx_t tree = first[rank]; tree < first[rank + 1]; ++tree)
      owners[numbers(place_of<dim>(*forest, tree))] = rank;
  P4est::destroy(forest);
  P4est::destroy_brick(brick);
  return owners;
}

template std::vector<int>
partition_brick<2>(const Index<2> &, const std::function<int(const Index<2> &)> &, MPI_Comm);
template std::vector<int>
partition_brick<3>(const Index<3> &, const std::function<int(const Index<3> &)> &, MPI_Comm);

} // namespace isochor
