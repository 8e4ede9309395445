#include <isochor/base/text.h>
#include <isochor/rigid/contact.h>

#include <set>

namespace isochor {
namespace {

/// In cells. Bodies come to rest `skin` apart, which is more than a curved surface bulges between
/// the points of its outline. The search reaches as far as two bodies can approach in two steps.
constexpr double skin = 0.1;
constexpr double search_gap = 2;

/// In cells. Surfaces overlap where one is deeper in the other than the error of a distance. An
/// overlap at the start that reaches the second depth was meant, and so is all that is near it.
constexpr double overlap_depth = 0.05;
constexpr double joint_depth = 0.5 + 1e-3;
constexpr double joint_margin = 2;

/// In cells. A body that is further through a side got there while that was open, and stays.
constexpr double passing_depth = 1;

/// In cells: a shorter lever is round-off.
constexpr double least_lever = 1e-3;

/// A side's normal velocity below this share of its speed is the round-off of its formula.
constexpr double least_normal_velocity = 1e-9;

/// A step may close this share of a gap, and must undo the other of a depth beyond half the skin.
constexpr double closing_share = 0.5;
constexpr double parting_share = 0.2;

/// A point that can only slide along a wall is no contact, whatever noise its normal has.
constexpr double least_normal_motion = 0.05;

/// The sweeps end when they change no motion by more than this many cells in a step.
constexpr int most_sweeps = 200;
constexpr double settled_motion = 1e-6;

/// One inequality: the bodies part at a point with at least some speed.
struct Row {
  std::array<int, 2> bodies;
  std::array<Screw, 2> jacobian; ///< the force and the torque of a unit impulse
  std::array<Screw, 2> response; ///< to that
  double mobility;
  double least_speed;
  double impulse = 0;
};

} // namespace

bool is_wall(const BoundaryCondition &condition, const FluidBox &fluid_box, int direction,
             const Point &point, double time)
{
  if (!condition.kind.is_open || !condition.kind.gives_normal_velocity)
    return !condition.kind.is_open;
  Point velocity{};
  for (int c = 0; c < fluid_box.dim; ++c)
    velocity[c] = condition.value(point, time, c);
  return std::abs(velocity[direction]) <= least_normal_velocity * norm(velocity);
}

Contact::Contact(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box, IsWall is_wall)
    : bodies_(&bodies), fluid_box_(fluid_box), is_wall_(std::move(is_wall))
{
  const std::vector<Touch> touches = find_touches(0);
  const auto is_deep = [&](const Touch &touch) { return touch.gap < -joint_depth * fluid_box.dx; };
  for (const Patch &patch : find_patches(touches, -overlap_depth * fluid_box.dx))
    if (std::any_of(patch.touches.begin(), patch.touches.end(), is_deep))
      add_joint(patch);
  for (const Patch &patch : find_patches(touches, skin / 2 * fluid_box.dx)) {
    if (is_pivot(patch)) {
      add_joint(patch);
      continue;
    }
    for (const Touch &touch : patch.touches) {
      double &gap = resting_gaps_.try_emplace(touch.pair(), touch.gap).first->second;
      gap = std::min(gap, touch.gap);
    }
  }
}

/// Of the touches with a smaller gap that are in no joint yet.
std::vector<Contact::Patch> Contact::find_patches(const std::vector<Touch> &touches,
                                                  double below_gap) const
{
  std::vector<Patch> patches;
  for (const Touch &touch : touches) {
    if (touch.gap >= below_gap || is_in_joint(touch))
      continue;
    const Bounds near =
        Bounds{touch.point, touch.point}.grown(joint_margin * fluid_box_.dx, fluid_box_.dim);
    const auto first = std::partition(patches.begin(), patches.end(), [&](const Patch &patch) {
      return patch.touches[0].pair() != touch.pair() || !patch.bounds.meets(near);
    });
    const auto joined = first - patches.begin();
    patches.push_back({{touch.point, touch.point}, {touch}});
    for (; patches.end() - patches.begin() > joined + 1; patches.pop_back()) {
      Patch &patch = patches[joined];
      patch.bounds.add(patches.back().bounds);
      patch.touches.insert(patch.touches.end(), patches.back().touches.begin(),
                           patches.back().touches.end());
    }
  }
  return patches;
}

void Contact::add_joint(const Patch &patch)
{
  Joint joint{patch.bounds.grown(joint_margin * fluid_box_.dx, fluid_box_.dim), 0};
  for (const Touch &touch : patch.touches)
    joint.depth = std::max(joint.depth, -touch.gap);
  joints_.emplace(patch.touches[0].pair(), joint);
}

/// A body that cannot back away from a patch, and would dig into it whichever way it turned, is
/// hinged there.
bool Contact::is_pivot(const Patch &patch) const
{
  std::map<std::pair<int, int>, std::array<bool, 2>> blocked; // by body and direction, each way
  for (const Touch &touch : patch.touches)
    for (const auto &[b, arm, sign] :
         {std::tuple(touch.body, touch.arm, 1), std::tuple(touch.other, touch.other_arm, -1)}) {
      const Screw jacobian = Screw::of_force(sign * resting_normal(touch), arm);
      for (int i = 0; i < Screw::size && b >= 0; ++i) {
        if (!(*bodies_)[b].drive().free()[i])
          continue;
        if (i < 3 && std::abs(jacobian[i]) > least_normal_motion)
          return false;
        if (i >= 3 && std::abs(jacobian[i]) > least_lever * fluid_box_.dx)
          blocked[{b, i}][jacobian[i] > 0 ? 1 : 0] = true;
      }
    }
  return std::any_of(blocked.begin(), blocked.end(),
                     [](const auto &entry) { return entry.second[0] && entry.second[1]; });
}

/// A floor's point within a block may be nearest to the block's front, and would catch on it. So
/// the floor's own normal counts.
Point Contact::resting_normal(const Touch &touch) const
{
  const RigidBody &owner = (*bodies_)[touch.body];
  return owner.drive().is_free() ? touch.normal : -1 * owner.normal(touch.point);
}

bool Contact::is_in_joint(const Touch &touch) const
{
  const auto [first, last] = joints_.equal_range(touch.pair());
  return std::any_of(first, last, [&](const auto &entry) {
    const Bounds &joint = entry.second.bounds;
    const auto holds_for = [&](int b, const Point &arm) {
      const RigidBody &body = (*bodies_)[b];
      const Pose &start = body.drive().initial_pose();
      const Point drawn = body.to_reference(body.center() + arm) - body.reference_center();
      return joint.holds(body.reference_center() + start.displacement.linear + start.turned(drawn));
    };
    return holds_for(touch.body, touch.arm) ||
           (touch.other < 0 ? joint.holds(touch.point) : holds_for(touch.other, touch.other_arm));
  });
}

bool Contact::starts_on_side(std::size_t body, int direction, int outward) const
{
  const std::pair pair(-1 - side_number(direction, outward), static_cast<int>(body));
  return resting_gaps_.count(pair) > 0 && joints_.count(pair) == 0;
}

std::vector<std::string> Contact::describe_joints() const
{
  const auto name = [&](int b) {
    const int side = -1 - b;
    return b >= 0 ? "'" + (*bodies_)[b].name() + "'"
                  : concat("the side ", axis_names.at(side / 2), side % 2 == 0 ? "min" : "max");
  };
  std::vector<std::string> sentences;
  sentences.reserve(joints_.size());
  for (const auto &[pair, joint] : joints_)
    sentences.push_back(concat(name(pair.second), " and ", name(pair.first), " overlap by ",
                               std::round(10 * joint.depth / fluid_box_.dx) / 10, " cells near ",
                               format_point(joint.bounds.center(), fluid_box_.dim),
                               ", so no contact keeps them apart there"));
  return sentences;
}

void Contact::touch_sides(int b, double time, std::vector<Touch> &touches) const
{
  const RigidBody &body = (*bodies_)[b];
  const double within = search_gap * fluid_box_.dx;
  for (int side = 0; side < 2 * fluid_box_.dim; ++side) {
    const int d = side / 2;
    const int outward = side % 2 == 0 ? -1 : 1;
    const double plane = (outward < 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d];
    const Bounds &bounds = body.shape_bounds();
    if (fluid_box_.periodic[d] ||
        outward * (plane - (outward < 0 ? bounds.lower : bounds.upper)[d]) > within)
      continue;
    for (const Point &reference : body.shape().outline().points) {
      const Point point = body.to_box(reference);
      const double gap = outward * (plane - point[d]);
      if (gap >= within)
        continue;
      Point foot = fluid_box_.wrapped(point, fluid_box_.periodic);
      for (int e = 0; e < fluid_box_.dim; ++e)
        foot[e] = std::clamp(foot[e], fluid_box_.box.lower[e], fluid_box_.box.upper[e]);
      foot[d] = plane;
      if (is_wall_(d, outward, foot, time))
        touches.push_back(
            {b, -1 - side, point, -outward * unit_vector(d), gap, point - body.center(), {}});
    }
  }
}

/// The points of one body's outline that are near the other's wall.
void Contact::touch_points(int owner, int obstacle, std::vector<Touch> &touches) const
{
  const RigidBody &body = (*bodies_)[owner];
  const RigidBody &wall = (*bodies_)[obstacle];
  const double within = search_gap * fluid_box_.dx;
  const std::vector<Point> &points = body.shape().outline().points;
  for (const Point &image : body.images()) {
    Bounds near;
    for (const Point &other_image : wall.images())
      if (const Bounds part =
              wall.solid_bounds(other_image)
                  .grown(within, fluid_box_.dim)
                  .intersection(body.shape_bounds().shifted(image))
                  .intersection(fluid_box_.box.grown(fluid_box_.dx, fluid_box_.dim));
          !part.empty())
        near.add(part);
    if (near.empty() || wall.distance(near.center()) > norm(near.size()) / 2 + within)
      continue;
    Bounds reference;
    for (int k = 0; k < 1 << fluid_box_.dim; ++k)
      reference.add(body.to_reference(near.corner(k) - image));
    reference = reference.grown(fluid_box_.dx, fluid_box_.dim);
    for (auto next = std::lower_bound(points.begin(), points.end(), reference.lower);
         next != points.end() && (*next)[0] <= reference.upper[0]; ++next) {
      if (!reference.holds(*next))
        continue;
      const Point point = body.to_box(*next) + image;
      if (const double gap = wall.distance(point); gap < within)
        touches.push_back({owner, obstacle, point, wall.normal(point), gap,
                           point - image - body.center(), wall.arm(point)});
    }
  }
}

/// Sweeps along x, so that the work grows with the bodies and not with their pairs.
std::vector<Contact::Touch> Contact::find_touches(double time) const
{
  const std::deque<RigidBody> &bodies = *bodies_;
  std::vector<Touch> touches;
  std::vector<std::pair<Bounds, int>> boxes;
  for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
    if (bodies[b].drive().is_free())
      touch_sides(b, time, touches);
    for (const Point &image : bodies[b].images())
      boxes.emplace_back(
          bodies[b].solid_bounds(image).grown(search_gap * fluid_box_.dx / 2, fluid_box_.dim), b);
  }
  std::sort(boxes.begin(), boxes.end(),
            [](const auto &a, const auto &b) { return a.first.lower[0] < b.first.lower[0]; });
  std::vector<std::pair<int, int>> pairs;
  for (auto a = boxes.begin(); a != boxes.end(); ++a)
    for (auto b = a + 1; b != boxes.end() && b->first.lower[0] <= a->first.upper[0]; ++b)
      if (a->second != b->second && a->first.meets(b->first) &&
          (bodies[a->second].drive().is_free() || bodies[b->second].drive().is_free()))
        pairs.emplace_back(std::minmax(a->second, b->second));
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  for (const auto &[a, b] : pairs) {
    touch_points(a, b, touches);
    touch_points(b, a, touches);
  }
  return touches;
}

