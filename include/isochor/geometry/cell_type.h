#pragma once

#include <isochor/base/vec.h>

#include <string>
#include <vector>

namespace isochor {

enum class Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron };

/// A Lagrange cell of order 1 or 2. Its nodes are in VTK's order, so the vertices come first.
struct CellType {
  Shape shape = Shape::point;
  int order = 1;

  static CellType cube(int dimension);

  int dimension() const;

  /// Points and lines count as cubes.
  bool is_simplex() const { return shape == Shape::triangle || shape == Shape::tetrahedron; }

  int n_vertices() const;
  int n_nodes() const;

  /// The vertices that a node lies midway between.
  const std::vector<int> &parents(int node) const;

  /// The node that lies midway between some vertices.
  int node_between(const std::vector<int> &vertices) const;

  /// A node's place in the unit cell.
  Point unit_point(int node) const;
  Point unit_center() const;

  /// The vertex pairs, in the order of their middle nodes.
  std::vector<std::vector<int>> edges() const;

  CellType face_type() const;

  /// The nodes of each face, in an order that makes its normal point outwards.
  std::vector<std::vector<int>> faces() const;

  /// The order of nodes that turns a cell inside out.
  std::vector<int> mirrored() const;

  /// "P2 triangles"
  std::string name() const;
};

} // namespace isochor
