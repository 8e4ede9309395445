#pragma once

#include <isochor/fluid/constraint.h>
#include <isochor/fluid/fluid_problem.h>
#include <isochor/rigid/contact.h>
#include <isochor/rigid/wall.h>

namespace isochor {

/// The wall that is nearest to a point.
struct NearestWall {
  double distance = HUGE_VAL; ///< negative in the solid; beyond a few cells it errs towards zero
  Point normal{};             ///< into the fluid
  Point velocity{};           ///< of the body's motion, at the point
  const RigidBody *body = nullptr;
};

/// All rigid bodies, as the fluid's constraint.
template <int dim>
class RigidSystem : public Constraint<dim> {
public:
  using Kind = typename SolidRegion<dim>::Kind;

  static void declare_parameters(Schema &root);

  /// Collective.
  RigidSystem(const Section &root, const Domain<dim> &domain, const FluidProblem<dim> &problem,
              GeometryMeshes &meshes, MPI_Comm comm, const PastMotion &past = {});
  RigidSystem(const RigidSystem &) = delete;
  RigidSystem &operator=(const RigidSystem &) = delete;

  bool empty() const { return bodies_.empty(); }
  const FluidBox &fluid_box() const { return fluid_box_; }
  const std::deque<RigidBody> &bodies() const { return bodies_; }
  const Dynamics &dynamics(std::size_t body) const { return dynamics_[body]; }
  const std::vector<RigidState> &states() const { return states_; }
  void restore(const std::vector<RigidState> &states);

  const std::optional<Contact> &contact() const { return contact_; }
  const Cover<dim> &cover() const { return *cover_; }

  /// Any point may be asked for, on any rank. Only walls within a few cells are found.
  NearestWall nearest_wall(const Point &point) const;

  /// Adds this rank's part of a structure's contact force to the coming step.
  void push(std::size_t body, const Screw &force) { pushes_.emplace_back(body, force); }

  bool moves() const override { return !moving_.empty(); }
  bool reaches(int direction, int outward, Kind kind) const override;
  std::optional<Vec<3>> velocity_on_side(int direction, int outward, Kind kind,
                                         const Vec<3> &point) const override;
  std::string locate_motion_through_side() const override;
  const Field &wall_distance() override;

  void place(std::shared_ptr<const Grid<dim>> grid) override;
  void resist(FaceField<dim> &acceleration) const override;
  void start_step(const TimeStep &step, double diffusivity) override;
  HeldFaces &hold(int component, const Field &old_velocity, Field &change) override;
  void apply(const FaceField<dim> &old_velocity, FaceField<dim> &velocity) override;
  void impose(FaceField<dim> &velocity) override;
  Slip measure_slip(const FaceField<dim> &velocity) override;
  void take_back(FaceField<dim> &velocity, std::vector<double> &changes,
                 std::vector<double> &masses) override;
  void start_correction(const double *changes) override;
  HeldFaces &hold_correction(int component, const Field &zero, Field &correction) override;
  void correct(const Field &zero, FaceField<dim> &correction, FaceField<dim> &velocity) override;
  void mark_solids(FaceField<dim> &field) const override;
  void complete_step() override;
  void complete_trial() override;

private:
  void move_walls(const std::vector<RigidState> &states);
  void find_bodies_at_sides(Kind kind);
  void cover_moving_bodies();
  void measure_distance(const std::vector<std::size_t> &bodies, Field &distance) const;
  HeldFaces &close_and_draw(int c, const std::vector<Screw> &velocities, const Field &old_velocity,
                            Field &change);
  void answer(FaceField<dim> &velocity);
  void drag(double sign, FaceField<dim> &velocity) const;

  FluidBox fluid_box_;
  Domain<dim> domain_;
  const FluidProblem<dim> *problem_;
  MPI_Comm comm_;
  std::deque<RigidBody> bodies_;
  std::vector<Dynamics> dynamics_;
  std::optional<Contact> contact_; ///< only with a free body
  std::vector<std::size_t> fixed_;
  std::vector<std::size_t> moving_;
  std::array<std::array<std::vector<std::size_t>, 2 * dim>, 2> at_side_; ///< by kind and side
  std::vector<RigidState> states_;

  std::shared_ptr<const Grid<dim>> grid_;
  std::unique_ptr<Cover<dim>> cover_;
  Field fixed_distance_; ///< these two are found when they are asked for
  Field distance_;
  bool is_distance_current_ = false;

  // Of the step that is being taken
  TimeStep step_{};
  wall::Step wall_step_{};
  std::vector<std::pair<std::size_t, Screw>> pushes_;
  std::vector<RigidState> next_;
  std::vector<Screw> guesses_;     ///< of the new velocities, which the prediction is made for
  std::vector<Screw> corrections_; ///< their last changes
  std::vector<Exchange> exchanges_;
  std::vector<Dynamics::Answer> answers_;
  std::vector<wall::Excess> excesses_;
  std::array<std::vector<double>, dim> free_change_;
};

} // namespace isochor
