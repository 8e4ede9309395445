#include <isochor/base/registry.h>
#include <isochor/fluid/boundary/boundary_condition.h>

namespace isochor {
namespace {

/// A closed side with no entries: all its velocities and stresses are zero.
BoundaryType closed_side(const std::string &description, bool sticks)
{
  return {
      description, [](Schema &) {},
      [sticks](const Section &, const BoundarySide &) {
        return std::make_unique<BoundaryCondition>(BoundaryCondition::Kind{true, sticks, false});
      }};
}

const bool has_wall = Registry<BoundaryType>::add("wall", closed_side("no slip", true));
const bool has_slip =
    Registry<BoundaryType>::add("slip", closed_side("no flow through it and no shear", false));

} // namespace
} // namespace isochor
