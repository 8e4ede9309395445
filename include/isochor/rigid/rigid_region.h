#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/fluid/boundary/solid_region.h>
#include <isochor/geometry/box_tree.h>
#include <isochor/rigid/contact.h>

namespace isochor {

/// The wall that is nearest to a point.
struct NearestWall {
  double distance = HUGE_VAL; ///< negative in the solid; beyond a few cells it errs towards zero
  Point normal{};             ///< into the fluid
  Point velocity{};           ///< of the body's motion, at the point
  const RigidBody *body = nullptr;
};

/// All rigid bodies where their walls are now, and the faces of the grid that they cover.
template <int dim>
class RigidRegion : public SolidRegion<dim> {
public:
  using Kind = typename SolidRegion<dim>::Kind;

  /// Collective.
  RigidRegion(const Section &root, const Domain<dim> &domain, const Boundaries<dim> &boundaries,
              double fluid_density, GeometryMeshes &meshes, MPI_Comm comm, const PastMotion &past);
  RigidRegion(const RigidRegion &) = delete;
  RigidRegion &operator=(const RigidRegion &) = delete;

  void place(std::shared_ptr<const Grid<dim>> grid);
  void move_walls(const std::vector<RigidState> &states);

  const FluidBox &fluid_box() const { return fluid_box_; }
  const std::deque<RigidBody> &bodies() const { return bodies_; }
  const std::vector<std::size_t> &moving() const { return moving_; }
  const std::optional<Contact> &contact() const { return contact_; }
  const Grid<dim> &grid() const { return *grid_; }
  const Cover<dim> &cover() const { return *cover_; }
  Cover<dim> &cover() { return *cover_; }

  /// Replaces `found` by the numbers of the bodies whose solid may reach into some bounds, in
  /// order.
  void find_bodies_in(const Bounds &bounds, std::vector<int> &found) const;

  /// Collective. Those that may come within a distance of any rank's points.
  std::vector<int> bodies_near(const std::vector<Vec<dim>> &points, double distance,
                               MPI_Comm comm) const;

  /// Any point may be asked for, on any rank. Only walls within a few cells are found.
  NearestWall nearest_wall(const Point &point) const;

  bool moves() const override { return !moving_.empty(); }
  bool reaches(int direction, int outward, Kind kind) const override;
  std::optional<Vec<3>> velocity_on_side(int direction, int outward, Kind kind,
                                         const Vec<3> &point) const override;
  std::string locate_motion_through_side() const override;
  const Field &wall_distance() override;
  const Field &distance_in_stubs() override;
  const VesselEnd &end_of(std::size_t part) const override;
  double depth_in_fixed(const Vec<3> &point) const override;
  void zero_prescribed_faces(FaceField<dim> &field) const override;

private:
  void find_bodies_at_sides(Kind kind);
  void cover_moving_bodies();
  void find_stub_cells();
  void measure_distance(const std::vector<std::size_t> &bodies, Field &distance) const;

  FluidBox fluid_box_;
  const Boundaries<dim> *boundaries_;
  std::deque<RigidBody> bodies_;
  std::optional<Contact> contact_; ///< only with a free body
  std::vector<std::size_t> fixed_;
  std::vector<std::size_t> moving_;
  std::array<std::array<std::vector<std::size_t>, 2 * dim>, 2> at_side_; ///< by kind and side
  mutable std::optional<BoxTree> tree_; ///< of the bodies' images, once it is asked for
  mutable std::vector<int> body_of_image_;

  std::shared_ptr<const Grid<dim>> grid_;
  std::optional<Cover<dim>> cover_;
  Field fixed_distance_; ///< these are found when they are asked for
  Field distance_;
  Field distance_without_stubs_;
  std::vector<Offset> stub_cells_; ///< ghosts included
  bool are_stubs_current_ = false;
  bool is_distance_current_ = false;
};

} // namespace isochor
