#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/fluid/boundary/lumped_model.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <cmath>

namespace isochor {
namespace {

const Column compliance_pressure(Subject::boundary, "compliance_pressure",
                                 "Of a Windkessel: the pressure in its compliance");

/// With Q the outflow, the opening has the pressure P + R_c Q, and
///
///   R_p C dP/dt = G - P,  G = far pressure + R_p Q.
///
/// This is integrated exactly for a G that is linear within a step, so R_p C may be anything.
class Windkessel : public BoundaryCondition, public LumpedModel {
public:
  explicit Windkessel(const Section &boundary)
      : BoundaryCondition({false, true, true}),
        characteristic_(boundary.number("Characteristic resistance", Range::non_negative)),
        peripheral_(boundary.number("Peripheral resistance", Range::non_negative)),
        time_constant_(peripheral_ * boundary.number("Compliance", Range::non_negative)),
        far_pressure_(boundary.expression("Far pressure", Variables::time, 0))
  {
    if (boundary.has("Initial pressure"))
      initial_pressure_ = boundary.number("Initial pressure");
  }

  const LumpedModel *lumped_model() const override { return this; }

  std::vector<const Column *> columns() const override { return {&compliance_pressure}; }

  Values initial_variables() const override
  {
    return {initial_pressure_ ? *initial_pressure_ : drive(0)};
  }

  Values advance(const Values &variables, const TimeStep &step, double old_flow,
                 double new_flow) const override
  {
    const double old_goal = drive(step.start) + peripheral_ * old_flow;
    const double new_goal = drive(step.end) + peripheral_ * new_flow;
    return {variables[0] + response_to_jump(step.length) * (old_goal - variables[0]) +
            response_to_ramp(step.length) * (new_goal - old_goal)};
  }

  double pressure(const Values &variables, double flow) const override
  {
    return variables[0] + characteristic_ * flow;
  }

  double resistance(double dt) const override
  {
    return characteristic_ + response_to_ramp(dt) * peripheral_;
  }

  double drive(double time) const override { return far_pressure_(time); }

private:
  /// 1 - exp(-z), for z = dt / (R_p C).
  double response_to_jump(double dt) const
  {
    return time_constant_ > 0 ? -std::expm1(-dt / time_constant_) : 1;
  }

  /// 1 - (1 - exp(-z)) / z, by its series where that would cancel.
  double response_to_ramp(double dt) const
  {
    if (dt > 1e-3 * time_constant_)
      return 1 - response_to_jump(dt) * time_constant_ / dt;
    const double z = dt / time_constant_;
    return z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5)));
  }

  double characteristic_;
  double peripheral_;
  double time_constant_;
  Expression far_pressure_;
  std::optional<double> initial_pressure_;
};

void declare_parameters(Schema &boundary)
{
  boundary.entry("Characteristic resistance", "",
                 "Between the opening and a Windkessel's compliance, as pressure per flow rate.");
  boundary.entry("Peripheral resistance", "",
                 "Between a Windkessel's compliance and its far pressure.");
  boundary.entry("Compliance", "", "Of a Windkessel, as volume per pressure.");
  boundary.entry("Far pressure", "0", "Beyond a Windkessel's peripheral resistance, in t.");
  boundary.entry("Initial pressure", "",
                 "Of a Windkessel's compliance. Without it, the far pressure at t = 0.");
}

const bool is_registered = Registry<BoundaryType>::add(
    "windkessel", {"the pressure of a three-element Windkessel, with no tangential velocity",
                   declare_parameters, [](const Section &boundary, const BoundarySide &) {
                     return std::make_unique<Windkessel>(boundary);
                   }});

} // namespace
} // namespace isochor
