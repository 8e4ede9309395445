#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/solid/mesh/material_points.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// What of a structure may touch another, or itself: points on its surface, and flat facets that
/// the points of others meet. As a term it is the force that MutualContact has found for the step.
///
/// That force is explicit. A structure that solves its own equation may have no mass to bear it, so
/// it also feels the springs' stiffness against any departure from where it was expected. That is
/// like the mass of a few cells of fluid, and vanishes in steady motion.
template <int dim>
class Skin final : public Term<dim> {
public:
  /// What is the same on all ranks.
  struct Kind {
    std::string name;
    bool is_filled;
    bool is_shell;
    int n_parts;           ///< that are connected through faces
    bool yields = false;   ///< If not, it is only an obstacle, and has no points.
    double radius = 0;     ///< Two surfaces are pushed to the sum of theirs.
    double fluid_mass = 0; ///< per area, in the springs of one that solves its own equation
  };

  struct Piece {
    int part;
    double area = 0;
    double mass = 0; ///< per area, times the stability number; see spring_stiffness()
  };

  /// Its points are those given, which must last, or else its own.
  Skin(Structure<dim> &structure, const PlacedMesh &whole, double dx,
       const MaterialPoints<dim> *points = nullptr);

  /// Collective. One of these completes the set-up, with the mass that answers at each owned node.
  void enter_carried(const std::vector<double> &fluid_masses, bool yields);
  void enter_own(const std::vector<double> &masses, double fluid_density, bool yields);

  /// Before each search: where the owned nodes will be, their velocity, and the step that springs
  /// are made for.
  void expect(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
              double spring_step);

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void keep_state(StateList &state) override;

  /// Of all ranks: the largest share of a gap that is lost, and the least distance to another
  /// surface beyond the gap, in cells.
  double depth() const { return depth_; }
  double least_clearance() const { return least_clearance_; }

  /// Takes the points' distances from walls, in cells, and counts other surfaces too.
  void lower_clearances(std::vector<double> &clearances) const;

  // The rest is for MutualContact.
  const Kind &kind() const { return kind_; }
  double spring_step() const { return spring_step_; }
  const std::vector<Piece> &point_pieces() const { return point_pieces_; }
  const std::vector<Piece> &facet_pieces() const { return facet_pieces_; }

  /// The furthest that an owned node has moved since the last anchor(), and the last lay_out().
  double travel() const { return way_from(anchors_); }
  double stride() const { return way_from(laid_out_); }
  void anchor() { anchors_ = expected_; }

  /// Collective. Starts a search at the expected positions, with no force.
  void lay_out();
  void append_facets(std::vector<FlatFacet> &facets) const { append(laid_out_, facets); }
  void append_velocities(std::vector<FlatFacet> &of_corners) const
  {
    append(velocities_, of_corners);
  }
  Point velocity(int point) const { return to_point(points_->value(point, velocities_.data())); }
  Point place(int point) const { return to_point(points_->value(point, laid_out_.data())); }
  Point normal(int point) const;

  /// A spring that pushes along a normal.
  struct Push {
    Point normal;
    double force;
    double steadying; ///< the stiffness against a departure
  };
  void push_point(int point, const Push &push) { add(*points_, point, 1, push); }
  void push_facet(int facet, const Point &shares, const Push &push);
  void set_clearance(int point, double cells)
  {
    clearances_[point] = std::min(clearances_[point], cells);
  }

  /// Collective. Ends a search.
  void finish(double depth, double least_clearance);

  /// In place of a search.
  void stay_clear();

private:
  using Block = typename MaterialPoints<dim>::Block;

  double way_from(const NodalVectors<dim> &earlier) const;
  void append(const NodalVectors<dim> &nodal, std::vector<FlatFacet> &facets) const;
  void cover(const PlacedMesh &whole, double dx);
  void set_masses(const std::vector<double> &masses, double number);
  void add(const MaterialPoints<dim> &points, int point, double share, const Push &push);

  DistributedMesh<dim> *mesh_;
  double dx_;
  Kind kind_;
  MaterialPoints<dim> own_points_;
  const MaterialPoints<dim> *points_;
  MaterialPoints<dim> corners_; ///< of the facets, in a row
  int corners_per_facet_ = 0;
  std::vector<Piece> point_pieces_;
  std::vector<Piece> facet_pieces_;

  NodalVectors<dim> expected_;
  NodalVectors<dim> expected_velocity_;
  NodalVectors<dim> anchors_;
  double spring_step_ = 0;
  bool is_near_ = false;       ///< whether the rest is of this step
  NodalVectors<dim> laid_out_; ///< with ghosts, like the next three
  NodalVectors<dim> velocities_;
  NodalVectors<dim> forces_;
  std::vector<Block> stiffnesses_;
  std::vector<double> clearances_;
  double depth_ = 0;
  double least_clearance_ = HUGE_VAL;
};

} // namespace isochor
