#pragma once

#include <isochor/fluid/boundary/cross_section.h>
#include <isochor/rigid/posed_body.h>

namespace isochor {

/// The connected spaces of fluid that rigid bodies leave among the finest cells. It stores each row
/// along x as runs of equal content, and every rank holds all of them.
class Spaces {
public:
  using Place = Lattice::Place;

  /// A content is the number of a space, from 0, or else this, or that of a body.
  static constexpr int beyond_box = -1;
  static constexpr int content_of(int body) { return -2 - body; }
  static constexpr int body_in(int content) { return -2 - content; }

  /// Collective. With the fixed bodies alone.
  Spaces(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box, MPI_Comm comm);

  /// With moving ones too, each of which takes only cells that are still fluid.
  Spaces(const Spaces &fixed, const std::vector<PosedBody> &moving);

  static double n_rows(const FluidBox &fluid_box);

  int size() const { return size_; }
  const Place &n_cells() const { return n_cells_; }

  /// The rows and the distances that it took to find them.
  double cost() const { return cost_; }

  /// A place may lie beyond a side.
  int at(Place place) const;
  Point center(const Place &place) const;

  /// That which an open end leads into, or a negative number if bodies cover it.
  int space_at(const VesselEnd &end, const CrossSection &section) const;

  /// Calls work(cell, direction, outward, the content beyond) for each face of a moving body's
  /// cells at which that body ends.
  using FaceWork = std::function<void(const Place &, int, int, int)>;
  void for_each_face_of(const PosedBody &body, const FaceWork &work) const;

private:
  struct Run {
    int end;
    int content;
  };

  struct Row {
    const Run *first;
    const Run *last;

    const Run *begin() const { return first; }
    const Run *end() const { return last; }
  };

  /// Of a cell within the box, or of its periodic image. There is none beyond another side.
  bool wrap(Place &place) const;
  Row row(const Place &place) const;
  std::array<Place, 2> cells_near(const PosedBody &body) const;
  void append_row(const Place &place, Row old, const std::vector<PosedBody> &bodies, double skin);
  void take_cells(const Place &place, const PosedBody &body, double skin);
  void number_spaces();

  FluidBox fluid_box_;
  Place n_cells_{1, 1, 1};
  std::vector<Run> runs_;
  std::vector<std::size_t> starts_; ///< of each row's runs, and their end
  int size_ = 0;
  double cost_ = 0;
  std::vector<Run> row_;
  std::vector<Run> next_row_;
};

} // namespace isochor
