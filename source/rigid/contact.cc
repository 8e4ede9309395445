#include <isochor/rigid/contact.h>

namespace isochor {
namespace {

/// In cells. Bodies come to rest this far apart, which hides the sag of a curved surface between
/// the points of its outline. They are watched from the gap that two can close in two steps.
constexpr double skin = 0.1;
constexpr double watched_gap = 2;

/// In cells: an overlap at the start that is deeper was meant, and so is all that is near it.
constexpr double joint_depth = 0.05;
constexpr double joint_margin = 2;

/// Of a gap, and of a depth below half the skin: what a step may close, and what it must undo.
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
  std::array<Screw, 2> push;     ///< of a unit impulse
  std::array<Screw, 2> response; ///< to that
  double mobility;
  double least_speed;
  double impulse = 0;
};

} // namespace

Contact::Contact(const std::deque<RigidBody> &bodies, const Tank &tank, IsWall is_wall)
    : bodies_(&bodies), tank_(tank), is_wall_(std::move(is_wall))
{
  for (const Touch &touch : find_touches())
    if (touch.gap < -joint_depth * tank.dx)
      joints_[std::minmax(touch.body, touch.other)].add(
          Bounds{touch.point, touch.point}.grown(joint_margin * tank.dx, tank.dim));
}

bool Contact::is_in_joint(const Touch &touch) const
{
  const auto joint = joints_.find(std::minmax(touch.body, touch.other));
  const auto holds_for = [&](int b, const Point &arm) {
    const RigidBody &body = (*bodies_)[b];
    return joint->second.holds(body.to_reference(body.center() + arm));
  };
  return joint != joints_.end() && (holds_for(touch.body, touch.arm) ||
                                    (touch.other < 0 ? joint->second.holds(touch.point)
                                                     : holds_for(touch.other, touch.other_arm)));
}

void Contact::touch_sides(int b, std::vector<Touch> &touches) const
{
  const RigidBody &body = (*bodies_)[b];
  const double watched = watched_gap * tank_.dx;
  for (int side = 0; side < 2 * tank_.dim; ++side) {
    const int d = side / 2;
    const int outward = side % 2 == 0 ? -1 : 1;
    const double plane = (outward < 0 ? tank_.box.lower : tank_.box.upper)[d];
    const Bounds &bounds = body.shape_bounds();
    if (tank_.periodic[d] ||
        outward * (plane - (outward < 0 ? bounds.lower : bounds.upper)[d]) > watched)
      continue;
    for (const Point &reference : body.shape().outline().points) {
      const Point point = body.to_box(reference);
      const double gap = outward * (plane - point[d]);
      Point foot = point + body.images()[0];
      foot[d] = plane;
      if (gap < watched && is_wall_(d, outward, foot))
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
  const double watched = watched_gap * tank_.dx;
  const std::vector<Point> &points = body.shape().outline().points;
  for (const Point &image : body.images()) {
    Bounds near;
    for (const Point &other_image : wall.images())
      if (const Bounds part = wall.solid_bounds(other_image)
                                  .grown(watched, tank_.dim)
                                  .intersection(body.shape_bounds().shifted(image))
                                  .intersection(tank_.box.grown(tank_.dx, tank_.dim));
          !part.empty())
        near.add(part);
    if (near.empty() || wall.distance(near.center()) > norm(near.size()) / 2 + watched)
      continue;
    Bounds reference;
    for (int k = 0; k < 1 << tank_.dim; ++k)
      reference.add(body.to_reference(near.corner(k) - image));
    reference = reference.grown(tank_.dx, tank_.dim);
    for (auto next = std::lower_bound(points.begin(), points.end(), reference.lower);
         next != points.end() && (*next)[0] <= reference.upper[0]; ++next) {
      if (!reference.holds(*next))
        continue;
      const Point point = body.to_box(*next) + image;
      if (const double gap = wall.distance(point); gap < watched)
        touches.push_back({owner, obstacle, point, wall.normal(point), gap,
                           point - image - body.center(), wall.arm(point)});
    }
  }
}

/// Sweeps along x, so that the work grows with the bodies and not with their pairs.
std::vector<Contact::Touch> Contact::find_touches() const
{
  const std::deque<RigidBody> &bodies = *bodies_;
  std::vector<Touch> touches;
  std::vector<std::pair<Bounds, int>> boxes;
  for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
    if (bodies[b].drive().is_free())
      touch_sides(b, touches);
    for (const Point &image : bodies[b].images())
      boxes.emplace_back(bodies[b].solid_bounds(image).grown(watched_gap * tank_.dx / 2, tank_.dim),
                         b);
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
void Contact::resolve(double dt, std::vector<Dynamics::Answer> &answers) const
{
  std::vector<Touch> touches = find_touches();
  std::stable_sort(touches.begin(), touches.end(),
                   [](const Touch &a, const Touch &b) { return a.gap < b.gap; });
  std::vector<Row> rows;
  for (const Touch &touch : touches) {
    if (is_in_joint(touch))
      continue;
    const double room = touch.gap - skin * tank_.dx;
    const double depth = std::clamp(-room - skin * tank_.dx / 2, 0.0, tank_.dx);
    Row row{{touch.body, touch.other < 0 ? touch.body : touch.other},
            {Screw::of_force(touch.normal, touch.arm),
             touch.other < 0 ? Screw() : Screw::of_force(-1 * touch.normal, touch.other_arm)},
            {},
            0,
            (room > 0 ? -closing_share * room : parting_share * depth) / dt};
    for (const int k : {0, 1}) {
      row.response[k] = answers[row.bodies[k]].mobility * row.push[k];
      row.mobility += dot(row.push[k], row.response[k]);
    }
    const Point motion = row.response[0].at(touch.arm) - row.response[1].at(touch.other_arm);
    if (row.mobility > least_normal_motion * norm(motion))
      rows.push_back(row);
  }

  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    double largest_change = 0;
    for (Row &row : rows) {
      const double speed = dot(row.push[0], answers[row.bodies[0]].velocity) +
                           dot(row.push[1], answers[row.bodies[1]].velocity);
      const double change = std::max((row.least_speed - speed) / row.mobility, -row.impulse);
      if (change == 0)
        continue;
      row.impulse += change;
      for (const int k : {0, 1})
        answers[row.bodies[k]].velocity += change * row.response[k];
      largest_change = std::max(largest_change, std::abs(change) * row.mobility);
    }
    if (largest_change * dt < settled_motion * tank_.dx)
      break;
  }
}

} // namespace isochor
