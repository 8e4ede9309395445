#pragma once

#include <isochor/base/visual_mesh.h>

#include <functional>

namespace isochor {

/// A mesh with its fields that need never be in memory as a whole. Its writer asks for one part of
/// one array at a time, and for each once. No function may communicate.
struct VisualParts {
  struct Array {
    std::string name;
    int n_components = 1;
    std::function<std::vector<float>(std::size_t part)> values;
  };

  std::size_t n_parts = 0;

  /// The points and cells of a part, without arrays. Each part numbers its points from 0.
  std::function<VisualMesh(std::size_t part)> geometry;

  std::vector<Array> point_data;
  std::vector<Array> cell_data;
};

} // namespace isochor
