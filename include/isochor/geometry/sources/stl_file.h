#pragma once

#include <isochor/geometry/cell_type.h>

#include <array>
#include <string>
#include <vector>

namespace isochor {

struct StlSolid {
  std::string name; ///< may be empty
  std::vector<std::array<Point, 3>> facets;
};

/// The solids of an STL file, text or binary. Normals and colours are dropped. Throws an InputError
/// that starts with `where` and gives the line or the byte of any damage.
std::vector<StlSolid> parse_stl(const std::string &bytes, const std::string &where);

} // namespace isochor
