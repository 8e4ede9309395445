#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/scattered.h>
#include <isochor/base/text.h>
#include <isochor/rigid/cut_vessel.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/placement_check.h>
#include <isochor/rigid/sealed_spaces.h>
#include <isochor/rigid/spaces.h>

namespace isochor {
namespace {

/// The given flows are summed at so many times.
constexpr int n_times = 8;

/// Flows into and out of a sealed space balance if they differ by less than this share of their
/// sum, which is the error of a few faces across. A pocket whose flow is a smaller share of the
/// whole is a cell in a corner.
constexpr double imbalance = 0.1;
constexpr double negligible_share = 0.01;

template <int dim>
void check_volumes(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid)
{
  const Grid<dim> &grid = fluid.grid();
  const FluidBox &fluid_box = rigid.fluid_box();
  const std::string box =
      concat("the box, which runs from ", format_point(fluid_box.box.lower, dim), " to ",
             format_point(fluid_box.box.upper, dim));
  const auto fail = [](const RigidBody &body, const std::string &problem) {
    const Section &section = body.section();
    if (section.has("Inside"))
      section.fail("Inside", problem + ". Check its numbers, their units and Solid side.");
    section.section("Mesh").fail("", problem + ". Check its Scale and Offset, and Solid side.");
  };

  const Field &distance = fluid.solids()->wall_distance();
  bool has_fluid = false;
  for (const Patch<dim> *patch : grid.leaves())
    for_each_index(patch->cells, [&](const Index<dim> &cell) {
      has_fluid = has_fluid || distance[patch->layout(cell)] > 0;
    });
  if (!mpi::any(has_fluid, grid.comm()))
    fail(*rigid.region().nearest_wall(fluid_box.box.center()).body,
         "The solid leaves no fluid in " + box);

  for (const RigidBody &body : rigid.bodies()) {
    if (body.drive().moves() && !body.drive().is_free())
      continue;
    bool holds_face = false;
    for (const Patch<dim> *patch : grid.leaves())
      for (int c = 0; c < dim && !holds_face; ++c)
        if (const Box<dim> cells = cells_near(body, grid.domain(), patch->level, patch->cells);
            !cells.empty())
          for_each_stretch(body, grid.domain(), patch->level, c, cells,
                           [&](const Index<dim> &, int, double own) { holds_face |= own <= 0; });
    if (mpi::any(holds_face, grid.comm()))
      continue;
    const auto &points = body.shape().outline().points;
    const bool is_within = !body.shape().is_vessel() &&
                           std::any_of(points.begin(), points.end(),
                                       [&](const Point &x) { return fluid_box.box.holds(x); });
    fail(body, is_within ? concat("The solid near ", format_point(body.center(), dim),
                                  " is so small or thin that it slips between cells of width ",
                                  fluid_box.dx, ". Make it a cell thick, or refine the grid")
                         : "The solid has no part in " + box);
  }
}

template <int dim>
void check_outlets(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid, double end)
{
  const Grid<dim> &grid = fluid.grid();
  const auto &parts = fluid.problem().boundaries.parts();
  if (std::none_of(parts.begin(), parts.end(),
                   [](const auto &part) { return part.condition->kind.is_open; }))
    return;
  const Spaces spaces(rigid.bodies(), rigid.fluid_box(), grid.comm());

  // For each space: the net and the gross outflow at each time, and whether it has an outlet.
  constexpr int width = 2 * n_times + 1;
  std::vector<double> sums(spaces.size() * width);
  std::vector<double> inlets(spaces.size()); // a part that gives it a flow
  std::vector<double> n_faces(parts.size());
  fluid.boundary().for_each_face([&](const auto &side, Index<dim> face, int part) {
    const BoundaryCondition &condition = *parts[part].condition;
    const int d = side.direction;
    const Vec<3> x = fluid.boundary().position(side, face, d);
    face[d] -= side.outward > 0 ? 1 : 0;
    const Box<dim> cells =
        Box<dim>::of_point(face).refined(grid.n_levels() - 1 - side.patch->level);
    Spaces::Place cell{};
    std::copy(cells.lo.begin(), cells.lo.end(), cell.begin());
    const int space = condition.kind.is_open ? spaces.at(cell) : -1;
    if (space < 0)
      return;
    ++n_faces[part];
    double *own = &sums[space * width];
    if (!condition.kind.gives_normal_velocity ||
        rigid.region().reaches(d, side.outward, SolidRegion<dim>::Kind::moving)) {
      own[width - 1] = 1;
      return;
    }
    for (int k = 0; k < n_times; ++k) {
      const double time = end * scattered_fraction(k + 1);
      const double flow = side.outward * grid.face_area(*side.patch) * condition.value(x, time, d);
      own[2 * k] += flow;
      own[2 * k + 1] += std::abs(flow);
      inlets[space] = flow != 0 ? std::max<double>(inlets[space], part) : inlets[space];
    }
  });
  raise_deferred_error(grid.comm());
  mpi::reduce(sums, MPI_SUM, grid.comm());
  mpi::reduce(inlets, MPI_MAX, grid.comm());
  mpi::reduce(n_faces, MPI_SUM, grid.comm());
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const int space = parts[p].end ? spaces.space_at(*parts[p].end, *parts[p].cross_section) : -1;
    if (space < 0)
      continue;
    ++n_faces[p];
    double *own = &sums[space * width];
    own[width - 1] += parts[p].condition->kind.gives_normal_velocity ? 0 : 1;
    for (int k = 0; k < n_times; ++k) {
      const double flow = parts[p].given_outflow(end * scattered_fraction(k + 1));
      own[2 * k] += flow;
      own[2 * k + 1] += std::abs(flow);
      inlets[space] = flow != 0 ? static_cast<double>(p) : inlets[space];
    }
  }
  raise_deferred_error(grid.comm());

