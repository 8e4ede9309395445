#pragma once

#include <isochor/base/error.h>
#include <isochor/base/registry.h>
#include <isochor/control/history.h>
#include <isochor/control/time_settings.h>

#include <cmath>
#include <cstdint>
#include <memory>

namespace isochor {

template <int dim>
class Simulation;

template <int dim>
class Stiffness;

/// The step would have to shrink without end.
class NoUsableStep : public SimulationError {
public:
  using SimulationError::SimulationError;
};

/// The longest step that something allows. Its name completes "The step is limited by".
struct Bound {
  double step = HUGE_VAL;
  const char *name = "";
};

/// The first of the two if they are equal.
inline Bound least(const Bound &a, const Bound &b)
{
  return b.step < a.step ? b : a;
}

/// What a limit is told before a step.
struct StepState {
  std::int64_t step = 0;
  double time = 0;
  double nominal_step = 0;   ///< see Ladder
  double stiffness_step = 0; ///< see StiffnessStep
  double allowed = HUGE_VAL; ///< by the limits that were asked before
};

/// One limit on an automatic step. It measures the simulation through functions that it is given,
/// so that a test can stand in for them. Its answer is the same on every rank.
class StepLimit : public HistoryKeeper {
public:
  /// Limits are asked stage by stage.
  enum class Stage {
    stability, ///< bounds the step, and the stiffness step with it
    support,   ///< the same, to stiffen springs that follow it
    holding,   ///< asks only for stiffer tethers, which bound the step in turn
    schedule,  ///< bounds the step alone
    search     ///< the same, by trying steps from the longest that is allowed so far
  };

  explicit StepLimit(Stage stage) : stage(stage) {}

  /// Called once before each step. At t = 0 the first two stages are also asked after each start().
  virtual Bound limit(const StepState &state) = 0;

  /// Called at t = 0, for each stiffness step that is tried.
  virtual void start(const StepState & /*state*/) {}

  virtual void after_rollback() {}

  const Stage stage;
};

/// What a limit may be built from.
template <int dim>
struct LimitContext {
  const TimeSettings &settings;
  Simulation<dim> &simulation;
  Stiffness<dim> &stiffness;
  double shortest_output_interval;
};

template <int dim>
struct LimitKind {
  std::unique_ptr<StepLimit> (*create)(const LimitContext<dim> &);
};

/// Adds a limit to every automatic run. `create` is a generic lambda from a LimitContext to a
/// std::unique_ptr<StepLimit>, which is null where the limit does not apply.
template <class Create>
bool register_step_limit(const std::string &name, Create create)
{
  return Registry<LimitKind<2>>::add(name, {create}) && Registry<LimitKind<3>>::add(name, {create});
}

} // namespace isochor
