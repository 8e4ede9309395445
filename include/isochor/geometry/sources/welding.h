#pragma once

#include <isochor/geometry/sources/mesh_file.h>

#include <vector>

namespace isochor {

/// Makes one node of several in one place, where the file shows that they are copies: its cells
/// have their own, it was saved in pieces, it gives them one global number, or they close a
/// surface. Others stay apart, as those of a slit or of two bodies in contact must. `cells` are the
/// mesh's. Returns whether any were welded.
bool weld_nodes(MeshFile &file, const std::vector<int> &cells, int dim);

} // namespace isochor
