#pragma once

#include <isochor/base/visual_mesh.h>

namespace isochor {

/// A box of equal cells with its fields, x fastest. It needs no points and no connectivity.
struct VisualImage {
  std::array<double, 3> origin{}; ///< the lower corner of cell 0, which need not be in the box
  double spacing = 1;
  std::array<int, 3> begin{};
  std::array<int, 3> end{}; ///< equal to `begin` along z in 2D
  std::vector<VisualMesh::Array> cell_data;
};

} // namespace isochor
