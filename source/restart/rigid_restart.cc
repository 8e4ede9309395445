#include <isochor/base/text.h>
#include <isochor/restart/rigid_restart.h>
#include <isochor/restart/shape_signature.h>

namespace isochor {
namespace {

/// Of a body's size. Another build may trace a shape differently by round-off, and by no more.
constexpr double same_shape = 1e-6;

std::string names_of(const std::deque<RigidBody> &bodies)
{
  std::vector<std::string> names;
  names.reserve(bodies.size());
  for (const RigidBody &body : bodies)
    names.push_back("'" + body.name() + "'");
  std::sort(names.begin(), names.end());
  return names.empty() ? "none" : concat(names);
}

std::string prefix(const std::string &name)
{
  return "rigid." + name + '.';
}

std::string prefix(const RigidBody &body)
{
  return prefix(body.name());
}

/// The centre at t = 0 and the longest arm.
std::vector<double> center_and_reach(const RigidBody &body)
{
  const Point center = body.reference_center();
  return {center[0], center[1], center[2], body.shape().is_vessel() ? -body.reach() : body.reach()};
}

/// All that can be told of a checkpoint without a signature.
bool has_center_and_reach(const RigidBody &body, const std::vector<double> &stored)
{
  const std::vector<double> now = center_and_reach(body);
  return std::equal(stored.begin(), stored.end(), now.begin(), now.end(), [&](double a, double b) {
    return std::abs(a - b) <= same_shape * body.reach();
  });
}

/// The reverse of names_of(). A name may itself hold the separator, so each needs its state.
std::vector<std::string> stored_names(const CheckpointReader &in)
{
  const std::string list = (in.has("rigid bodies") ? in.read_text("rigid bodies") : "") + ", '";
  const std::string separator = "', '";
  std::vector<std::string> names;
  std::size_t begin = 1;
  for (std::size_t end = begin; (end = list.find(separator, end)) != std::string::npos; ++end)
    if (std::string name = list.substr(begin, end - begin); in.has(prefix(name) + "state")) {
      names.push_back(std::move(name));
      begin = end + separator.size();
      end = begin - 1;
    }
  return names;
}

using Quantity = RigidState::Quantity;

/// The vectors of each item: its screws and its poses' displacements, and then its poses' axes.
std::map<std::string, std::vector<Point *>> items_of(RigidState &state)
{
  std::map<std::string, std::vector<Point *>> items;
  const auto add_screw = [&](const char *item, Quantity, Screw &screw) {
    items[item].insert(items[item].end(), {&screw.linear, &screw.angular});
  };
  state.for_each_member(
      [&](const char *item, Pose &pose) { add_screw(item, {}, pose.displacement); }, add_screw);
  const auto add_axes = [&](const char *item, Pose &pose) {
    for (Point &axis : pose.axes)
      items[item].push_back(&axis);
  };
  state.for_each_member(add_axes, [](const char *, Quantity, Screw &) {});
  return items;
}

/// An item that an older format lacks keeps its default.
RigidState read_state(const CheckpointReader &in, const std::string &name)
{
  RigidState state;
  for (const auto &[item, points] : items_of(state))
    if (in.has(prefix(name) + item)) {
      const std::vector<double> values = in.read_all<double>(prefix(name) + item);
      for (std::size_t i = 0; i < 3 * points.size(); ++i)
        (*points[i / 3])[i % 3] = values.at(i);
    }
  return state;
}

/// Describes the same motion by another point of the body, which at t = 0 lay `shift` from the
/// centre.
void move_center(const Point &shift, RigidState &state)
{
  const Point arm = state.pose.turned(shift);
  const Point centripetal = cross(state.velocity.angular, cross(state.velocity.angular, arm));
  state.for_each_member(
      [&](const char *, Pose &pose) {
        pose.displacement.linear = pose.displacement.linear + pose.turned(shift) - shift;
      },
      [&](const char *, Quantity quantity, Screw &screw) {
        if (quantity == Quantity::load)
          screw.angular = screw.angular - cross(arm, screw.linear);
        else
          screw.linear = screw.at(arm) + (quantity == Quantity::velocity ? Point{} : centripetal);
      });
}

/// Only a free body keeps track of the fluid within it. That of any other moves with the body,
/// which is what it must start from if a resume sets the body free.
RigidState completed(RigidState state, const Drive &drive)
{
  if (!drive.is_free()) {
    state.projected_velocity = state.velocity;
    state.projected_acceleration = state.acceleration;
    state.deferred_impulse = {};
  }
  return state;
}

} // namespace

void write_rigid_states(const std::deque<RigidBody> &bodies, const std::vector<RigidState> &states,
                        CheckpointWriter &out)
{
  out.write_text("rigid bodies", names_of(bodies));
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    out.write_shared(prefix(bodies[b]) + "shape", center_and_reach(bodies[b]));
    RigidState state = completed(states[b], bodies[b].drive());
    for (const auto &[item, points] : items_of(state)) {
      std::vector<double> values;
      for (const Point *point : points)
        values.insert(values.end(), point->begin(), point->end());
      out.write_shared(prefix(bodies[b]) + item, values);
    }
  }
}

std::map<std::string, std::vector<double>> shape_items(const std::deque<RigidBody> &bodies)
{
  std::map<std::string, std::vector<double>> items;
  for (const RigidBody &body : bodies)
    items.emplace(prefix(body) + "signature", shape_signature(body));
  return items;
}

PastMotion read_past_motion(const CheckpointReader &in)
{
  PastMotion past;
  for (const std::string &name : stored_names(in)) {
    const RigidState state = read_state(in, name);
    for (int i = 0; i < Screw::size; ++i)
      past[name][i] = state.pose.displacement[i] != 0 || state.velocity[i] != 0;
  }
  return past;
}

std::string describe_other_rigid_bodies(const CheckpointReader &in,
                                        const std::deque<RigidBody> &bodies)
{
  const std::string stored = in.has("rigid bodies") ? in.read_text("rigid bodies") : "none";
  if (stored != names_of(bodies))
    return "its rigid bodies were " + stored + " and are now " + names_of(bodies);
  for (const RigidBody &body : bodies) {
    if (const std::string item = prefix(body) + "signature"; in.has(item)) {
      if (!has_signature(body, in.read_all<double>(item)))
        return "rigid body '" + body.name() + "' has another shape now, or starts elsewhere";
    } else if (!has_center_and_reach(body, in.read_all<double>(prefix(body) + "shape"))) {
      return "rigid body '" + body.name() +
             "' has another shape or Center now, or has changed between fixed and moving";
    }
  }
  return "";
}

std::vector<RigidState> read_rigid_states(const CheckpointReader &in,
                                          const std::deque<RigidBody> &bodies)
{
  std::vector<RigidState> states;
  for (const RigidBody &body : bodies) {
    RigidState &state = states.emplace_back(read_state(in, body.name()));
    Point old_center{};
    in.read_range(prefix(body) + "shape", 0, 3, old_center.data());
    if (const Point shift = body.reference_center() - old_center;
        norm(shift) > same_shape * body.reach())
      move_center(shift, state);
  }
  return states;
}

} // namespace isochor
