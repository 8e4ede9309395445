#pragma once

#include <isochor/geometry/sources/sources.h>

#include <string>

namespace isochor {

/// Refuses the `Arguments` of a GridGenerator function if it would only assert on them, which a
/// release build of deal.II does not do, or would make too many cells of them.
void check_generator_arguments(const MeshRequest &request, const std::string &shape);

} // namespace isochor
