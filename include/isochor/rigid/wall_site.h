#pragma once

#include <isochor/grid/grid.h>
#include <isochor/rigid/wall_point.h>

#include <optional>

namespace isochor {

/// The grid round a wall point, as the one leaf sees it whose ghosts reach over all of it. Places
/// are in cells from the foot.
template <int dim>
class WallSite {
public:
  /// Empty on all ranks but one. `distance` is SolidRegion::distance_in_stubs().
  static std::optional<WallSite> find(const Grid<dim> &grid, const Field &distance,
                                      const WallPoint &point);

  const WallPoint &point() const { return point_; }
  const Layout<dim> &layout() const { return leaf_->layout; }
  double spacing() const { return grid_->spacing(*leaf_); }

  /// The cells or faces within some bounds, as far as the box and the ghosts go.
  Box<dim> indices(const Bounds &bounds, Centering centering) const;

  Point place(const Index<dim> &index, Centering centering) const
  {
    Point x{};
    for (int d = 0; d < dim; ++d)
      x[d] = index[d] + (d == centering ? 0 : 0.5) - foot_[d];
    return x;
  }

  /// From a cell or a face to the nearest wall of any body.
  double wall_distance(Offset offset, Centering centering) const
  {
    const Offset below = centering == cell_centers ? 0 : layout().stride[centering];
    return ((*distance_)[offset] + (*distance_)[offset - below]) / 2;
  }

  /// How far the normal runs until it meets another wall, up to `reach` cells.
  double gap() const;

  /// Interpolates on the normal, up to `reach` cells from the wall.
  double on_normal(const Field &field, Centering centering, double height) const;

  static constexpr double reach = 4;

private:
  explicit WallSite(const WallPoint &point) : point_(point) {}

  const Grid<dim> *grid_ = nullptr;
  const Patch<dim> *leaf_ = nullptr;
  const Field *distance_ = nullptr;
  WallPoint point_;
  Point foot_{};      ///< from the box's lower corner, for the periodic image beside the leaf
  Box<dim> own_cell_; ///< the one that chose the leaf
};

} // namespace isochor
