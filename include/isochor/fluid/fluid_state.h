#pragma once

#include <isochor/fluid/anderson.h>
#include <isochor/fluid/boundary/opening_state.h>

#include <map>

namespace isochor {

/// How an item of the state moves to a new grid. An optional field moves if both fluids have it.
enum class Transfer {
  copied,
  solenoidal,         ///< interpolated, with the divergence of the coarse cell in each fine one
  with_boundary_data, ///< interpolated, with the velocity's or the pressure's conditions
  with_zero_data,     ///< the same with homogeneous conditions
  dropped             ///< the steps that follow make it again
};

/// Of the last few steps, if each had to iterate, newest first: the residual of its first
/// projection as the `change`, and minus all that the iteration added to that as the `step`.
using WallHistory = std::deque<Anderson::Column>;

/// Fields of cells by their names.
using NamedFields = std::map<std::string, Field>;

/// All that the next step needs of the past. Only the leaves' own points count.
template <int dim>
struct FluidState {
  FaceField<dim> velocity;
  Field pressure;                 ///< half a step behind the velocity
  std::optional<Field> potential; ///< of the last projection, to start an iterative one from
  FaceField<dim> convection;      ///< (u . grad) u, when it was last evaluated
  double convection_age = 0;      ///< the time since then; 0 if it is not known
  std::optional<FaceField<dim>> convection_trend; ///< its rate of change, if steps may skip it
  std::optional<FaceField<dim>> diffusion; ///< -h^2 lap u at the last step's start, if it may ring
  double last_dt = 0;                      ///< 0 before the first step
  std::optional<double> pressure_time;
  LumpedState lumped;
  WallHistory wall_history;
  NamedFields means; ///< if they are kept: of the velocity at the cells' centres, and the pressure

  /// Calls visit(name in a checkpoint, transfer, that item of each state).
  template <class Visit, class... States>
  static void for_each_item(Visit visit, States &...states)
  {
    visit("fluid.velocity", Transfer::solenoidal, states.velocity...);
    visit("fluid.pressure", Transfer::with_boundary_data, states.pressure...);
    visit("fluid.potential", Transfer::with_zero_data, states.potential...);
    visit("fluid.convection", Transfer::with_zero_data, states.convection...);
    visit("fluid.convection_age", Transfer::copied, states.convection_age...);
    visit("fluid.convection_trend", Transfer::dropped, states.convection_trend...);
    visit("fluid.diffusion", Transfer::dropped, states.diffusion...);
    visit("fluid.last_dt", Transfer::copied, states.last_dt...);
    visit("fluid.pressure_time", Transfer::copied, states.pressure_time...);
    visit("lumped", Transfer::copied, states.lumped...);
    visit("fluid.mean", Transfer::with_zero_data, states.means...);
    visit("fluid.wall", Transfer::dropped, states.wall_history...);
  }
};

} // namespace isochor
