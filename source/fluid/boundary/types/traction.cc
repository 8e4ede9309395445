#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {
namespace {

void declare_parameters(Schema &boundary)
{
  boundary.entry("Traction", "",
                 "The force per area on the fluid, in x, y, z and t. A pressure p is -p times the "
                 "outward normal.");
}

std::unique_ptr<BoundaryCondition> create(const Section &boundary, const BoundarySide &side)
{
  return std::make_unique<VectorCondition>(
      BoundaryCondition::Kind{false, false, true},
      boundary.expression("Traction", Variables::space_time, side.dim, side.dim));
}

const bool is_registered = Registry<BoundaryType>::add(
    "traction", {"the stress on the outward normal is given", declare_parameters, create});

} // namespace
} // namespace isochor
