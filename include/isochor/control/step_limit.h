#pragma once

#include <isochor/base/error.h>
#include <isochor/base/registry.h>
#include <isochor/control/history.h>
#include <isochor/control/time_settings.h>

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>

namespace isochor {

template <int dim>
class Simulation;

template <int dim>
class Springs;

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
  double spring_step = 0;    ///< see SpringStep
  double allowed = HUGE_VAL; ///< by the limits that were asked before
};

/// A step that went wrong, after which the run has gone back to an earlier state.
struct Failure {
  StepHistory history; ///< as it was then
  double time = 0;
  double excess = 1;          ///< of its Courant number over the allowed one
  bool has_collapsed = false; ///< see NoUsableStep
};

/// One limit on an automatic step. It measures the simulation through functions that it is given,
/// so that a test can stand in for them. Its answer is the same on every rank.
class StepLimit : public HistoryKeeper {
public:
  /// Limits are asked role by role, and within a role in the order of their registered names.
  enum class Role {
    stability, ///< bounds the step, and the SpringStep follows
    support,   ///< bounds both at once, for springs that would give way
    holding,   ///< asks the SpringStep to creep down, which bounds the step in turn
    accuracy   ///< bounds the step alone
  };

  /// A limit that tries steps starts above any that the ladder could rise to, and shortens them.
  static constexpr double search_start = 1.5;
  static constexpr double search_factor = 0.8;

  explicit StepLimit(Role role) : role(role) {}

  /// Called once before each step. At t = 0 the first two roles are also asked after each start().
  virtual Bound limit(const StepState &state) = 0;

  /// Called at t = 0, for each spring step that is tried.
  virtual void start(const StepState & /*state*/) {}

  /// Returns the longest step that it will allow at the place of the failure, or 0 for no hope.
  virtual double back_off(const Failure &, const StepState &) { return HUGE_VAL; }

  const Role role;
};

/// A limit that remembers nothing.
class PlainLimit : public StepLimit {
public:
  PlainLimit(Role role, const char *name, std::function<double(const StepState &)> step)
      : StepLimit(role), name_(name), step_(std::move(step))
  {
  }

  Bound limit(const StepState &state) override { return {step_(state), name_}; }

private:
  const char *name_;
  std::function<double(const StepState &)> step_;
};

using LimitPointer = std::unique_ptr<StepLimit>;

/// What a limit may be built from.
template <int dim>
struct LimitContext {
  const TimeSettings &settings;
  Simulation<dim> &simulation;
  Springs<dim> &springs;
  double shortest_output_interval;
};

template <int dim>
struct LimitKind {
  LimitPointer (*create)(const LimitContext<dim> &);
};

/// Adds a limit to every automatic run. `create` is a generic lambda from a LimitContext to a
/// LimitPointer, which is null where the limit does not apply.
template <class Create>
bool register_step_limit(const std::string &name, Create create)
{
  return Registry<LimitKind<2>>::add(name, {create}) && Registry<LimitKind<3>>::add(name, {create});
}

} // namespace isochor
