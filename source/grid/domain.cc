#include <isochor/base/text.h>
#include <isochor/grid/domain.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <cmath>

namespace isochor {
namespace {
constexpr int max_levels = 16;
constexpr double max_cells_along = 1 << 28;
constexpr double max_base_cells = 1e12;

template <int dim>
void check_square_cells(const Domain<dim> &domain, const Section &grid)
{
  Vec<dim> width{};
  Vec<dim> fitting{};
  for (int d = 0; d < dim; ++d) {
    width[d] = (domain.upper[d] - domain.lower[d]) / domain.n_cells[d];
    fitting[d] = (domain.upper[d] - domain.lower[d]) / domain.spacing(0);
  }
  for (int d = 1; d < dim; ++d)
    if (std::abs(width[d] / width[0] - 1) > 1e-9)
      grid.fail("Cells", concat("The cells must be square, but their sides measure ", width,
                                ". At the width along x the box holds ", fitting,
                                " cells: change Cells or the corners so that these are whole."));
}
} // namespace

template <int dim>
void Domain<dim>::declare_parameters(Schema &grid)
{
  grid.entry("Lower corner", "", "The corner of the fluid box with the least coordinates.");
  grid.entry("Upper corner", "", "The corner of the fluid box with the greatest coordinates.");
  grid.entry("Cells", "", "The base level's cell count in each direction. Cells must be square.");
  grid.entry("Periodic", "", "The directions (x, y, z) in which the box repeats.");
  grid.entry("Patch size", "auto",
             "On one level, about how many cells a patch has along a side, which changes the speed "
             "alone. On several, the grain of the refinement.");
  grid.section("Refinement", "Finer cells around the structures and wherever else they are needed.")
      .entry("Levels", "1", "Each level halves the cell width. 1 is a uniform grid.");
}

template <int dim>
Domain<dim> Domain<dim>::read(const Section &grid)
{
  Domain domain;
  domain.lower = grid.point<dim>("Lower corner");
  domain.upper = grid.point<dim>("Upper corner");
  for (int d = 0; d < dim; ++d)
    if (domain.upper[d] <= domain.lower[d])
      grid.fail("Upper corner", concat("Its ", axis_names[d], " must be greater than that of the ",
                                       "lower corner, ", domain.lower, "."));
  std::copy_n(grid.integers("Cells", dim, Range::positive).begin(), dim, domain.n_cells.begin());
  check_square_cells(domain, grid);
  for (const int d : grid.selection("Periodic", {axis_names.begin(), axis_names.begin() + dim}))
    domain.periodic[d] = true;

  const Section refinement = grid.section("Refinement");
  const long n_levels = refinement.integer("Levels", Range::positive);
  if (n_levels > max_levels)
    refinement.fail("Levels", concat("Use at most ", max_levels, " levels."));
  domain.n_levels = static_cast<int>(n_levels);

  // A ghost layer must not reach past the next patch, nor the next coarser level's past a family.
  const int least_patch = n_levels > 1 ? 2 * ghost_width : ghost_width;
  double n_base_cells = 1;
  for (const int n : domain.n_cells) {
    n_base_cells *= n;
    if (n_base_cells > max_base_cells || std::ldexp(n, domain.n_levels - 1) > max_cells_along)
      grid.fail("Cells", concat("The limits are ", max_base_cells, " base cells and ",
                                max_cells_along, " finest cells along a side. Use fewer."));
    if (n_levels > 1 && n < least_patch)
      grid.fail("Cells", concat("A refined grid needs at least ", least_patch,
                                " base cells each way. Use more cells and fewer levels."));
  }
  if (!grid.is_auto("Patch size")) {
    domain.patch_size = grid.integers("Patch size", 1, Range::positive)[0];
    if (domain.patch_size < least_patch)
      grid.fail("Patch size", concat("Use at least ", least_patch, " cells, or auto."));
  }
  return domain;
}

template <int dim>
Vec<dim> Domain<dim>::within(Vec<dim> point) const
{
  for (int d = 0; d < dim; ++d) {
    const double length = upper[d] - lower[d];
    if (periodic[d])
      point[d] -= length * std::floor((point[d] - lower[d]) / length);
    point[d] = std::clamp(point[d], lower[d], upper[d]);
  }
  return point;
}

template struct Domain<2>;
template struct Domain<3>;

} // namespace isochor
