#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/fluid/boundary/inflow_profile.h>

namespace isochor {
namespace {

class Inflow : public BoundaryCondition {
public:
  Inflow(const Section &boundary, const BoundarySide &side)
      : BoundaryCondition({true, true, true}), side_(side), profile_(boundary)
  {
  }

  double value(const Vec<3> &point, double time, int component) const override
  {
    return component == side_.direction
               ? -side_.outward * profile_.section().stencil_at(point)(profile_.at(time))
               : 0;
  }

  bool depends_on_position() const override { return true; }

  bool depends_on_time() const override { return !profile_.rate().is_steady(); }

  InflowProfile *inflow() override { return &profile_; }

  const char *flow_entry() const override { return "Inflow"; }

private:
  BoundarySide side_;
  InflowProfile profile_;
};

const bool is_registered = Registry<BoundaryType>::add(
    "inflow", {"the flow rate is given", InflowProfile::declare_parameters,
               [](const Section &boundary, const BoundarySide &side) {
                 return std::make_unique<Inflow>(boundary, side);
               }});

} // namespace
} // namespace isochor
