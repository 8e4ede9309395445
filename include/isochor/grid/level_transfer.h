#pragma once

#include <isochor/grid/copy_plan.h>
#include <isochor/grid/grid.h>

#include <vector>

namespace isochor {

/// Points of a local patch above the base level, in one of the arrays that move together.
template <int dim>
struct Piece {
  const Patch<dim> *patch;
  Box<dim> box;
  Centering centering;
  int array;
};

/// Appends this rank's points of a level that lie within an even number of cells of a coarser one.
template <int dim>
void add_rim_pieces(const Grid<dim> &grid, int level, int depth, Centering centering, int array,
                    std::vector<Piece<dim>> &pieces);

/// Gives each coarse point the mean of the fine ones on it: of the cells in a cell, or of the faces
/// on a face, which conserves the flux.
template <int dim>
class Restriction {
public:
  /// Collective. The pieces must line up with coarse cells.
  Restriction(const Grid<dim> &grid, std::vector<Piece<dim>> pieces);

  /// The same for all cells of a level.
  Restriction(const Grid<dim> &grid, int level);

  void apply(Arrays fields) { apply(fields, fields, 1); }
  void apply(Arrays fine, Arrays coarse, double factor);

private:
  std::vector<Piece<dim>> pieces_;
  std::vector<Layout<dim>> layouts_;
  Field buffer_;
  CopyPlan plan_;
};

/// Fills fine points from the level below, whose ghosts beyond the domain must be valid too. The
/// stencil reaches two points along a face's normal and one across. Values count as means over
/// their face or cell; quadratics are reproduced, and restriction undoes the interpolation.
template <int dim>
class Interpolation {
public:
  /// Collective.
  Interpolation(const Grid<dim> &grid, std::vector<Piece<dim>> pieces);

  void apply(Arrays fields);

private:
  std::vector<Piece<dim>> pieces_;
  std::vector<Layout<dim>> layouts_;
  Field buffer_;
  std::array<Field, 2> scratch_;
  CopyPlan plan_;
};

} // namespace isochor
