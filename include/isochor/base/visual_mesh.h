#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace isochor {

/// A piece of a mesh with its fields, as ParaView will show it.
struct VisualMesh {
  /// The values are VTK's own, and so is the order of a cell's points.
  enum class CellType : std::uint8_t {
    line = 3,
    triangle = 5,
    quadrilateral = 9,
    tetrahedron = 10,
    hexahedron = 12,
    quadratic_line = 21,
    quadratic_triangle = 22,
    quadratic_tetrahedron = 24,
    biquadratic_quadrilateral = 28,
    triquadratic_hexahedron = 29
  };

  struct Array {
    std::string name;
    int n_components = 1; ///< 3 for a vector and 9 for a tensor, in 2D too
    std::vector<float> values;
  };

  struct Block {
    CellType cell_type;
    int n_points_per_cell;
    std::vector<std::int32_t> connectivity;
  };

  std::vector<std::array<float, 3>> points;
  std::vector<Block> blocks; ///< cell data runs through them in this order
  std::vector<Array> point_data;
  std::vector<Array> cell_data;
};

} // namespace isochor
