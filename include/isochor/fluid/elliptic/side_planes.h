#pragma once

#include <isochor/fluid/elliptic/direct_solver.h>

namespace isochor {

/// The cells along two opposite sides of a box, and their modes. The ranks share the
/// cells by rows, and the modes by columns. An array holds this rank's part of the lower side, and
/// then that of the upper one. All that takes an array is collective.
template <int dim>
class SidePlanes {
public:
  SidePlanes(const LevelBox<dim> &box, const std::array<Line, dim> &lines, int direction);

  /// Of one side: on all ranks, in its longest line, and on this rank.
  Offset n_all_cells() const { return Offset{shape_[0]} * shape_[1]; }
  int longest_line() const { return std::max(shape_[0], shape_[1]); }
  Offset n_cells() const { return n_cells_; }
  Offset n_modes() const { return n_modes_; }

  /// Of minus the second differences within a side, for one of this rank's modes.
  double eigenvalue(Offset mode) const;

  /// Between one side's cells and a field of the grid.
  CopyPlan &to_grid(int end) { return to_grid_[end]; }

  /// Only for the sides that are chosen. The first argument is overwritten.
  void forward(const std::array<bool, 2> &ends, Field &cells, Field &modes);
  void backward(const std::array<bool, 2> &ends, Field &modes, Field &cells);

private:
  void transform(int axis, bool forward, double *values);

  std::array<std::unique_ptr<LineTransform>, dim - 1> transforms_;
  std::array<int, 2> shape_{1, 1};
  Box<2> rows_;
  Box<2> columns_;
  Offset n_cells_;
  Offset n_modes_;
  std::array<CopyPlan, 2> to_grid_;
  std::array<CopyPlan, 2> to_rows_;
};

} // namespace isochor