  for (int k = 0; k < n_times; ++k) {
    double all = 0;
    for (int space = 0; space < spaces.size(); ++space)
      all += sums[space * width + 2 * k + 1];
    for (int space = 0; space < spaces.size(); ++space) {
      const double *own = &sums[space * width];
      if (own[width - 1] > 0 ||
          std::abs(own[2 * k]) <= std::max(imbalance * own[2 * k + 1], negligible_share * all))
        continue;
      const auto &inlet = parts[static_cast<int>(inlets[space])];
      inlet.section.value().fail(
          inlet.condition->flow_entry(),
          inlet.end ? "The flows into and out of this vessel do not balance, but the fluid is "
                      "incompressible. Make them equal, or open another end with Type pressure, "
                      "windkessel or circuit."
                    : "This drives a flow through a space that rigid bodies seal off, so that "
                      "the fluid has no way out. Leave a passage of two cells or more to a "
                      "boundary of Type pressure, or check the bodies' Solid side.");
    }
  }
  for (std::size_t p = 0; p < parts.size(); ++p)
    if (parts[p].condition->kind.is_open && n_faces[p] == 0)
      parts[p].section.value().fail(
          "", "Fixed rigid bodies cover all of this boundary. Let a vessel reach through the side "
              "of the box, or remove the boundary.");
}

} // namespace

template <int dim>
void check_placement(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid, const Horizon &horizon)
{
  if (rigid.empty())
    return;
  check_volumes(rigid, fluid);
  check_outlets(rigid, fluid, horizon.time);
  const Boundaries<dim> &boundaries = fluid.problem().boundaries;
  check_sealed_spaces(rigid.bodies(), rigid.fluid_box(), boundaries, horizon, fluid.grid().comm());
  warn_of_cut_vessels(rigid.bodies(), rigid.fluid_box(), boundaries);
}

template void check_placement(const RigidSystem<2> &, const Fluid<2> &, const Horizon &);
template void check_placement(const RigidSystem<3> &, const Fluid<3> &, const Horizon &);

} // namespace isochor
