#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/solid/mesh/partition.h>

namespace isochor {

/// The centroid and the deformation of a structure's first block, from the moments of what it fills
/// or encloses. An open curve or surface has only the centroid of its length or area.
template <int dim>
class ShapeMeter {
public:
  ShapeMeter(const Partition &partition, bool has_volume);

  /// Collective. Positions are those of the partition's nodes, ghosts included.
  void add_statistics(const std::string &name, const Vec<dim> *position, StatisticsRow &row) const;

private:
  const Partition &partition_;
  bool has_volume_;

  /// This rank's cells or, if they are filled, the faces round them. A face between two ranks is
  /// then counted twice, with opposite signs.
  Cells cells_;
  ShapeTable table_;
};

} // namespace isochor
