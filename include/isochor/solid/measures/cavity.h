#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/set_up.h>

namespace isochor {

/// The volume that part of a structure's surface encloses, with each of its rims capped. A cap is
/// the cone from the rim's centre, and so flat if the rim is. Every rank holds the whole surface.
class Cavity {
public:
  static void declare_parameters(Schema &cavity);
  Cavity(const Section &section, const SetUp &set_up);

  /// Collective. The positions are those of the owned nodes.
  template <int dim>
  void add_statistics(const NodalVectors<dim> &position, MPI_Comm comm, StatisticsRow &row) const;

private:
  void find_rims(const std::vector<Point> &nodes);
  void join_ends(const std::vector<Point> &nodes);
  double volume(const std::vector<Point> &nodes) const;

  std::string name_;
  int dim_;
  int n_nodes_ = 0;
  std::vector<std::pair<int, int>> owned_; ///< a node's numbers here and in the partition
  Cells faces_;
  ShapeTable table_;
  std::vector<Cells> rims_; ///< in 3D
  ShapeTable rim_table_;
  std::vector<std::array<int, 2>> chords_; ///< in 2D: from the end of a curve to the start of one
};

} // namespace isochor
