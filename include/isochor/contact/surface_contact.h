#pragma once

#include <isochor/rigid/rigid_system.h>
#include <isochor/solid/mesh/material_points.h>
#include <isochor/solid/term.h>

#include <unordered_map>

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
  /// A side of the box, or else a rigid body.
  struct Wall {
    int direction = 0;
    int outward = 0;
    const RigidBody *body = nullptr;
    std::size_t number = 0;                          ///< of that body
    std::optional<DistanceTable> table = {};         ///< A moving body has one of its own.
    bool is_attached = false;                        ///< the solid touches it at t = 0
    std::unordered_map<int, double> short_gaps = {}; ///< of the points that start near it
  };

  struct Touch {
    int point;
    const Wall *wall;
    Point place;
    Point normal;
    double margin; ///< from `place` along the normal, to where the push begins
    double gap;
    double strength; ///< G times the area
  };

  double distance_to(const Wall &wall, const Point &place) const;
  void meet(const Wall &wall, int point, const Vec<dim> &place, const Point &velocity,
            double distance, double area, double time, double dt);

  /// The share of its gap that a point has lost.
  double depth(const Touch &touch, const Vec<dim> *position) const;

  const MaterialPoints<dim> *points_;
  Firmness firmness_;
  Domain<dim> domain_;
  double dx_;
  const Boundaries<dim> *boundaries_;
  RigidSystem<dim> *rigid_;
  std::vector<Wall> walls_;

  /// A point need not look for fixed walls until it is this far from where it last did.
  std::vector<double> free_ways_;
  NodalVectors<dim> looked_at_;

  std::vector<double> clearances_;
  std::vector<Touch> touches_;
};

} // namespace isochor
