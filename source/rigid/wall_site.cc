#include <isochor/grid/sampling.h>
#include <isochor/rigid/wall_site.h>

namespace isochor {
namespace {

/// In cells: the point on the normal that chooses the leaf, amid all that the fits read.
constexpr double middle_height = 1.6;

/// In cells. The normal is followed in such steps, and meets a wall where the distance falls by at
/// least so much to below so little. Interpolation does not find it negative in a thin wall.
constexpr double gap_step = 0.5;
constexpr double least_fall = 0.2;
constexpr double touching = 0.3;

} // namespace

template <int dim>
std::optional<WallSite<dim>> WallSite<dim>::find(const Grid<dim> &grid, const Field &distance,
                                                 const WallPoint &point)
{
  const Domain<dim> &domain = grid.domain();
  const auto middle_for = [&](int level) {
    return point.foot + middle_height * domain.spacing(level) * point.normal;
  };
  const Point wanted =
      middle_for(level_at(grid, domain.within(to_vec<dim>(middle_for(domain.n_levels - 1)))));
  const Vec<dim> middle = domain.within(to_vec<dim>(wanted));
  WallSite site(point);
  site.leaf_ = local_leaf_at(grid, middle);
  if (!site.leaf_)
    return std::nullopt;
  site.grid_ = &grid;
  site.distance_ = &distance;
  const double h = site.spacing();
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d) {
    const double shift = domain.periodic[d] ? middle[d] - wanted[d] : 0;
    site.foot_[d] = (point.foot[d] + shift - domain.lower[d]) / h;
    cell[d] = std::clamp(static_cast<int>((middle[d] - domain.lower[d]) / h),
                         site.leaf_->cells.lo[d], site.leaf_->cells.hi[d] - 1);
  }
  site.own_cell_ = Box<dim>::of_point(cell);
  return site;
}

template <int dim>
Box<dim> WallSite<dim>::indices(const Bounds &bounds, Centering centering) const
{
  // A face needs the cells on both its sides.
  const int width = centering == cell_centers ? ghost_width : ghost_width - 1;
  Box<dim> box = own_cell_.grown(width).points(centering);
  const Box<dim> all = grid_->domain().cells(leaf_->level).points(centering);
  const Point first = place({}, centering);
  for (int d = 0; d < dim; ++d) {
    box.lo[d] = std::max(box.lo[d], static_cast<int>(std::ceil(bounds.lower[d] - first[d])));
    box.hi[d] = std::min(box.hi[d], static_cast<int>(std::ceil(bounds.upper[d] - first[d])));
    if (!grid_->domain().periodic[d])
      box = box.intersection(box.with_range(d, all.lo[d], all.hi[d]));
  }
  return box;
}

template <int dim>
double WallSite<dim>::on_normal(const Field &field, Centering centering, double height) const
{
  const Domain<dim> &domain = grid_->domain();
  Vec<dim> x{};
  for (int d = 0; d < dim; ++d) {
    x[d] = domain.lower[d] + spacing() * (foot_[d] + height * point_.normal[d]);
    if (!domain.periodic[d])
      x[d] = std::clamp(x[d], domain.lower[d], domain.upper[d]);
  }
  return sample(*grid_, *leaf_, field, centering, x);
}

template <int dim>
double WallSite<dim>::gap() const
{
  double last = 0;
  for (int step = 1; step * gap_step <= reach; ++step) {
    const double distance = on_normal(*distance_, cell_centers, step * gap_step);
    if (distance < touching && distance < last - least_fall)
      return std::min(step * gap_step + distance, reach);
    last = distance;
  }
  return reach;
}

template class WallSite<2>;
template class WallSite<3>;

} // namespace isochor
