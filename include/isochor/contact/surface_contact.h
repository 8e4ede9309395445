#pragma once

#include <isochor/contact/wall_search.h>
#include <isochor/solid/mesh/material_points.h>
#include <isochor/solid/term.h>

namespace isochor {

/// Keeps points of a solid's surface off the box's walls and rigid bodies, within an implicit
/// solve.
///
/// A point that is nearer than half a cell is pushed along the wall's normal by the traction
/// G (x + 20 x⁴ + 200 x⁸), with x the share of that gap which it has lost and G the solid's shear
/// modulus. So the gap outlasts any load that the solid does. For one step a wall is a plane.
template <int dim>
class SurfaceContact final : public Term<dim> {
public:
  /// G is the sum of two parts. Where both are 0 a point is never pushed.
  struct Firmness {
    std::vector<double> moduli; ///< by point
    double mass_per_area;       ///< of a sheet, whose G follows the step by spring_stiffness()
  };

  /// Collective. `start` has the points at t = 0, and `nodes` the owned nodes.
  SurfaceContact(const MaterialPoints<dim> &points, const Vec<dim> *start,
                 const NodalVectors<dim> &nodes, Firmness firmness, const Domain<dim> &domain,
                 const Boundaries<dim> &boundaries, RigidSystem<dim> &rigid, MPI_Comm comm);

  /// Finds the walls that the points may meet in a step from where they are.
  void search(const Vec<dim> *places, const Vec<dim> *nodal_velocity,
              const std::vector<double> &areas, double time, double dt);

  /// By point, in cells: the distance to the nearest wall that the fluid cannot slide along. It
  /// ends at 1.5.
  const std::vector<double> &clearances() const { return clearances_; }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;

  /// Gives the rigid bodies the force of a solved step. The positions have their ghosts.
  void push_back(const Vec<dim> *position);

private:
  using Meeting = typename WallSearch<dim>::Meeting;

  struct Touch : Meeting {
    Vec<dim> place;
    double margin;   ///< from `place` along the normal, to where the push begins
    double strength; ///< G times the area
  };

  /// G at that wall
  double modulus(const Meeting &meeting, double dt) const;

  /// The share of its gap that a point has lost.
  double depth(const Touch &touch, const Vec<dim> *position) const;

  const MaterialPoints<dim> *points_;
  Firmness firmness_;
  double dx_;
  WallSearch<dim> search_;
  std::vector<double> clearances_;
  std::vector<Touch> touches_;
};

} // namespace isochor
