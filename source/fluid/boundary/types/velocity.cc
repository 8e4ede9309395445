#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {
namespace {

void declare_parameters(Schema &boundary)
{
  boundary.entry("Velocity", "", "The fluid's velocity, in x, y, z and t.");
}

std::unique_ptr<BoundaryCondition> create(const Section &boundary, const BoundarySide &side)
{
  return std::make_unique<VectorCondition>(
      BoundaryCondition::Kind{true, true, true},
      boundary.expression("Velocity", Variables::space_time, side.dim, side.dim));
}

const bool is_registered =
    Registry<BoundaryType>::add("velocity", {"the velocity is given", declare_parameters, create});

} // namespace
} // namespace isochor
