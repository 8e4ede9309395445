#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/geometry/mesh.h>

namespace isochor {

template <int dim>
VisualMesh::Array visual_vectors(const std::string &name, const NodalVectors<dim> &vectors)
{
  VisualMesh::Array array{name, 3, std::vector<float>(3 * vectors.size())};
  for (std::size_t i = 0; i < vectors.size(); ++i)
    for (int d = 0; d < dim; ++d)
      array.values[3 * i + d] = static_cast<float>(vectors[i][d]);
  return array;
}

inline VisualMesh::CellType visual_type(CellType type)
{
  using Type = VisualMesh::CellType;
  const bool is_linear = type.order == 1;
  switch (type.shape) {
  case Shape::triangle:
    return is_linear ? Type::triangle : Type::quadratic_triangle;
  case Shape::quadrilateral:
    return is_linear ? Type::quadrilateral : Type::biquadratic_quadrilateral;
  case Shape::tetrahedron:
    return is_linear ? Type::tetrahedron : Type::quadratic_tetrahedron;
  case Shape::hexahedron:
    return is_linear ? Type::hexahedron : Type::triquadratic_hexahedron;
  default:
    return is_linear ? Type::line : Type::quadratic_line;
  }
}

/// Without any fields.
template <int dim>
VisualMesh visual_cells(const CellBlocks &blocks, const NodalVectors<dim> &position)
{
  VisualMesh mesh;
  for (const Cells &cells : blocks)
    mesh.blocks.push_back({visual_type(cells.type()), cells.type().n_nodes(), cells.nodes});
  mesh.points.resize(position.size());
  for (std::size_t i = 0; i < position.size(); ++i)
    for (int d = 0; d < dim; ++d)
      mesh.points[i][d] = static_cast<float>(position[i][d]);
  return mesh;
}

} // namespace isochor
