#include <isochor/base/column.h>
#include <isochor/base/registry.h>
#include <isochor/circuit/circuit.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {
namespace {

const Column compliance_pressure(Subject::boundary, "compliance_pressure",
                                 "Of a Windkessel: the pressure in its compliance");

/// A junction at the opening, the characteristic resistance, and a node that drains to the far
/// pressure.
class Windkessel : public BoundaryCondition {
public:
  explicit Windkessel(Section boundary)
      : BoundaryCondition({false, true, true}), boundary_(std::move(boundary))
  {
  }

  /// Checkpoints rely on the compliance being its first node.
  std::optional<int> connect(Circuit &circuit) override
  {
    const Expression far = boundary_.expression("Far pressure", Variables::time, 0);
    const double peripheral = boundary_.number("Peripheral resistance", Range::non_negative);
    Circuit::Node compliance(boundary_);
    compliance.drain = {peripheral,
                        peripheral * boundary_.number("Compliance", Range::non_negative), far};
    compliance.initial_pressure =
        boundary_.has("Initial pressure") ? boundary_.number("Initial pressure") : far(0);
    compliance_ = circuit.add(std::move(compliance));
    const int opening = circuit.add(Circuit::Node(boundary_));
    Circuit::Branch characteristic(boundary_, opening, compliance_);
    boundary_.number("Characteristic resistance", Range::non_negative);
    characteristic.resistance =
        boundary_.expression("Characteristic resistance", Variables::none, 0);
    circuit.add(std::move(characteristic));
    return opening;
  }

  void add_statistics(const std::string &name, const CircuitState &state,
                      StatisticsRow &row) const override
  {
    compliance_pressure.add(row, name, state.pressures[compliance_]);
  }

private:
  Section boundary_;
  int compliance_ = 0;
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
