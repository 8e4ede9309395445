#pragma once

#include <isochor/fluid/boundary/inflow_balance.h>
#include <isochor/fluid/boundary/open_end.h>
#include <isochor/grid/mirror.h>

#include <optional>
#include <vector>

namespace isochor {

/// The boundary conditions on one grid, as the mirrors of the velocity and of the pressure, and the
/// open ends of vessels.
///
/// A tangential component is odd about a given velocity, and even about a given stress. The normal
/// one is even, with the slope that continuity asks for, so the ghost cells are free of divergence
/// as well. A face with a given normal stress is an unknown, in half a control volume. Where a
/// solid covers a side, its velocity replaces a given one.
template <int dim>
class BoundaryData {
public:
  using Side = typename Mirror<dim>::Side;

  /// Collective. The solids may be null.
  BoundaryData(const Grid<dim> &grid, const Boundaries<dim> &boundaries, double viscosity,
               SolidRegion<dim> *solids = nullptr);
  BoundaryData(const BoundaryData &) = delete;
  BoundaryData &operator=(const BoundaryData &) = delete;

  const Grid<dim> &grid() const { return *grid_; }
  const Boundaries<dim> &boundaries() const { return *boundaries_; }
  SolidRegion<dim> *solids() const { return solids_; }
  const Mirror<dim> &velocity_mirror(int component) const { return velocity_[component]; }
  std::vector<const Mirror<dim> *> velocity_mirrors() const;
  const Mirror<dim> &pressure_mirror() const { return pressure_; }

  std::vector<OpenEnd<dim>> &ends() { return ends_; }
  const std::vector<OpenEnd<dim>> &ends() const { return ends_; }

  /// Through the sides, if they are closed and an end is not.
  double given_outflow() const { return given_outflow_; }

  /// Whether a stress is given along an open side, so that the data depend on the velocity.
  bool follows_velocity() const { return follows_velocity_; }

  /// Sets the velocity mirrors and the ends with a given flow. The velocity needs its ghosts within
  /// the domain. Collective.
  void set_velocity(double time, const FaceField<dim> &velocity);

  /// Adds to one component what the last set_velocity() changed in its second differences, times
  /// `diffusivity` over h^2.
  void add_velocity_change(int component, double diffusivity, Field &field) const;

  /// Sets the pressure mirror. Without a time the given stresses count as zero. Their viscous part
  /// is that of the last set_velocity(), or the mean of the last two. Each part adds the pressure
  /// that its circuit applies.
  void set_pressure(std::optional<double> time, const LumpedState &lumped,
                    bool at_half_step = false);

  /// Moves the given normal stresses on to a new time. Returns whether any changed on this rank.
  bool advance_normal_stresses(double time);

  /// Adds that change to a velocity, as an impulse on the open faces, which leaves the projection
  /// with homogeneous conditions. The pressure gains `rotational_weight` times the impulse's
  /// divergence, so that the projection's rotational term does not see it.
  void add_pressure_impulse(double dt_over_density, FaceField<dim> &velocity,
                            double rotational_weight, Field &pressure) const;

  /// Doubles a force density on open faces, whose control volumes are halves.
  void weigh_half_cells(FaceField<dim> &force) const;

  /// Calls work(side of the normal component's mirror, face, part) for the leaves' boundary faces.
  template <class Work>
  void for_each_face(Work work) const;

  /// The point of the side that belongs to a point of the rim. Expressions see none outside the
  /// box.
  Vec<3> position(const Side &side, const Index<dim> &index, int component) const;

private:
  /// What the conditions give on one side of a patch, by component and place in the rim.
  struct Given {
    std::array<std::vector<int>, dim> part;
    std::array<std::vector<double>, dim> value;
    bool is_open = false;         ///< has faces with a given normal stress
    bool depends_on_time = false; ///< in anything but the normal stresses
    bool stress_depends_on_time = false;
    bool follows_velocity = false;
    bool has_changed = false; ///< in the last set_velocity()
    std::array<std::vector<double>, dim> old_datum;
    std::vector<double> old_fixed_value;
    std::array<std::vector<Offset>, dim> in_fixed_solid;
    std::vector<double> unit_inflow; ///< of a steady profile, where no solid covers it; or empty
    std::vector<double> old_normal_stress; ///< empty unless it was just advanced
    std::optional<double> stress_time; ///< of the normal stresses; none while they count as zero
  };

  const BoundaryCondition &condition(int part) const
  {
    return *boundaries_->parts()[part].condition;
  }
  void classify(std::size_t s);
  void check_parts() const;
  template <class Store>
  void evaluate_component(std::size_t s, int component, double time, bool normal_stresses,
                          Store store) const;
  void evaluate(std::size_t s, double time);
  template <class Store>
  void for_each_covered(std::size_t s, typename SolidRegion<dim>::Kind kind, Store store) const;
  void evaluate_normal_stress(std::size_t s, std::optional<double> time);
  void set_slopes(std::size_t s, const FaceField<dim> &velocity);
  void match_rates(double time);
  void balance_inflow(double time, bool is_first);

  const Grid<dim> *grid_;
  const Boundaries<dim> *boundaries_;
  double viscosity_;
  SolidRegion<dim> *solids_;
  std::vector<Mirror<dim>> velocity_;
  Mirror<dim> pressure_;
  std::vector<Given> given_;
  std::vector<OpenEnd<dim>> ends_;
  bool has_rates_ = false; ///< on a side
  double given_outflow_ = 0;
  std::optional<double> velocity_time_;
  bool follows_velocity_ = false;
  bool had_moving_solid_ = false; ///< a moving solid reached a side in the last set_velocity()
  InflowBalance<dim> balance_;
};

template <int dim>
template <class Work>
void BoundaryData<dim>::for_each_face(Work work) const
{
  for (std::size_t s = 0; s < given_.size(); ++s) {
    const int d = pressure_.sides()[s].direction;
    const Side &side = velocity_[d].sides()[s];
    if (side.patch->is_leaf)
      for_each_index(side.owned, [&](const Index<dim> &face) {
        work(side, face, given_[s].part[d][side.rim(face)]);
      });
  }
}

} // namespace isochor
