#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {
namespace {

class Pressure : public BoundaryCondition {
public:
  Pressure(const Section &boundary, const BoundarySide &side)
      : BoundaryCondition({false, true, true}), side_(side),
        pressure_(boundary.expression("Pressure", Variables::space_time, side.dim))
  {
  }

  double value(const Vec<3> &point, double time, int component) const override
  {
    return component == side_.direction ? -side_.outward * pressure_(point, time) : 0;
  }

  double pressure(const Vec<3> &point, double time) const override
  {
    return pressure_(point, time);
  }

  bool depends_on_position() const override { return pressure_.depends_on_position(); }

  bool depends_on_time() const override { return !pressure_.is_steady(); }

  bool component_depends_on_time(int component) const override
  {
    return component == side_.direction && depends_on_time();
  }

private:
  BoundarySide side_;
  Expression pressure_;
};

const bool is_registered = Registry<BoundaryType>::add(
    "pressure",
    {"a normal traction, with no tangential velocity",
     [](Schema &boundary) { boundary.entry("Pressure", "0", "The pressure, in x, y, z and t."); },
     [](const Section &boundary, const BoundarySide &side) {
       return std::make_unique<Pressure>(boundary, side);
     }});

} // namespace
} // namespace isochor
