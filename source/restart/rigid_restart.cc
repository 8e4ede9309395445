#include <isochor/base/text.h>
#include <isochor/restart/rigid_restart.h>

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

std::string prefix(const RigidBody &body)
{
  return "rigid." + body.name() + '.';
}

/// Lengths that tell one shape from another.
std::vector<double> likeness(const RigidBody &body)
{
  const Point center = body.to_reference(body.center());
  return {center[0], center[1], center[2], body.shape().is_vessel() ? -body.reach() : body.reach()};
}

} // namespace

void write_rigid_states(const std::deque<RigidBody> &bodies, const std::vector<RigidState> &states,
                        CheckpointWriter &out)
{
  out.write_text("rigid bodies", names_of(bodies));
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    out.write_shared(prefix(bodies[b]) + "shape", likeness(bodies[b]));
    std::vector<double> values;
    RigidState::for_each_point(states[b], [&](const Point &point) {
      values.insert(values.end(), point.begin(), point.end());
    });
    out.write_shared(prefix(bodies[b]) + "state", values);
  }
}

std::string describe_other_rigid_bodies(const CheckpointReader &in,
                                        const std::deque<RigidBody> &bodies)
{
  const std::string stored = in.has("rigid bodies") ? in.read_text("rigid bodies") : "none";
  if (stored != names_of(bodies))
    return "its rigid bodies were " + stored + " and are now " + names_of(bodies);
  for (const RigidBody &body : bodies) {
    const std::vector<double> before = in.read_all<double>(prefix(body) + "shape");
    const std::vector<double> now = likeness(body);
    const auto is_same = [&](double a, double b) {
      return std::abs(a - b) <= same_shape * body.reach();
    };
    if (!std::equal(before.begin(), before.end(), now.begin(), now.end(), is_same))
      return "rigid body '" + body.name() +
             "' has another shape or Center now, or has changed between fixed and moving";
  }
  return "";
}

std::vector<RigidState> read_rigid_states(const CheckpointReader &in,
                                          const std::deque<RigidBody> &bodies)
{
  std::vector<RigidState> states(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    const std::vector<double> values = in.read_all<double>(prefix(bodies[b]) + "state");
    std::size_t next = 0;
    RigidState::for_each_point(states[b], [&](Point &point) {
      for (double &coordinate : point)
        coordinate = values.at(next++);
    });
  }
  return states;
}

} // namespace isochor
