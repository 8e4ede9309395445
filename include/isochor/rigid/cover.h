#pragma once

#include <isochor/fluid/elliptic/held_face.h>
#include <isochor/grid/grid.h>
#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// The faces of one component that one body holds on this rank. An arm runs from the body's centre,
/// and a volume is what the face counts for in a sum of momentum.
struct Footprint {
  /// In the solid, and near enough to the wall to shield what is deeper in the viscous solve.
  struct Closed {
    int held; ///< its place among the held faces
    double volume;
    Point arm;
  };

  /// Next to the wall. A sliver has its centre in the solid, and part of its area in the fluid.
  struct Cut {
    int held;
    bool is_sliver;
    double volume;
    Point arm;
    double open_share; ///< of its area
    double
        wall_coefficient; ///< the sum of 1 / theta - 1 over the lines that meet the wall at theta h
    double n_links;       ///< the number of those lines
    double closing_rate;  ///< at which the wall's motion takes from the open share
    double fineness = 1;  ///< the finest h over its own

    // In the present step the wall adds source - penalty x to its change x.
    double penalty = 0;
    double source = 0;
  };

  /// A row along x, deep in the solid.
  struct Run {
    Offset first;
    int length;
    double volume;
    double spacing;
    Point arm;
  };

  /// A cell behind a covered face on a side of the box.
  struct Backing {
    Offset cell;
    double outward_area;
    Point arm;
  };

  std::vector<Closed> closed;
  std::size_t n_in_stubs =
      0; ///< the first closed faces, to which a vessel's openings add their velocity
  std::vector<Cut> cut;
  std::vector<Run> runs;
  std::vector<Backing> backing;

  Screw taken_from_runs; ///< the momentum, in the present step
};

/// Finds the faces of a grid that rigid bodies hold. A face within two bodies belongs to the one
/// that was added first, and one beside two walls is held by both.
template <int dim>
class Cover {
public:
  /// Whether the side with that direction and outward normal has a given stress at a point.
  using IsOpen = std::function<bool(int, int, const Point &)>;

  Cover(const Grid<dim> &grid, std::size_t n_bodies, IsOpen is_open);

  /// Collective. Holds the faces behind a vessel's open ends. This comes before any add().
  void add_stubs(std::size_t number, const RigidBody &body);

  /// Adds a body where its wall is now. The fixed ones come first.
  void add(std::size_t number, const RigidBody &body);

  void remove_moving_bodies();

  std::array<Footprint, dim> &footprints(std::size_t body) { return footprints_[body]; }
  const std::array<Footprint, dim> &footprints(std::size_t body) const { return footprints_[body]; }
  HeldFaces &held(int component) { return held_[component]; }
  const HeldFaces &held(int component) const { return held_[component]; }

private:
  /// What marks_ holds besides the place of a held face.
  static constexpr int untouched = -1;
  static constexpr int deep = -2;

  void add_faces(const RigidBody &body, const Patch<dim> &patch, int c, const Box<dim> &faces,
                 Footprint &print);
  void add_near_face(const RigidBody &body, const Patch<dim> &patch, int c, const Index<dim> &face,
                     Footprint &print);
  void add_deep_faces(const RigidBody &body, const Patch<dim> &patch, int c, Index<dim> first,
                      int n, Footprint &print);
  int mark(int c, Offset offset) const { return marks_[c].empty() ? untouched : marks_[c][offset]; }
  int hold(const Patch<dim> &patch, int c, Offset offset);
  bool is_taken(int c, Offset offset) const;
  double volume(const Patch<dim> &patch, int c, Index<dim> face) const;
  double fineness(const Patch<dim> &patch) const
  {
    return grid_->finest().spacing() / grid_->spacing(patch);
  }
  double meet_side(const RigidBody &body, const Patch<dim> &patch, int c, const Index<dim> &face,
                   const Point &arm, bool is_in_solid, Footprint &print) const;

  const Grid<dim> *grid_;
  IsOpen is_open_;
  std::vector<std::array<Footprint, dim>> footprints_;
  std::vector<std::size_t> moving_;
  std::array<HeldFaces, dim> held_;
  std::array<std::size_t, dim> n_held_by_fixed_{};
  std::array<std::vector<bool>, dim> is_closed_; ///< for each held face
  std::array<std::vector<int>, dim>
      marks_; ///< for each face; none for a single body without openings

  /// The distances of the faces that are being added, and of their neighbours.
  Layout<dim> layout_;
  std::vector<double> distances_;
};

} // namespace isochor
