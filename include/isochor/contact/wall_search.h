#pragma once

#include <isochor/rigid/rigid_system.h>

namespace isochor {

/// Finds the walls of the box and the rigid bodies that some points of a structure are near.
///
/// A point looks for fixed walls only when it has used up the free way that it last found, and a
/// run of points asks only the bodies whose bounds it meets.
template <int dim>
class WallSearch {
public:
  /// In cells.
  struct Rule {
    double gap;   ///< at which the push begins, unless the point starts nearer
    double range; ///< within which a wall is found even beyond the gap, or 0
    double root;  ///< A point that starts so near a body to which it is attached has no gap.
  };

  struct Meeting {
    int point;
    const RigidBody *body; ///< null for a side of the box
    std::size_t number;    ///< of that body
    double distance;
    double gap;
    Point normal;
    Point velocity; ///< of the wall
    bool is_mirror; ///< The structure starts on it, and the fluid slides along it.
  };

  /// Collective. `start` has the points at t = 0, and `nodes` the owned nodes.
  WallSearch(const Rule &rule, const Vec<dim> *start, int n_points, const NodalVectors<dim> &nodes,
             const Domain<dim> &domain, const Boundaries<dim> &boundaries, RigidSystem<dim> &rigid,
             MPI_Comm comm);

  /// A point that is left out meets nothing.
  void leave_out(int point) { squared_ways_[point] = HUGE_VAL; }

  /// The result lasts until the next call.
  const std::vector<Meeting> &find(const Vec<dim> *places, double time);

  /// Gives a body, if it is one, the opposite of the force on a point at some place.
  void push_back(const Meeting &meeting, const Vec<dim> &place, const Point &force);

private:
  /// A side of the box, or else a rigid body.
  struct Wall {
    bool is_fixed() const { return !body || table; }

    int direction = 0;
    int outward = 0;
    const RigidBody *body = nullptr;
    std::size_t number = 0;
    std::optional<DistanceTable> table = {}; ///< A moving body has one of its own.
    bool is_attached = false;                ///< The structure touches it at t = 0.
    std::vector<double> gaps = {};           ///< by point, if any is not the full one
  };

  double distance_to(const Wall &wall, const Vec<dim> &place) const;
  Wall &wall_of(int number);
  void find_walls_near(const Vec<dim> *places, int n);
  void measure_start(Wall &wall, const Vec<dim> *start, const NodalVectors<dim> &nodes,
                     MPI_Comm comm);
  void look(int point, const Vec<dim> &place, bool is_clear, double time);
  void meet(const Wall &wall, int point, const Vec<dim> &place, double distance, double gap,
            double time);

  Rule rule_;
  Domain<dim> domain_;
  double dx_;
  const Boundaries<dim> *boundaries_;
  RigidSystem<dim> *rigid_;
  std::vector<Wall> sides_;
  std::map<int, Wall> bodies_; ///< by number, from when they first come near

  /// A point need not look for fixed walls until it is so far from where it last did.
  std::vector<double> squared_ways_;
  NodalVectors<dim> looked_at_;

  std::vector<const Wall *> near_; ///< the present run of points
  std::vector<int> found_;
  std::vector<Meeting> meetings_;
};

} // namespace isochor
