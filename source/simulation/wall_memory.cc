#include <isochor/base/mpi.h>
#include <isochor/rigid/rough_wall.h>
#include <isochor/simulation/memory.h>
#include <isochor/simulation/refinement.h>
#include <isochor/simulation/wall_memory.h>

namespace isochor {
namespace {

/// They may be too many for an integer.
template <int dim>
double count_cells(const Box<dim> &box)
{
  double n = 1;
  for (int d = 0; d < dim; ++d)
    n *= box.size(d);
  return n;
}

} // namespace

template <int dim>
void check_memory_for_walls(const Section &root, const Domain<dim> &domain, MPI_Comm comm)
{
  const double dx = domain.finest_spacing();
  const Bounds box{to_point(domain.lower), to_point(domain.upper)};
  const double n_finest = count_cells(domain.cells(domain.n_levels - 1));
  // All coarser levels and the ghosts together have fewer points than the finest.
  if (domain.n_levels == 1 || 2 * n_finest < refined_points_that_fit<dim>(comm))
    return;

  const Section refinement = root.section("Grid").section("Refinement");
  std::vector<Box<dim>> demands;
  for (const Section &body : root.sections("Rigid body")) {
    if (RigidShape::may_cross_levels(body, refinement.has("Where")))
      continue;
    for (const FlatFacet &facet : find_rough_wall(body, box, dim, comm))
      if (const Bounds part = facet.bounds().intersection(box); !part.empty()) {
        Box<dim> cells;
        for (int d = 0; d < dim; ++d)
          cells = cells.with_range(d, static_cast<int>((part.lower[d] - box.lower[d]) / dx),
                                   static_cast<int>((part.upper[d] - box.lower[d]) / dx) + 1);
        demands.push_back(cells.grown(Refinement<dim>::wall_margin));
      }
  }
  double n_points = 0;
  for (const std::vector<Box<dim>> &level : nest_boxes(domain, demands))
    for (const Box<dim> &cells : level)
      n_points += count_cells(cells.grown(ghost_width));
  check_memory_for_refined_points<dim>(n_points, refinement.locate("Levels"), comm);
}

template void check_memory_for_walls(const Section &, const Domain<2> &, MPI_Comm);
template void check_memory_for_walls(const Section &, const Domain<3> &, MPI_Comm);

} // namespace isochor
