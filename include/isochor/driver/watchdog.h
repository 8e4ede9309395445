#pragma once

#include <isochor/control/time_settings.h>
#include <isochor/driver/overlap.h>
#include <isochor/driver/runaway.h>
#include <isochor/driver/sheet_warnings.h>
#include <isochor/driver/thin_layers.h>
#include <isochor/output/log.h>
#include <isochor/simulation/simulation.h>

#include <set>
#include <vector>

namespace isochor {

/// Looks at every step for the first signs of instability, and warns once of what spoils accuracy.
template <int dim>
class Watchdog {
public:
  Watchdog(const TimeSettings &settings, Simulation<dim> &simulation, Log &log);

  /// Collective. Throws a SimulationError if the step just taken was unstable.
  void check();

  /// Forgets the steps before.
  void reset();

  /// Forgets the steps that the simulation has taken back.
  void go_back();

private:
  /// An unstable structure's velocity flips from step to step, by more each time.
  struct Flicker {
    double size = 0;
    double size_at_start = 0;
    int n_looks = 0;
  };

  void check_speed();
  void check_flicker(const Motion<dim> &body, double noise, Flicker &flicker) const;
  void warn_of_slip();
  void warn_of_own_motions();
  void warn_of_distortion();
  void warn_of_open_ends();
  void warn_of_leak();

  TimeSettings settings_;
  Simulation<dim> *simulation_;
  Log *log_;
  ThinLayers<dim> thin_layers_;
  OverlapWarning<dim> overlap_;
  SheetWarnings<dim> sheets_;
  Runaway runaway_;
  double last_speed_ = 0;
  std::vector<Flicker> flickers_;
  std::set<const Motion<dim> *> have_slipped_;
  std::set<const Motion<dim> *> are_hurried_;
  std::set<const Motion<dim> *> are_stretched_;
  std::set<const ImmersedBody<dim> *> are_distorted_;
  std::set<const ImmersedBody<dim> *> are_uneven_;
  bool has_reached_end_ = false;
  bool has_been_too_fast_ = false;
  int n_leaky_steps_ = 0;
};

} // namespace isochor
