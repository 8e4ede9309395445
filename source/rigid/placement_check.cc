#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/scattered.h>
#include <isochor/base/text.h>
#include <isochor/geometry/disjoint_sets.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/placement_check.h>

namespace isochor {
namespace {

/// The given flows are summed at so many times.
constexpr int n_times = 8;

/// Flows into and out of a sealed space balance if they differ by less than this share of their
/// sum, which is the error of a few faces across. A pocket whose flow is a smaller share of the
/// whole is a cell in a corner.
constexpr double imbalance = 0.1;
constexpr double negligible_share = 0.01;

/// The connected spaces that the fixed bodies leave, from the rows of finest cells in the fluid.
template <int dim>
class Spaces {
public:
  /// Collective.
  Spaces(const RigidSystem<dim> &rigid, const Domain<dim> &domain, MPI_Comm comm)
      : cells_(domain.cells(domain.n_levels - 1)), rows_(cells_.with_range(0, 0, 1)),
        stretches_(mpi::all_gather(find_stretches(rigid, domain, comm), comm)),
        sets_(stretches_.size())
  {
    for (std::size_t s = 0; s < stretches_.size(); ++s) {
      const Stretch &stretch = stretches_[s];
      if (const int last = stretch_at(with_x(stretch.first, cells_.hi[0] - 1));
          domain.periodic[0] && stretch.first[0] == 0 && last >= 0)
        sets_.join(static_cast<int>(s), last);
      for (int d = 1; d < dim; ++d) {
        Index<dim> next = stretch.first;
        next[d] = domain.periodic[d] ? (next[d] + 1) % cells_.hi[d] : next[d] + 1;
        if (next[d] == cells_.hi[d])
          continue;
        for (std::size_t t = first_ending_after(next);
             t < stretches_.size() && row_of(stretches_[t].first) == row_of(next) &&
             stretches_[t].first[0] < stretch.end;
             ++t)
          sets_.join(static_cast<int>(s), static_cast<int>(t));
      }
    }
    numbers_.assign(stretches_.size(), -1);
    for (int s = 0; s < static_cast<int>(stretches_.size()); ++s)
      if (sets_.find(s) == s)
        numbers_[s] = size_++;
  }

  int size() const { return size_; }

  /// -1 in a solid.
  int at(const Index<dim> &cell)
  {
    const int stretch = stretch_at(cell);
    return stretch < 0 ? -1 : numbers_[sets_.find(stretch)];
  }

private:
  struct Stretch {
    Index<dim> first;
    int end;
  };

  static Index<dim> with_x(Index<dim> index, int x)
  {
    index[0] = x;
    return index;
  }

  Offset row_of(const Index<dim> &cell) const { return rows_(with_x(cell, 0)); }

  /// Of this rank's share of the rows, in order.
  std::vector<Stretch> find_stretches(const RigidSystem<dim> &rigid, const Domain<dim> &domain,
                                      MPI_Comm comm) const
  {
    const auto start = [&](int rank) { return cells_.hi[dim - 1] * rank / mpi::size(comm); };
    std::vector<Stretch> stretches;
    std::vector<bool> is_solid;
    for_each_row(cells_.with_range(dim - 1, start(mpi::rank(comm)), start(mpi::rank(comm) + 1)),
                 [&](const Index<dim> &first) {
                   is_solid.assign(cells_.hi[0], false);
                   const Box<dim> row = Box<dim>::of_point(first).with_range(0, 0, cells_.hi[0]);
                   const int level = domain.n_levels - 1;
                   for (const RigidBody &body : rigid.bodies())
                     if (!body.drive().moves())
                       for_each_stretch(body, domain, level, cell_centers,
                                        cells_near(body, domain, level, row),
                                        [&](const Index<dim> &cell, int n, double distance) {
                                          if (distance <= 0)
                                            std::fill_n(is_solid.begin() + cell[0], n, true);
                                        });
                   for (int i = 0; i < cells_.hi[0]; ++i)
                     if (!is_solid[i] && (i == 0 || is_solid[i - 1]))
                       stretches.push_back({with_x(first, i), i + 1});
                     else if (!is_solid[i])
                       ++stretches.back().end;
                 });
    return stretches;
  }

  std::size_t first_ending_after(const Index<dim> &cell) const
  {
    const auto is_before = [&](const Stretch &stretch) {
      return std::pair(row_of(stretch.first), stretch.end) <= std::pair(row_of(cell), cell[0]);
    };
    return std::partition_point(stretches_.begin(), stretches_.end(), is_before) -
           stretches_.begin();
  }

  int stretch_at(const Index<dim> &cell) const
  {
    const std::size_t s = first_ending_after(cell);
    const bool holds = s < stretches_.size() && row_of(stretches_[s].first) == row_of(cell) &&
                       stretches_[s].first[0] <= cell[0];
    return holds ? static_cast<int>(s) : -1;
  }

  Box<dim> cells_;
  Layout<dim> rows_;
  std::vector<Stretch> stretches_;
  DisjointSets sets_;
  std::vector<int> numbers_;
  int size_ = 0;
};

template <int dim>
void check_volumes(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid)
{
  const Grid<dim> &grid = fluid.grid();
  const Tank &tank = rigid.tank();
  const std::string box = concat("the box, which runs from ", format_point(tank.box.lower, dim),
                                 " to ", format_point(tank.box.upper, dim));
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
    fail(*rigid.nearest_wall(tank.box.center()).body, "The solid leaves no fluid in " + box);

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
    const bool is_within =
        !body.shape().is_vessel() && std::any_of(points.begin(), points.end(),
                                                 [&](const Point &x) { return tank.box.holds(x); });
    fail(body, is_within ? concat("The solid near ", format_point(body.center(), dim),
                                  " is so small or thin that it slips between cells of width ",
                                  tank.dx, ". Make it a cell thick, or refine the grid")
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
  Spaces<dim> spaces(rigid, grid.domain(), grid.comm());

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
    const int space = condition.kind.is_open ? spaces.at(cells.lo) : -1;
    if (space < 0)
      return;
    ++n_faces[part];
    double *own = &sums[space * width];
    if (!condition.kind.gives_normal_velocity ||
        rigid.reaches(d, side.outward, SolidRegion<dim>::Kind::moving)) {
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

  for (int k = 0; k < n_times; ++k) {
    double all = 0;
    for (int space = 0; space < spaces.size(); ++space)
      all += sums[space * width + 2 * k + 1];
    for (int space = 0; space < spaces.size(); ++space) {
      const double *own = &sums[space * width];
      if (own[width - 1] == 0 &&
          std::abs(own[2 * k]) > std::max(imbalance * own[2 * k + 1], negligible_share * all))
        parts[static_cast<int>(inlets[space])].section.value().fail(
            "Velocity", "This drives a flow through a space that rigid bodies seal off, so that "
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
void check_placement(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid, double end)
{
  if (rigid.empty())
    return;
  check_volumes(rigid, fluid);
  check_outlets(rigid, fluid, end);
}

template void check_placement(const RigidSystem<2> &, const Fluid<2> &, double);
template void check_placement(const RigidSystem<3> &, const Fluid<3> &, double);

} // namespace isochor
