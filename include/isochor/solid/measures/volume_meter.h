#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/solid/mesh/set_up.h>

namespace isochor {

/// The volume that a structure's first block fills or encloses, exact to round-off for its
/// elements.
template <int dim>
class VolumeMeter {
public:
  /// Collective. Positions are those of the partition's nodes, ghosts included.
  VolumeMeter(const SetUp &set_up, const Vec<dim> *initial_position);

  bool has_volume() const { return is_filled_ || is_closed_; }

  /// Each owned cell's length, area or volume over that of its reference: the mean of J. It runs
  /// through all blocks.
  std::vector<double> jacobians(const Vec<dim> *position) const;

  /// Collective. Adds nothing for an open curve or surface.
  void add_statistics(const std::string &name, const Vec<dim> *position, StatisticsRow &row) const;

private:
  /// Of the cells of the first `n_blocks` blocks.
  template <class Position>
  std::vector<double> measures(const Position *position, int n_blocks = 1) const;

  double total(const std::vector<double> &values) const;
  double enclosed_volume(const Vec<dim> *position) const;

  const Partition &partition_;
  bool is_filled_;
  bool is_closed_;
  int n_cells_;
  std::vector<ShapeTable> tables_; ///< for each block
  std::vector<double> reference_measures_;
  double initial_volume_ = 0;
};

} // namespace isochor
