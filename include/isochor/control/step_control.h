#pragma once

#include <isochor/control/automatic_step.h>
#include <isochor/input/varying_step.h>
#include <isochor/motion/carried/springs.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Gives a simulation its steps, fixed or automatic, and the stiffnesses that go with them.
/// Everything is collective.
template <int dim>
class StepControl {
public:
  /// Estimates the initial state's limits and chooses the first step. `varying_dt` is what the
  /// expressions know as `dt`, and is null for a fixed step.
  StepControl(const TimeSettings &settings, std::shared_ptr<VaryingStep> varying_dt,
              double shortest_output_interval, Simulation<dim> &simulation);
  StepControl(const StepControl &) = delete;
  StepControl &operator=(const StepControl &) = delete;

  const TimeSettings &settings() const { return settings_; }

  /// Null for a fixed step.
  AutomaticStep *automatic() const { return automatic_.get(); }

  double first_step() const { return first_step_; }

  /// Of the structures at t = 0, without their automatic tethers.
  const Spectrum &initial_spectrum() const { return initial_spectrum_; }

  /// Automatic steps divide the time until `landing` evenly.
  double next_step(double landing);

  /// Empty for a fixed step.
  StepHistory history() const { return automatic_ ? automatic_->history() : StepHistory(); }

  /// Goes on from an earlier history, which may stem from other settings.
  void restore(const StepHistory &history)
  {
    if (automatic_)
      automatic_->restore(history);
  }

private:
  TimeSettings settings_;
  Simulation<dim> *simulation_;
  Springs<dim> springs_;
  std::unique_ptr<AutomaticStep> automatic_;
  double first_step_ = 0;
  Spectrum initial_spectrum_;
};

} // namespace isochor
