#pragma once

#include <isochor/grid/domain.h>
#include <isochor/grid/layout.h>
#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// In cells: the distance from a wall beyond which the grid asks only for the side.
inline constexpr double wall_band = 2;

/// In cells. A point so near a wall counts as solid, so that round-off does not decide.
inline constexpr double on_the_wall = 1e-6;

/// The width of the cells in which a level measures distances from a body's wall.
template <int dim>
double wall_cell_width(const RigidBody &body, const Domain<dim> &domain, int level)
{
  return body.shape().crosses_levels() ? domain.spacing(level) : domain.finest_spacing();
}

/// Calls work(index, n, distance) for each stretch of n points along x that share a distance from a
/// body's wall, in those cells and cut off at the band. It leaps over what is far from the wall.
template <int dim, class Work>
void for_each_stretch(const RigidBody &body, const Domain<dim> &domain, int level,
                      Centering centering, const Box<dim> &box, Work work)
{
  const double per_cell = 1 / wall_cell_width(body, domain, level);
  const double points_per_cell = wall_cell_width(body, domain, level) / domain.spacing(level);
  const double h = domain.spacing(level);
  const double stagger = centering == 0 ? 0 : 0.5;
  for_each_row(box, [&](Index<dim> index) {
    const Point across = to_point(domain.position(level, index, centering));
    while (index[0] < box.hi[0]) {
      const double along = domain.lower[0] + (index[0] + stagger) * h;
      const double cells = body.distance({along, across[1], across[2]}) * per_cell - on_the_wall;
      const double clear = (std::abs(cells) - wall_band) * points_per_cell;
      // A branch, so that the next point need not wait for this one.
      if (clear < 1) {
        work(index, 1, std::clamp(cells, -wall_band, wall_band));
        ++index[0];
        continue;
      }
      const int n = static_cast<int>(std::min<double>(clear + 1, box.hi[0] - index[0]));
      work(index, n, std::copysign(wall_band, cells));
      index[0] += n;
    }
  });
}

/// The part of a box of cells that may be in a body or in the band round it.
template <int dim>
Box<dim> cells_near(const RigidBody &body, const Domain<dim> &domain, int level,
                    const Box<dim> &cells)
{
  const double h = domain.spacing(level);
  const double band = wall_band * wall_cell_width(body, domain, level);
  const Bounds all = Bounds{to_point(domain.position(level, cells.lo, cell_centers)),
                            to_point(domain.position(level, cells.hi, cell_centers))}
                         .grown(h, dim);
  Bounds near;
  for (const Point &image : body.images())
    if (const Bounds part = all.intersection(body.solid_bounds(image).grown(band, dim));
        !part.empty())
      near.add(part);
  if (near.empty() || body.distance(near.center()) > norm(near.size()) / 2 + band)
    return {};
  Box<dim> box;
  for (int d = 0; d < dim; ++d) {
    box.lo[d] = static_cast<int>(std::floor((near.lower[d] - domain.lower[d]) / h));
    box.hi[d] = static_cast<int>(std::ceil((near.upper[d] - domain.lower[d]) / h));
  }
  return box.intersection(cells);
}

} // namespace isochor
