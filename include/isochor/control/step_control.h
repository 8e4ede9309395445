#pragma once

#include <isochor/control/automatic_tethers.h>
#include <isochor/control/load_resolution.h>
#include <isochor/control/spectrum.h>
#include <isochor/control/time_settings.h>
#include <isochor/driver/output_schedule.h>
#include <isochor/input/parameter_file.h>

#include <cmath>
#include <optional>

namespace isochor {

/// The step would have to shrink without end.
class NoUsableStep : public SimulationError {
public:
  using SimulationError::SimulationError;
};

/// The longest stable step where two traction sides meet, since each takes the other's velocity
/// from a first pass. Infinite where none do.
template <int dim>
double traction_corner_limit(const Simulation<dim> &simulation);

/// What the choice of the next step remembers. Counts are doubles too, to be stored alike.
struct StepHistory {
  double nominal_step = 0;   ///< steps are shortened from it to meet output times
  double stiffness_step = 0; ///< `dt` in expressions and automatic tethers; never the shorter one
  double goal = 0;           ///< what that is moving towards
  double last_decrease = 0;  ///< the step at which the nominal one fell
  double strain_budget = 0;  ///< for all but automatic tethers; see Spectrum
  double tether_strain = 0;

  double initial_limit = 0; ///< the structures' stable step at t = 0, which tells of a changed case
  double frequency_squared = 0;
  double damping_rate = 0;
  double stiffening = 1; ///< of frequency_squared between the last two estimates, at least 1
  double last_estimate = 0;
  double estimate_interval = 0;

  double tether_load = 0;  ///< the recent peak of slip / stiffness_step^2
  double lagging_step = 0; ///< follows a falling stiffness step at a distance
  double holding_step = 0; ///< the stiffness step when the slip was last allowed

  double ceiling = HUGE_VAL; ///< after a rollback, for passing the failure
  double approach_step = 0;  ///< and on the way there
  double failure_time = 0;
  double n_rollbacks = 0; ///< in a row

  /// Calls work(name, value) for every member.
  template <class History, class Work>
  static void for_each(History &h, Work work)
  {
    work("nominal_step", h.nominal_step);
    work("stiffness_step", h.stiffness_step);
    work("goal", h.goal);
    work("last_decrease", h.last_decrease);
    work("strain_budget", h.strain_budget);
    work("tether_strain", h.tether_strain);
    work("initial_limit", h.initial_limit);
    work("frequency_squared", h.frequency_squared);
    work("damping_rate", h.damping_rate);
    work("stiffening", h.stiffening);
    work("last_estimate", h.last_estimate);
    work("estimate_interval", h.estimate_interval);
    work("tether_load", h.tether_load);
    work("lagging_step", h.lagging_step);
    work("holding_step", h.holding_step);
    work("approach_step", h.approach_step);
    work("ceiling", h.ceiling);
    work("failure_time", h.failure_time);
    work("n_rollbacks", h.n_rollbacks);
  }
};

/// Chooses each step, and the stiffness of automatic tethers with it. Everything is collective.
///
/// Automatic steps are rungs of a ladder, End / 2^(k / 8). So they stay constant for long, and
/// round-off, which differs between rank counts, does not reach them.
template <int dim>
class StepControl {
public:
  /// Estimates the initial state's limits and chooses the first step.
  StepControl(const TimeSettings &settings, ParameterFile &file, Simulation<dim> &simulation);

  const TimeSettings &settings() const { return settings_; }
  bool is_automatic() const { return !settings_.step; }
  const StepHistory &history() const { return history_; }

  /// Goes on from an earlier history, which may stem from other settings.
  void restore(const StepHistory &history);

  /// The next step. Automatic ones divide the time until the next output evenly.
  double next_step(const OutputSchedule &schedule);

  /// What limits an automatic step now: "convection", "elasticity", "tether slip" and so on.
  const char *ruling_limit() const { return ruling_limit_; }

  /// After an instability at `failure_time` with the history `failed`, and a restore(): goes on
  /// with steps at most `factor` times as long. Returns false if that has been tried too often.
  bool back_off(const StepHistory &failed, double failure_time, double factor);

  /// Of the structures without their automatic tethers, at the last estimate.
  Spectrum spectrum() const { return {history_.frequency_squared, history_.damping_rate}; }

private:
  void plan_fixed_step();
  void plan_automatic_step();
  void set_stiffness_step(double dt);
  void estimate();
  void renew_estimate();
  void watch_slip();
  void move_stiffness_step(double limit, double stable_limit);
  void limit_by(const char *name, double dt);
  void find_stable_limit();
  void add_passing_limits(double shortest_interval);
  double rung_below(double dt) const;

  TimeSettings settings_;
  ParameterFile *file_;
  Simulation<dim> *simulation_;
  AutomaticTethers<dim> tethers_;
  std::optional<LoadResolution<dim>> loads_;
  StepHistory history_;
  double limit_ = 0;
  const char *ruling_limit_ = "";
};

} // namespace isochor