/// Gauss-Seidel sweeps over impulses that only push.
void Contact::resolve(const TimeStep &step, std::vector<Dynamics::Response> &responses) const
{
  const double dt = step.length;
  std::vector<Touch> touches = find_touches(step.end);
  std::stable_sort(touches.begin(), touches.end(),
                   [](const Touch &a, const Touch &b) { return a.gap < b.gap; });
  std::vector<Row> rows;
  std::set<std::pair<int, int>> passing;
  for (Touch &touch : touches) {
    if (is_in_joint(touch))
      continue;
    double room = touch.gap - skin * fluid_box_.dx;
    if (const auto resting = resting_gaps_.find(touch.pair()); resting != resting_gaps_.end()) {
      room = touch.gap - resting->second;
      touch.normal = resting_normal(touch);
    }
    if (touch.other < 0 && touch.gap < -passing_depth * fluid_box_.dx)
      passing.insert(touch.pair());
    const double depth = passing.count(touch.pair()) > 0
                             ? 0
                             : std::clamp(-room - skin * fluid_box_.dx / 2, 0.0, fluid_box_.dx);
    Row row{{touch.body, touch.other < 0 ? touch.body : touch.other},
            {Screw::of_force(touch.normal, touch.arm),
             touch.other < 0 ? Screw() : Screw::of_force(-1 * touch.normal, touch.other_arm)},
            {},
            0,
            (room > 0 ? -closing_share * room : parting_share * depth) / dt};
    for (const int k : {0, 1}) {
      row.response[k] = responses[row.bodies[k]].mobility * row.jacobian[k];
      row.mobility += dot(row.jacobian[k], row.response[k]);
    }
    const Point motion = row.response[0].at(touch.arm) - row.response[1].at(touch.other_arm);
    if (row.mobility > least_normal_motion * norm(motion))
      rows.push_back(row);
  }

  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    double largest_change = 0;
    for (Row &row : rows) {
      const double speed = dot(row.jacobian[0], responses[row.bodies[0]].velocity) +
                           dot(row.jacobian[1], responses[row.bodies[1]].velocity);
      const double change = std::max((row.least_speed - speed) / row.mobility, -row.impulse);
      if (change == 0)
        continue;
      row.impulse += change;
      for (const int k : {0, 1})
        responses[row.bodies[k]].velocity += change * row.response[k];
      largest_change = std::max(largest_change, std::abs(change) * row.mobility);
    }
    if (largest_change * dt < settled_motion * fluid_box_.dx)
      break;
  }
}

} // namespace isochor
