#include <isochor/base/disjoint_sets.h>
#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/rigid/sealed_spaces.h>
#include <isochor/rigid/spaces.h>

#include <map>

namespace isochor {
namespace {

using Place = Spaces::Place;

/// The search takes about a second at most: it ends at this Spaces::cost(), after the first few
/// instants. A grid with more rows than can be stored is not searched.
constexpr double most_cost = 4e6;
constexpr int fewest_instants = 4;
constexpr int most_instants = 512;
constexpr double most_rows = 1 << 22;

/// Of the flows through a body's faces and a side's, whatever their signs: the error of their sum.
constexpr double body_error = 0.05;
constexpr double side_error = 0.1;

/// In cells: how far the staircase of cells may misplace the rim of a wetted surface.
constexpr double rim_error = 0.75;

/// A pocket that takes less than this share of the given flows is a cell in a corner.
constexpr double negligible_share = 0.01;

/// Into a space, as a volume per unit of time.
struct Inflow {
  double net = 0;
  double error = 0;

  bool is_real() const { return std::abs(net) > error; }

  void add(const Inflow &other)
  {
    net += other.net;
    error += other.error;
  }
};

/// One way in which a body moves: as it is told to, or at unit speed in a free direction.
struct Motion {
  int body;
  Screw velocity;
  bool is_free;
  std::map<int, Inflow> inflows = {}; ///< by space

  /// Into gaps that are too thin to hold a cell, and so may belong to any of those spaces.
  double into_films = 0;

  /// For such a motion the staircase of cells sweeps the same volume as the true surface.
  bool is_along_an_axis() const
  {
    return norm(velocity.angular) == 0 &&
           std::count(velocity.linear.begin(), velocity.linear.end(), 0) >= 2;
  }
};

struct Space {
  bool is_open = false;
  std::optional<Point> wide_place; ///< at a body, if the space is more than a film or a corner
  Inflow through_sides;
  double gross_through_sides = 0;
  int inlet = 0; ///< a part of the boundary that gives it a flow
};

/// The volumes that enter the spaces at one instant.
template <int dim>
class VolumeBalance {
public:
  VolumeBalance(const Spaces &fixed, const std::vector<PosedBody> &moving,
                const Trajectories &trajectories, int instant, const FluidBox &fluid_box,
                const Boundaries<dim> &boundaries)
      : fluid_box_(fluid_box), boundaries_(boundaries), time_(trajectories.time(instant)),
        cells_(fixed, moving), spaces_(cells_.size()), cost_(cells_.cost())
  {
    for (int side = 0; side < 2 * dim; ++side)
      add_side(side / 2, side % 2 == 0 ? -1 : 1);
    for (std::size_t p = 0; p < boundaries.parts().size(); ++p)
      add_end(p);
    if (std::all_of(spaces_.begin(), spaces_.end(), [](const Space &s) { return s.is_open; }))
      return;
    for (const PosedBody &body : moving)
      driven_[body.number()] = {&body, trajectories.velocity(body.number(), instant)};
    for (const PosedBody &body : moving)
      add_body(body);
  }

  double cost() const { return cost_; }

  /// The message for a sealed space whose volume must change, or else nothing.
  std::string find_fault() const
  {
    // A free body between two spaces passes a change of volume from one to the other.
    DisjointSets linked(spaces_.size());
    for (const Motion &motion : motions_) {
      int first = -1;
      for (const auto &[space, inflow] : motion.inflows)
        if (motion.is_free && inflow.is_real())
          linked.join(space, first = first < 0 ? space : first);
    }
    std::vector<Group> groups(spaces_.size());
    double all_given = 0;
    for (int s = 0; s < static_cast<int>(spaces_.size()); ++s) {
      groups[linked.find(s)].add(spaces_[s]);
      all_given += spaces_[s].gross_through_sides;
    }
    for (const Motion &motion : motions_) {
      std::map<int, Inflow> by_group;
      for (const auto &[space, inflow] : motion.inflows)
        by_group.try_emplace(linked.find(space), Inflow{0, std::abs(motion.into_films)})
            .first->second.add(inflow);
      for (const auto &[group, inflow] : by_group)
        groups[group].add(motion, inflow);
    }
    for (const Group &group : groups) {
      if (group.can_yield || !group.total.is_real())
        continue;
      const double given = std::abs(group.through_sides);
      if (given > std::abs(group.total.net - group.through_sides)) {
        if (given > negligible_share * all_given)
          return blame_inlet(group);
      } else if (group.wide_place) {
        return blame_body(group);
      }
    }
    return "";
  }

private:
  struct Driven {
    const PosedBody *posed;
    Screw velocity; ///< zero in its free directions
  };

