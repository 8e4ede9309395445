#pragma once

#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/mesh.h>
#include <isochor/geometry/shape_table.h>

#include <optional>

namespace isochor {

/// The point of a cell that is nearest to a target.
struct CellPoint {
  /// By Gauss-Newton steps from the centre.
  CellPoint(const Mesh &mesh, int cell, const Point &target);

  /// Whether the cell holds the target, up to the rounding of coordinates to single precision.
  bool is_hit() const { return miss < 1e-5; }

  int cell;
  ShapeTable shapes; ///< at that one point
  double miss;       ///< its distance from the target, in diameters of the cell
};

/// Finds the cells at points. The mesh must outlive it.
class CellLocator {
public:
  /// A point of a curved boundary may miss the mesh by this fraction of a cell's diameter.
  static constexpr double reach = 0.1;

  explicit CellLocator(const Mesh &mesh);

  /// Of several cells that hold the point: one of the highest dimension, with the nearest centre.
  std::optional<CellPoint> find(const Point &point) const;

  /// The same for a single point, without the memory of a tree.
  static std::optional<CellPoint> find_once(const Mesh &mesh, const Point &point);

private:
  const Mesh *mesh_;
  BoxTree tree_;
};

} // namespace isochor
