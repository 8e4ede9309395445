#pragma once

#include <isochor/fluid/elliptic/tridiagonal.h>
#include <isochor/grid/copy_plan.h>
#include <isochor/grid/mirror.h>

#include <memory>
#include <optional>

namespace isochor {

/// One box of a level. A problem on it has no flux where it meets the level below.
template <int dim>
struct LevelBox {
  LevelBox(const Grid<dim> &grid, int level, int number)
      : grid(&grid), level(level), number(number), cells(grid.level(level).boxes()[number])
  {
  }

  /// The finest that is the whole domain.
  explicit LevelBox(const Grid<dim> &grid) : LevelBox(grid, grid.whole_level(), 0) {}

  bool holds(const Patch<dim> &patch) const { return patch.level == level && patch.box == number; }

  const Grid<dim> *grid;
  int level;
  int number;
  Box<dim> cells;
};

/// Solves Poisson and Helmholtz problems on one box of a grid to round-off: by transforms along
/// all directions but the last, and tridiagonal solves along that. For each direction the values
/// move to pencils, boxes that hold whole lines along it.
template <int dim>
class DirectSolver {
public:
  using Lines = std::array<Line, dim>;

  /// The lines of a field with this mirror, unless one of its sides has two kinds of condition
  /// or all its faces are fixed. Across `mixed_direction` such a side counts as a Dirichlet one.
  /// Collective.
  static std::optional<Lines> lines_of(const LevelBox<dim> &box, const Mirror<dim> &mirror,
                                       int mixed_direction = -1);

  /// Collective.
  DirectSolver(const LevelBox<dim> &box, Centering centering, const Lines &lines);

  /// Solves (shift - sum of second differences) x = scale * b. The two fields may be the same.
  void solve(double shift, double scale, Field &b, Field &x);

private:
  struct Stage {
    Layout<dim> pencil;
    int buffer = 0;
    std::optional<CopyPlan> from_previous; ///< none if the pencils are the same
  };

  void transform(int first_direction, int last_direction, bool forward, Field &field);
  void solve_lines(double shift, double scale);

  std::array<Stage, dim> stages_;
  std::array<Field, 2> buffers_;
  std::array<std::unique_ptr<LineTransform>, dim - 1> transforms_;
  TridiagonalSolver tridiagonal_;
  Index<dim> first_unknown_{};
  CopyPlan from_patches_;

  /// Of a patch of this rank that holds its whole first pencil, and is transformed with no copy.
  std::optional<Layout<dim>> home_;
};

} // namespace isochor
