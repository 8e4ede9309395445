#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/grid/quadrants.h>
#include <isochor/rigid/rigid_body.h>
#include <isochor/simulation/immersed_body.h>

#include <deque>
#include <optional>
#include <vector>

namespace isochor {

/// Decides where the finest level must be: around every node, along rigid walls, in the user's
/// region, at the rims of openings, and where the vorticity is high. Everything here is collective.
template <int dim>
class Refinement {
public:
  /// In finest cells: how far the flow may carry anything between two reviews of the grid. It is
  /// no round number, so that round-off never decides the step of a review.
  static constexpr double travel_between_reviews = 1.93;

  /// In finest cells: how far from a rigid wall a new grid is finest.
  static constexpr int wall_margin = 8;

  static void declare_parameters(Schema &grid);
  Refinement(const Section &grid, const Domain<dim> &domain, const Boundaries<dim> &boundaries,
             bool has_bodies, MPI_Comm comm);

  bool follows_vorticity() const { return vorticity_threshold_.has_value(); }

  /// What a new grid should hold. Without a fluid the vorticity does not count.
  std::vector<Box<dim>> demands(const std::deque<ImmersedBody<dim>> &bodies,
                                const std::deque<RigidBody> &rigid_bodies,
                                const Fluid<dim> *fluid) const;

  /// Whether a grid lacks what is needed until the next review, or holds much more.
  bool is_unfit(const Grid<dim> &grid, const std::vector<Box<dim>> &demands) const;

  /// As a stored grid may, if a wall crossed levels then.
  bool lacks_walls(const Grid<dim> &grid, const std::deque<RigidBody> &bodies) const;

private:
  void demand_walls(const std::deque<RigidBody> &bodies, int margin,
                    std::vector<Box<dim>> &demands) const;
  void find_region(const Section &refinement);
  void find_rims(const Boundaries<dim> &boundaries);

  Domain<dim> domain_;
  MPI_Comm comm_;
  std::vector<Quadrants<dim>> quadrants_;
  std::optional<double> vorticity_threshold_;
  std::vector<Box<dim>> region_;
};

} // namespace isochor
