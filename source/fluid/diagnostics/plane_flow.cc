#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/plane_flow.h>

#include <cmath>

namespace isochor {
namespace {

/// Measured from the domain's lower corner, in finest cells.
using Polygon = std::vector<Vec<3>>;

/// The part of a polygon on one side of a plane. What lies in the plane is above it.
void clip(const Polygon &polygon, int d, double plane, bool above, Polygon &part)
{
  part.clear();
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vec<3> &a = polygon[i];
    const Vec<3> &b = polygon[i + 1 < polygon.size() ? i + 1 : 0];
    if ((a[d] >= plane) == above)
      part.push_back(a);
    if ((a[d] >= plane) != (b[d] >= plane)) {
      Vec<3> &cut = part.emplace_back();
      for (int c = 0; c < 3; ++c)
        cut[c] = c == d ? plane : a[c] + (plane - a[d]) / (b[d] - a[d]) * (b[c] - a[c]);
    }
  }
}

/// Calls work(cell, the polygon's part in it), by halving the box. The polygon is `parts[0]`, and
/// the rest is room for one part at each depth.
template <int dim, class Work>
void for_each_cut_cell(const Box<dim> &cells, int cell_width, Polygon *parts, Work &work)
{
  if (parts[0].size() < 3)
    return;
  if (cells.n_points() == 1)
    return work(cells.lo, parts[0]);
  int d = 0;
  for (int c = 1; c < dim; ++c)
    d = cells.size(c) > cells.size(d) ? c : d;
  const int middle = cells.lo[d] + cells.size(d) / 2;
  clip(parts[0], d, middle * cell_width, false, parts[1]);
  for_each_cut_cell(cells.with_range(d, cells.lo[d], middle), cell_width, parts + 1, work);
  clip(parts[0], d, middle * cell_width, true, parts[1]);
  for_each_cut_cell(cells.with_range(d, middle, cells.hi[d]), cell_width, parts + 1, work);
}

/// The area and the centroid.
std::pair<double, Vec<3>> measure(const Polygon &polygon, const Vec<3> &normal)
{
  const Vec<3> &a = polygon[0];
  double area = 0;
  Vec<3> centroid = a;
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    const Vec<3> &b = polygon[i - 1];
    const Vec<3> &c = polygon[i];
    double twice = 0;
    for (int d = 0; d < 3; ++d) {
      const int j = (d + 1) % 3;
      const int k = (d + 2) % 3;
      twice += normal[d] * ((b[j] - a[j]) * (c[k] - a[k]) - (b[k] - a[k]) * (c[j] - a[j]));
    }
    const double triangle = std::abs(twice) / 2;
    area += triangle;
    for (int d = 0; d < 3 && area > 0; ++d)
      centroid[d] += triangle / area * ((a[d] + b[d] + c[d]) / 3 - centroid[d]);
  }
  return {area, centroid};
}

} // namespace

template <int dim>
PlaneFlow integrate_over_polygon(const Grid<dim> &grid, const FaceField<dim> &velocity,
                                 const Field &pressure, std::vector<Vec<3>> polygon,
                                 const Vec<3> &normal, SolidRegion<dim> *solids)
{
  const double *distance = solids ? solids->wall_distance().data() : nullptr;
  const Domain<dim> &domain = grid.domain();
  const int finest = grid.n_levels() - 1;
  const double dx = domain.finest_spacing();
  for (Vec<3> &vertex : polygon)
    for (int d = 0; d < dim; ++d)
      vertex[d] = std::clamp((vertex[d] - domain.lower[d]) / dx, 0.0,
                             std::nextafter(domain.cells(finest).hi[d], 0));

  std::array<double, 3> sums{}; // area, flow rate and force
  std::vector<Polygon> parts(32 * dim);
  for (const Patch<dim> *patch : grid.leaves()) {
    const int width = 1 << (finest - patch->level);
    parts[0] = polygon;
    for (int d = 0; d < dim; ++d) {
      clip(parts[0], d, patch->cells.lo[d] * width, true, parts[1]);
      clip(parts[1], d, patch->cells.hi[d] * width, false, parts[0]);
    }
    const Index<dim> n_cells = domain.cells(patch->level).hi;
    auto add = [&](const Index<dim> &cell, const Polygon &part) {
      const auto [area, centroid] = measure(part, normal);
      const Offset o = patch->layout(cell);
      if (distance && !solids->carries_flow(distance[o]))
        return;
      const double wetted = !distance || distance[o] > 0 ? area : 0;
      sums[0] += wetted;
      sums[2] += wetted * pressure[o];
      for (int d = 0; d < dim; ++d) {
        const Offset stride = patch->layout.stride[d];
        const double s = centroid[d] / width - cell[d];
        sums[1] += area * normal[d] * ((1 - s) * velocity[d][o] + s * velocity[d][o + stride]);
        // The pressure's slope is that to the nearer neighbour within the domain.
        int step = s < 0.5 ? -1 : 1;
        if (!domain.periodic[d] && (cell[d] + step < 0 || cell[d] + step >= n_cells[d]))
          step = -step;
        if (!distance || distance[o + step * stride] > 0)
          sums[2] += wetted * (s - 0.5) * step * (pressure[o + step * stride] - pressure[o]);
      }
    };
    for_each_cut_cell(patch->cells, width, parts.data(), add);
  }
  mpi::reduce(sums, MPI_SUM, grid.comm());
  return {sums[1] * std::pow(dx, dim - 1), sums[0] > 0 ? sums[2] / sums[0] : 0};
}

template PlaneFlow integrate_over_polygon(const Grid<2> &, const FaceField<2> &, const Field &,
                                          std::vector<Vec<3>>, const Vec<3> &, SolidRegion<2> *);
template PlaneFlow integrate_over_polygon(const Grid<3> &, const FaceField<3> &, const Field &,
                                          std::vector<Vec<3>>, const Vec<3> &, SolidRegion<3> *);

} // namespace isochor