  /// Spaces that free bodies link.
  struct Group {
    bool can_yield = false;
    Inflow total;
    double through_sides = 0;
    int inlet = 0;
    std::optional<Point> wide_place;
    std::pair<double, int> strongest{0, 0}; ///< a driven body's inflow, and that body

    void add(const Space &space)
    {
      can_yield = can_yield || space.is_open;
      total.add(space.through_sides);
      through_sides += space.through_sides.net;
      inlet = std::max(inlet, space.inlet);
      wide_place = wide_place ? wide_place : space.wide_place;
    }

    void add(const Motion &motion, const Inflow &inflow)
    {
      if (motion.is_free) {
        can_yield = can_yield || inflow.is_real();
      } else {
        total.add(inflow);
        strongest = std::max(strongest, {std::abs(inflow.net), motion.body});
      }
    }
  };

  double face_area() const { return std::pow(fluid_box_.dx, dim - 1); }

  void add_side(int d, int outward)
  {
    const auto &parts = boundaries_.parts();
    if (std::none_of(parts.begin(), parts.end(), [&](const auto &part) {
          return part.side.direction == d && part.side.outward == outward &&
                 part.condition->kind.is_open;
        }))
      return;
    const Place &n = cells_.n_cells();
    Place first{};
    Place last{n[0] - 1, n[1] - 1, n[2] - 1};
    first[d] = last[d] = outward < 0 ? 0 : n[d] - 1;
    const double area = face_area();
    for_each_place(first, last, [&](const Place &cell) {
      ++cost_;
      const int number = cells_.at(cell);
      if (number < 0 || spaces_[number].is_open)
        return;
      Space &space = spaces_[number];
      Point x = cells_.center(cell);
      x[d] = (outward < 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d];
      const int part = boundaries_.part_at(d, outward, x);
      const BoundaryCondition &condition = *parts[part].condition;
      space.is_open = !condition.kind.gives_normal_velocity;
      const double inflow = -outward * area * condition.value(x, time_, d);
      if (space.is_open || inflow == 0)
        return;
      space.through_sides.add({inflow, side_error * std::abs(inflow)});
      space.gross_through_sides += std::abs(inflow);
      space.inlet = std::max(space.inlet, part);
    });
  }

  void add_end(std::size_t number)
  {
    const auto &part = boundaries_.parts()[number];
    const int found = part.end ? cells_.space_at(*part.end, *part.cross_section) : -1;
    if (found < 0)
      return;
    Space &space = spaces_[found];
    space.is_open = space.is_open || !part.condition->kind.gives_normal_velocity;
    if (const double inflow = -part.given_outflow(time_); inflow != 0) {
      space.through_sides.add({inflow, side_error * std::abs(inflow)});
      space.gross_through_sides += std::abs(inflow);
      space.inlet = std::max(space.inlet, static_cast<int>(number));
    }
  }

  /// The edges of a wetted face at which the body meets another solid or a side.
  int count_rim_edges(const Place &cell, const Place &wet, int normal, int own) const
  {
    int n = 0;
    for (int d = 0; d < dim; ++d)
      for (const int step : {-1, 1}) {
        const auto beside = [&](Place place) {
          place[d] += step;
          return d == normal ? own : cells_.at(place);
        };
        const int first = beside(wet);
        const int met = first < 0 ? first : beside(cell);
        n += met < 0 && met != own ? 1 : 0;
      }
    return n;
  }

  void add_body(const PosedBody &body)
  {
    std::vector<Motion> motions{{body.number(), driven_.at(body.number()).velocity, false}};
    for (int i = 0; i < Screw::size; ++i)
      if (body.body().drive().free()[i])
        motions.push_back({body.number(), Screw::unit(i), true});
    const double area = face_area();

    cells_.for_each_face_of(body, [&](const Place &cell, int d, int outward, int content) {
      cost_ += 2 * dim;
      const Point step = outward * fluid_box_.dx * unit_vector(d);
      const Point face = cells_.center(cell) + 0.5 * step;
      const Point arm = body.arm(face);
      if (content < 0) {
        // The body is buried here unless its surface lies before the next centre or the side.
        if (body.distance(content == Spaces::beyond_box ? face : face + 0.5 * step) <= 0)
          return;
        const auto other = driven_.find(Spaces::body_in(content));
        const double receding = other == driven_.end()
                                    ? 0
                                    : other->second.velocity.at(other->second.posed->arm(face))[d];
        for (Motion &motion : motions)
          motion.into_films +=
              outward * area * (motion.velocity.at(arm)[d] - (motion.is_free ? 0 : receding));
        return;
      }
      Place wet = cell;
      wet[d] += outward;
      const int n_rim_edges = count_rim_edges(cell, wet, d, Spaces::content_of(body.number()));
      wet[d] += outward;
      if (!spaces_[content].wide_place && n_rim_edges == 0 && cells_.at(wet) == content)
        spaces_[content].wide_place = face + step;
      for (Motion &motion : motions) {
        const Point velocity = motion.velocity.at(arm);
        const double at_rim = motion.is_along_an_axis() ? 0 : rim_error * n_rim_edges;
        motion.inflows[content].add(
            {outward * area * velocity[d],
             area * (body_error * std::abs(velocity[d]) + at_rim * norm(velocity))});
      }
    });
    motions_.insert(motions_.end(), motions.begin(), motions.end());
  }

