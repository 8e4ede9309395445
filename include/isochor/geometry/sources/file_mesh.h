#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/sources/mesh_file.h>

#include <string>
#include <vector>

namespace isochor {

/// A file's cells as a mesh, with the data on its nodes and cells. It is in the file's
/// units, is not oriented, and may have nodes of no cell.
struct FileMesh {
  Mesh mesh;
  std::vector<MeshArray> arrays;
  bool is_welded = false; ///< some nodes of the file have become one
};

/// Which of a file's lines become a second block, if its mesh is a surface in 3D.
struct CordChoice {
  std::vector<std::string> sets; ///< named as in `On`
  bool takes_all = false;
};

/// Welds copies of nodes, completes cells of 8 and 20 nodes to Q2, and splits the quadrilaterals
/// among triangles. Throws a MeshFileError for cells that make no mesh in `dim` dimensions.
FileMesh assemble_mesh(MeshFile file, int dim, const CordChoice &cords = {});

} // namespace isochor
