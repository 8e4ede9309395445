#pragma once

#include <isochor/solid/mesh/distributed_mesh.h>
#include <isochor/solid/mesh/material_points.h>

namespace isochor {

/// Points that fill a solid evenly, at most `spacing` apart at t = 0.
template <int dim>
struct FillingPoints {
  FillingPoints() = default;
  FillingPoints(const PlacedMesh &whole, const Partition &partition, double spacing, int block = 0);

  MaterialPoints<dim> points;
  std::vector<double> volumes;
};

/// Where a solid is tied to the fluid. The places depend on the mesh and the width of a
/// cell, and not on the number of ranks.
template <int dim>
struct TieLayout {
  /// In cells: the distance between ties on the surface, at t = 0.
  static constexpr double spacing = dim == 2 ? 1.0 / 3 : 0.5;

  /// `depth` is in cells.
  TieLayout(const PlacedMesh &whole, const Partition &partition, double dx, double depth);

  /// A shell or a membrane has fluid on both sides, and its ties on its middle surface.
  bool is_sheet;

  /// Each face of the boundary is divided evenly, and a tie belongs to the middle of each piece.
  MaterialPoints<dim> surface;

  /// The ties themselves lie so far below that, in cells, but not beyond the middle of their
  /// element.
  MaterialPoints<dim> ties;
  std::vector<double> depths;
  std::vector<std::int64_t> ids;
  std::int64_t n_ids = 0;

  /// By tie, the corners of its piece. One that is a vertex has that node's number, and the others
  /// follow the partition's nodes.
  std::vector<int> corners;
  int corners_per_tie = 0;
  int n_corners = 0;

  /// By tie: the connected part of the solid, and of its boundary.
  std::vector<int> part_of;
  std::vector<int> shell_of;
  std::vector<int> part_of_cell; ///< of the partition
  int n_parts = 0;
  int n_shells = 0;
  std::vector<bool> encloses; ///< by shell: whether it is closed

  /// About one in each cell of the fluid, beyond the kernels of the ties. A sheet has them along
  /// its cords.
  FillingPoints<dim> deep;

private:
  void cover_surface(const PlacedMesh &whole, const Partition &partition, const Cells &faces,
                     const std::vector<FaceUse> &uses, double dx, double depth);
  void add_tie(const CellType &type, const FaceUse &use, int row, const PlacedMesh &whole,
               double dx, double depth);
  void keep_deep_points(const PlacedMesh &whole, const Partition &partition, const Cells &faces,
                        double dx);
};

} // namespace isochor
