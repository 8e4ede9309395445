#include <isochor/base/text.h>
#include <isochor/input/schema.h>
#include <isochor/rigid/drive.h>

namespace isochor {
namespace {

/// The step of the differences that give the rate of a displacement, over the time so far. At first
/// it is over the run's duration, or over 1 if that is less.
constexpr double difference_step = 1e-7;

/// Those differences have a round-off of up to 1e-8 displacement / time. A step limit takes a
/// load for steady if it varies by 1e-9 of its size, so it sees the rate on top of so much more.
constexpr double floor_factor = 100;

/// The components of a Screw that exist.
const std::vector<int> &components_in(int dim)
{
  static const std::array<std::vector<int>, 2> components{{{0, 1, 5}, {0, 1, 2, 3, 4, 5}}};
  return components.at(dim - 2);
}

/// The displacement and the velocity of each component in turn.
std::vector<std::string> argument_names(int dim)
{
  std::vector<std::string> names;
  for (const int i : components_in(dim)) {
    const std::string axis = axis_names.at(i % 3);
    names.push_back((i < 3 ? "displacement_" : "angle_") + axis);
    names.push_back((i < 3 ? "velocity_" : "angular_velocity_") + axis);
  }
  return names;
}

Directions read_free(const Section &body, int dim)
{
  std::vector<std::string> choices;
  for (const int i : components_in(dim))
    choices.push_back((i < 3 ? "" : "r") + std::string(axis_names.at(i % 3)));
  choices.emplace_back("all");
  Directions free{};
  for (const std::size_t chosen : body.selection("Free", choices))
    for (std::size_t k = 0; k + 1 < choices.size(); ++k)
      free.at(components_in(dim)[k]) |= chosen == k || chosen + 1 == choices.size();
  return free;
}

/// A component of an expression in time is known to vanish only if it is written so.
bool may_differ_from_zero(const Section &body, const char *entry, const Expression &expression,
                          int component, int n_components)
{
  if (!expression || expression.is_steady())
    return expression && expression(0.0, component) != 0;
  const std::vector<std::string> words = body.words(entry);
  return static_cast<int>(words.size()) != n_components || words[component] != "0";
}

} // namespace

void Drive::declare_parameters(Schema &body)
{
  body.entry("Velocity", "",
             "Of the Center, in t; zero without it. In a free direction, the initial one.");
  body.entry("Angular velocity", "", "The same for turning, with one number in 2D.");
  body.entry("Displacement", "",
             "In place of Velocity: that of the Center from where it is drawn, in t.");
  body.entry("Angle", "", "In 2D, in place of Angular velocity: in radians, in t.");
  body.entry("Free", "",
             "The directions that the forces decide: any of x, y, z, rx, ry and rz, or all.");
  body.entry("Force", "",
             "An external force on the Center of a free body. It may use t and the body's own "
             "displacement_x…, velocity_x…, angle_z… and angular_velocity_z…, as a spring, a "
             "damper or a stop does.");
  body.entry("Torque", "", "The same for turning, with one number in 2D.");
}

Drive::Drive(const Section &body, int dim, double duration, const Directions &has_moved)
    : dim_(dim), duration_(duration), free_(read_free(body, dim)), moves_(has_moved)
{
  const int n_angles = dim == 2 ? 1 : 3;
  const auto read = [&](const char *entry, int n, const std::vector<std::string> &arguments) {
    return body.has(entry) ? body.expression(entry, Variables::time, dim, n, arguments)
                           : Expression();
  };
  velocity_ = read("Velocity", dim, {});
  angular_velocity_ = read("Angular velocity", n_angles, {});
  if (body.has("Angle") && dim == 3)
    body.fail("Angle", "One angle does not say how a body turns in 3D. Give its Angular velocity.");
  displacement_ = read("Displacement", dim, {});
  angle_ = read("Angle", n_angles, {});
  if (displacement_ && velocity_)
    body.fail("Displacement", "A body has either a Velocity or a Displacement. Remove one.");
  if (angle_ && angular_velocity_)
    body.fail("Angle", "A body has either an Angular velocity or an Angle. Remove one.");
  initial_pose_ = Pose().moved(evaluate(displacement_, angle_, 0));
  for (const double time : {0.0, duration})
    for (int i = 0; i < Screw::size && (displacement_ || angle_); ++i)
      noise_floor_[i] += floor_factor * std::abs(evaluate(displacement_, angle_, time)[i]) /
                         std::max(time, std::min(duration, 1.0));
  force_ = read("Force", dim, argument_names(dim));
  torque_ = read("Torque", n_angles, argument_names(dim));
  if (force_ && !(free_[0] || free_[1] || free_[2]))
    body.fail("Force", "This has no effect, since the body is free along no axis. Add x, y or z "
                       "to Free, or remove it.");
  if (torque_ && !(free_[3] || free_[4] || free_[5]))
    body.fail("Torque", "This has no effect, since the body is not free to turn. Add rz, or "
                        "another axis, to Free, or remove it.");

  for (const int i : components_in(dim))
    moves_[i] |= free_[i] || is_driven(body, i);
}

const char *Drive::entry_of(int component) const
{
  if (component < 3)
    return displacement_ ? "Displacement" : "Velocity";
  return angle_ ? "Angle" : "Angular velocity";
}

bool Drive::is_driven(const Section &body, int component) const
{
  const int n_angles = dim_ == 2 ? 1 : 3;
  return component < 3
             ? may_differ_from_zero(body, entry_of(component),
                                    displacement_ ? displacement_ : velocity_, component, dim_)
             : may_differ_from_zero(body, entry_of(component), angle_ ? angle_ : angular_velocity_,
                                    component - Screw::size + n_angles, n_angles);
}

std::array<bool, 3> Drive::moves_along() const
{
  std::array<bool, 3> along{};
  for (int d = 0; d < dim_; ++d)
    along[d] = moves_[d] || moves_[3 + (d + 1) % 3] || moves_[3 + (d + 2) % 3];
  return along;
}

void Drive::keep_aligned_with(int direction, const Section &body)
{
  const auto fail = [&](const char *entry, int axis, const char *cure) {
    body.fail(entry, concat("The body spans the periodic direction ", axis_names.at(direction),
                            " and joins its own images, so it cannot turn about ",
                            axis_names.at(axis), ". ", cure));
  };
  for (const int i : components_in(dim_)) {
    if (i < 3 || i - 3 == direction || !moves_[i])
      continue;
    if (is_driven(body, i))
      fail(entry_of(i), i - 3, "Write 0 for that, or shorten the body.");
    free_[i] = moves_[i] = false;
    if (!is_free())
      fail("Free", i - 3, "Free another direction, or shorten the body.");
  }
}

Screw Drive::evaluate(const Expression &linear, const Expression &angular, double time) const
{
  Screw value;
  for (const int i : components_in(dim_))
    if (const Expression &part = i < 3 ? linear : angular)
      value[i] = part(time, i < 3 ? i : dim_ == 2 ? 0 : i - 3);
  return value;
}

/// The differences look back, as a step does, unless that would take them before the start.
Screw Drive::rate_of_displacement(double time) const
{
  const double size = difference_step * std::max(time, std::min(duration_, 1.0));
  const double step = time < 2 * size ? size : -size;
  const auto change_after = [&](int n) {
    return evaluate(displacement_, angle_, time + n * step) - evaluate(displacement_, angle_, time);
  };
  return 1 / step * (2 * change_after(1) - 0.5 * change_after(2));
}

Screw Drive::velocity(double time) const
{
  const Screw given = evaluate(velocity_, angular_velocity_, time);
  return displacement_ || angle_ ? given + rate_of_displacement(time) : given;
}

/// A given velocity is integrated by Gauss's rule of two points.
Screw Drive::displacement(const TimeStep &step) const
{
  const double middle = step.start + step.length / 2;
  const double offset = step.length / std::sqrt(12.0);
  return step.length / 2 *
             (evaluate(velocity_, angular_velocity_, middle - offset) +
              evaluate(velocity_, angular_velocity_, middle + offset)) +
         (evaluate(displacement_, angle_, step.end) - evaluate(displacement_, angle_, step.start));
}

Screw Drive::load(double time, const Screw &displacement, const Screw &velocity) const
{
  for (const Expression *part : {&force_, &torque_}) {
    int argument = 0;
    for (const int i : components_in(dim_))
      if (*part) {
        part->set_argument(argument++, displacement[i]);
        part->set_argument(argument++, velocity[i]);
      }
  }
  return evaluate(force_, torque_, time);
}

void Drive::sample(double time, std::vector<double> &values) const
{
  const auto append = [&](const Screw &screw) {
    for (const int i : components_in(dim_))
      values.push_back(screw[i]);
  };
  if (velocity_.depends_on_time() || angular_velocity_.depends_on_time() ||
      displacement_.depends_on_time() || angle_.depends_on_time())
    append(velocity(time) + noise_floor_);
  if (force_.depends_on_time() || torque_.depends_on_time())
    append(load(time, {}, {}));
}

} // namespace isochor
