#pragma once

#include <isochor/base/column.h>
#include <isochor/fluid/time_step.h>

#include <optional>
#include <vector>

namespace isochor {

/// A circuit beyond an opening, whose uniform pressure answers to the flow out through it. It is
/// linear in that flow, and holds no state itself.
class LumpedModel {
public:
  using Values = std::vector<double>;

  virtual ~LumpedModel() = default;

  /// One for each variable.
  virtual std::vector<const Column *> columns() const = 0;
  virtual Values initial_variables() const = 0;

  /// The variables after a step in which the flow changes linearly.
  virtual Values advance(const Values &variables, const TimeStep &step, double old_flow,
                         double new_flow) const = 0;

  virtual double pressure(const Values &variables, double flow) const = 0;

  /// The derivative of the pressure after a step by the new flow. It is not negative.
  virtual double resistance(double dt) const = 0;

  /// What the user prescribes in time, which an automatic step must resolve.
  virtual double drive(double time) const = 0;
};

/// What one part of the boundary remembers of its LumpedModel. Without one, nothing changes.
struct LumpedState {
  LumpedModel::Values variables;

  /// The boundary value of the fluid's pressure field; none if the field has not known this model.
  std::optional<double> applied_pressure = 0;

  /// The rate of change of the model's pressure in the last step; none before the first.
  std::optional<double> trend;

  /// Calls visit(name in a checkpoint, item).
  template <class Visit, class State>
  static void for_each_item(Visit visit, State &state)
  {
    visit("variables", state.variables);
    visit("applied_pressure", state.applied_pressure);
    visit("trend", state.trend);
  }
};

} // namespace isochor
