#include <isochor/base/mpi.h>
#include <isochor/rigid/rough_wall.h>
#include <isochor/simulation/memory.h>
#include <isochor/simulation/refinement.h>
#include <isochor/simulation/wall_memory.h>

#include <set>

namespace isochor {
namespace {

/// The count stops at so many times what would fit, which is enough for the message.
constexpr double most_excess = 4;

/// The patches that some facets call for: the finest along them, and the coarser ones above those.
template <int dim>
class WallPatches {
public:
  WallPatches(const Domain<dim> &domain, int n_ranks)
      : domain_(domain), levels_(make_empty_levels(domain, n_ranks)), box_{to_point(domain.lower),
                                                                           to_point(domain.upper)},
        split_(domain.n_levels - 1)
  {
  }

  /// All coarser levels together have fewer points than the finest.
  double most_points() const
  {
    double n = 2 * points_of(domain_.n_levels - 1, {});
    for (int d = 0; d < dim; ++d)
      n *= levels_.back().lattice_around(all_cells()).size(d);
    return n;
  }

  const Bounds &box() const { return box_; }
  double n_points() const { return n_points_; }

  /// Halves a facet until its parts are no wider than the band of finest cells round them.
  void add(const FlatFacet &facet, double enough_points)
  {
    if (n_points_ > enough_points || !box_.meets(facet.bounds()))
      return;
    const double dx = domain_.finest_spacing();
    if (const auto halves = facet.halves(2 * Refinement<dim>::wall_margin * dx, dim)) {
      for (const FlatFacet &half : *halves)
        add(half, enough_points);
      return;
    }
    Index<dim> cell{};
    std::copy_n(Lattice{box_.lower, dx, dim}.cube_at(facet.center(dim)).begin(), dim, cell.begin());
    const Box<dim> band =
        Box<dim>::of_point(cell).grown(Refinement<dim>::wall_margin).intersection(all_cells());
    if (!band.empty())
      for_each_index(levels_.back().lattice_around(band),
                     [&](const Index<dim> &place) { split(domain_.n_levels - 2, place); });
  }

private:
  Box<dim> all_cells() const { return domain_.cells(domain_.n_levels - 1); }

  double points_of(int level, const Index<dim> &place) const
  {
    return static_cast<double>(levels_[level].cells_at(place).grown(ghost_width).n_points());
  }

  /// On the finest level a family of children is one patch.
  void split(int level, Index<dim> place)
  {
    if (level < 0 || !split_[level].insert(place).second)
      return;
    const Box<dim> own = Box<dim>::of_point(place);
    for_each_index(level + 2 == domain_.n_levels ? own : own.refined(),
                   [&](const Index<dim> &child) { n_points_ += points_of(level + 1, child); });
    for (int &i : place)
      i /= 2;
    split(level - 1, place);
  }

  Domain<dim> domain_;
  std::vector<Level<dim>> levels_;
  Bounds box_;
  std::vector<std::set<Index<dim>>> split_; ///< by level, the places of patches with children
  double n_points_ = 0;                     ///< of a field
};

} // namespace

template <int dim>
void check_memory_for_walls(const Section &root, const Domain<dim> &domain, MPI_Comm comm)
{
  if (domain.n_levels == 1)
    return;
  WallPatches<dim> patches(domain, mpi::size(comm));
  const double fitting = refined_points_that_fit<dim>(comm);
  if (patches.most_points() < fitting)
    return;
  for (const Section &body : root.sections("Rigid body")) {
    for (const FlatFacet &facet : find_rough_wall(body, patches.box(), dim, comm))
      patches.add(facet, most_excess * fitting);
    check_memory_for_refined_points<dim>(
        patches.n_points(), root.section("Grid").section("Refinement").locate("Levels"), comm);
  }
}

template void check_memory_for_walls(const Section &, const Domain<2> &, MPI_Comm);
template void check_memory_for_walls(const Section &, const Domain<3> &, MPI_Comm);

} // namespace isochor