  std::string blame_body(const Group &group) const
  {
    const auto &[posed, velocity] = driven_.at(group.strongest.second);
    const char *entry =
        posed->body().drive().entry_of(norm(velocity.linear) > 0 ? 0 : Screw::size - 1);
    return concat(posed->body().section().locate(entry), ": By t = ", time_, " the body ",
                  group.total.net > 0 ? "squeezes" : "expands",
                  " a sealed space, but the fluid is incompressible. Give the space at ",
                  to_vec<dim>(group.wide_place.value()),
                  " a boundary of Type pressure, or a passage of two cells or more to one.");
  }

  std::string blame_inlet(const Group &group) const
  {
    const auto &inlet = boundaries_.parts()[group.inlet];
    return concat(inlet.section.value().locate(inlet.condition->flow_entry()), ": By t = ", time_,
                  " this drives a flow through a space that rigid bodies seal off, so that the "
                  "fluid has no way out. Leave a passage of two cells or more to a boundary of "
                  "Type pressure, or stop the flow while the way is shut.");
  }

  const FluidBox &fluid_box_;
  const Boundaries<dim> &boundaries_;
  double time_;
  Spaces cells_;
  std::vector<Space> spaces_;
  double cost_;
  std::map<int, Driven> driven_; ///< by body
  std::vector<Motion> motions_;
};

/// A body with fluid all round it seals nothing, and vacates as much as it takes.
bool is_clear(const PosedBody &body, const std::vector<PosedBody> &all, const FluidBox &fluid_box)
{
  const Bounds near = body.bounds().grown(fluid_box.dx, fluid_box.dim);
  const auto is_apart = [&](const PosedBody &other) {
    return &other == &body || !near.meets(other.bounds()) ||
           other.distance(near.center()) > norm(near.size()) / 2;
  };
  return body.bounds().empty() ||
         (fluid_box.box.holds(near) && std::all_of(all.begin(), all.end(), is_apart));
}

} // namespace

template <int dim>
void check_sealed_spaces(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box,
                         const Boundaries<dim> &boundaries, const Horizon &horizon, MPI_Comm comm)
{
  if (Spaces::n_rows(fluid_box) > most_rows)
    return;
  const Trajectories trajectories(bodies, horizon, fluid_box.dx);
  std::optional<Spaces> fixed;
  std::string fault;
  int instant_of_fault = std::numeric_limits<int>::max();
  int n_instants = 0;
  double cost = 0;
  for (const int instant : trajectories.sample_instants(most_instants)) {
    if (instant > instant_of_fault)
      continue;
    if (++n_instants > fewest_instants && cost > most_cost)
      break;
    std::vector<PosedBody> all;
    std::vector<PosedBody> moving;
    for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
      all.emplace_back(bodies, b, trajectories.pose(b, instant), fluid_box);
      if (bodies[b].drive().moves())
        moving.push_back(all.back());
    }
    cost += static_cast<double>(all.size() * moving.size());
    if (std::all_of(all.begin(), all.end(), [&](const PosedBody &body) {
          return !trajectories.is_driven(body.number()) || is_clear(body, all, fluid_box);
        }))
      continue;
    if (!fixed)
      fixed.emplace(bodies, fluid_box, comm);
    const VolumeBalance<dim> balance(*fixed, moving, trajectories, instant, fluid_box, boundaries);
    cost += balance.cost();
    if (std::string found = balance.find_fault(); !found.empty()) {
      fault = std::move(found);
      instant_of_fault = instant;
    }
  }
  discard_deferred_error(); // The run reports a value that is not finite when it gets there.
  if (!fault.empty())
    throw InputError(fault);
}

template void check_sealed_spaces(const std::deque<RigidBody> &, const FluidBox &,
                                  const Boundaries<2> &, const Horizon &, MPI_Comm);
template void check_sealed_spaces(const std::deque<RigidBody> &, const FluidBox &,
                                  const Boundaries<3> &, const Horizon &, MPI_Comm);

} // namespace isochor
