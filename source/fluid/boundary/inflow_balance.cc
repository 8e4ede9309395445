#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/boundary/boundary_data.h>
#include <isochor/fluid/boundary/inflow_balance.h>

#include <cmath>

namespace isochor {
namespace {

/// The net flow that the finer rule may leave, over the sum of inflow and outflow: with smooth
/// data; with a solid on a side, whose edge is a jump in the data; and with a moving one, since the
/// root of a flap that turns in a wall really pumps some fluid.
constexpr double smooth_tolerance = 1e-3;
constexpr double covered_tolerance = 0.03;
constexpr double moving_solid_tolerance = 0.6;

template <int dim>
double finely_summed_outflow(const BoundaryData<dim> &boundary, double time)
{
  const Grid<dim> &grid = boundary.grid();
  const Boundaries<dim> &boundaries = boundary.boundaries();
  constexpr int n = 8; // points along each side of a face
  double outflow = 0;
  boundary.for_each_face([&](const auto &side, const Index<dim> &face, int part) {
    if (boundaries.parts()[part].condition->inflow()) {
      outflow += side.outward * side.fixed_value[side.rim(face)] * grid.face_area(*side.patch);
      return;
    }
    const int d = side.direction;
    const double h = grid.spacing(*side.patch);
    const Box<dim> points = Box<dim>::of_point({}).refined(3).with_range(d, 0, 1);
    for_each_index(points, [&](const Index<dim> &point) {
      Vec<3> x = boundary.position(side, face, d);
      for (int c = 0; c < dim; ++c)
        x[c] += c == d ? 0 : ((point[c] + 0.5) / n - 0.5) * h;
      const int there = boundaries.parts()[part].where || part == 0
                            ? boundaries.part_at(d, side.outward, x)
                            : part;
      BoundaryCondition &condition = *boundaries.parts()[there].condition;
      double velocity = condition.inflow() ? 0 : condition.value(x, time, d);
      using Kind = typename SolidRegion<dim>::Kind;
      for (const Kind kind : {Kind::moving, Kind::fixed})
        if (const SolidRegion<dim> *solids = boundary.solids())
          if (const auto covered = solids->velocity_on_side(d, side.outward, kind, x))
            velocity = (*covered)[d];
      outflow += side.outward * velocity * std::pow(h / n, dim - 1);
    });
  });
  mpi::reduce(outflow, MPI_SUM, grid.comm());
  for (const OpenEnd<dim> &end : boundary.ends())
    outflow += end.part().given_outflow(time);
  return outflow;
}

} // namespace

template <int dim>
auto InflowBalance<dim>::find_excess(const BoundaryData<dim> &boundary, double time, bool is_first)
    -> Excess
{
  const Grid<dim> &grid = boundary.grid();
  const Boundaries<dim> &boundaries = boundary.boundaries();
  const auto &parts = boundaries.parts();
  std::array<double, 3> flows{};
  const auto add = [&](double flow, std::size_t part) {
    flows[flow > 0 ? 1 : 0] += std::abs(flow);
    flows[2] += parts[part].condition->inflow() ? std::abs(flow) : 0;
  };
  boundary.for_each_face([&](const auto &side, const Index<dim> &face, int part) {
    add(side.outward * side.fixed_value[side.rim(face)] * grid.face_area(*side.patch), part);
  });
  mpi::reduce(flows, MPI_SUM, grid.comm());
  for (const OpenEnd<dim> &end : boundary.ends())
    add(end.flow(), end.number());
  const auto [in, out, of_rates] = flows;
  if (in == out)
    return {};

  const double excess = (out - in) / (out + in);
  // Round-off in a formula, such as the sine of pi on a moving lid's neighbour, is no flow.
  double fastest = 0;
  for (const Mirror<dim> *mirror : boundary.velocity_mirrors())
    for (const auto &side : mirror->sides())
      for (std::size_t r = 0; r < side.datum.size(); ++r)
        fastest = std::max(fastest, side.parity[r] < 0 ? std::abs(side.datum[r]) : 0);
  const double area = std::pow(grid.level(0).spacing(), dim - 1);
  largest_flow_ = std::max({largest_flow_, in + out, mpi::max(fastest, grid.comm()) * area});
  // Data that vary may pass through zero at the first look, when there is no scale yet. The next
  // step looks again.
  const bool has_scale = !is_first || !boundaries.depends_on_time();
  if (has_scale && std::abs(excess - accepted_excess_) > 5e-4 && in + out > 1e-10 * largest_flow_) {
    const double finer = finely_summed_outflow(boundary, time);
    const auto open = std::find_if(parts.begin(), parts.end(),
                                   [](const auto &part) { return part.condition->kind.is_open; });
    const bool has_only_rates = in + out - of_rates <= smooth_tolerance * of_rates;
    const double tolerance = open == parts.end()                    ? moving_solid_tolerance
                             : boundary.solids() && !has_only_rates ? covered_tolerance
                                                                    : smooth_tolerance;
    if (std::abs(finer) > tolerance * (in + out) + 0.25 * std::abs(finer - (out - in))) {
      if (open == parts.end())
        throw InputError(concat(
            boundary.solids()->locate_motion_through_side(), ": At t = ", time,
            " the body moves through a side of a closed box, and so changes the room for the "
            "fluid, which is incompressible. Give the box a boundary of Type pressure."));
      open->section->fail(open->condition->flow_entry(),
                          concat("At t = ", time, " the boundaries bring in ", in, " and take out ",
                                 out,
                                 " per unit of time, but the fluid is incompressible. Make "
                                 "the two equal, or make one boundary of Type pressure."));
    }
    accepted_excess_ = excess;
  }
  const double scalable = in + out - of_rates;
  return scalable > 2 * std::abs(out - in) ? Excess{(out - in) / scalable, false}
                                           : Excess{excess, true};
}

template class InflowBalance<2>;
template class InflowBalance<3>;

} // namespace isochor
