#pragma once

#include <isochor/circuit/circuit.h>

namespace isochor {

/// What one part of the boundary remembers, if a circuit gives its pressure or it is a vessel's
/// end.
struct OpeningState {
  /// On a side: the circuit's share in the boundary value of the fluid's pressure field. There is
  /// none if the field has not known this circuit.
  std::optional<double> applied_pressure = 0;

  /// The rate of change of the circuit's pressure in the last step; none after a jump.
  std::optional<double> trend;

  /// Out through an end, and its rate of change in the last step.
  double flow = 0;
  double flow_trend = 0;

  /// Calls visit(name in a checkpoint, item).
  template <class Visit, class State>
  static void for_each_item(Visit visit, State &state)
  {
    visit("applied_pressure", state.applied_pressure);
    visit("trend", state.trend);
    visit("flow", state.flow);
    visit("flow_trend", state.flow_trend);
  }
};

struct LumpedState {
  std::vector<OpeningState> openings; ///< for each part of the boundary
  CircuitState circuit;
};

} // namespace isochor
