#pragma once

#include <isochor/input/section.h>

#include <string>
#include <vector>

namespace isochor {

/// The sets that a structure's springs name in `On`. Their lines are cells beside a surface in 3D.
std::vector<std::string> cord_sets(const Section &structure);

} // namespace isochor
