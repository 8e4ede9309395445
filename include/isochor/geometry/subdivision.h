#pragma once

#include <isochor/geometry/mesh.h>

namespace isochor {

/// Adds nodes midway between the vertices, or drops them.
void set_order(Mesh &mesh, int order);

/// Halves every edge. The new nodes lie on the old cells, curved ones too.
void refine(Mesh &mesh);

/// Turns each quadrilateral into 2 triangles and each hexahedron into 6 tetrahedra, on the same
/// nodes.
void split_into_simplices(Mesh &mesh);

} // namespace isochor
