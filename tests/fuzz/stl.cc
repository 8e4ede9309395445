#include <isochor/geometry/facets.h>

#include "target.h"

#include <algorithm>

namespace isochor::fuzz {

void parse(const std::string &bytes)
{
  const Mesh mesh = weld_facets(parse_stl(bytes, "surface.stl"));
  const auto is_node = [&](int node) { return node >= 0 && node < int(mesh.nodes.size()); };
  require(std::all_of(mesh.cells().nodes.begin(), mesh.cells().nodes.end(), is_node),
          "facets consist of the mesh's nodes");
}

} // namespace isochor::fuzz
