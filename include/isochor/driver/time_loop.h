#pragma once

#include <isochor/control/step_control.h>
#include <isochor/driver/recorder.h>
#include <isochor/driver/steady_state.h>
#include <isochor/driver/watchdog.h>
#include <isochor/output/checkpoints.h>
#include <isochor/output/stop_request.h>
#include <isochor/output/summary.h>
#include <isochor/restart/restart.h>

#include <set>

namespace isochor {

/// Steps a simulation to its end, with its output, checkpoints and rollbacks.
template <int dim>
class TimeLoop {
public:
  /// Collective. Goes on from `resumed` if there is one, and otherwise records the initial state.
  TimeLoop(Simulation<dim> &simulation, StepControl<dim> &control,
           const Statistics<dim> &statistics, const OutputSchedule &schedule,
           RunDirectory &directory, Checkpoints &checkpoints, Log &log,
           std::optional<RestartPoint<dim>> resumed);

  /// Collective. Returns StopReason::none at the end, and another reason after its checkpoint.
  StopReason run(const StopRequest &stop);

  bool is_steady() const { return steady_.is_reached(); }

  Summary summary(const std::string &status) const;

  /// Since construction, those that were rolled back included.
  std::int64_t n_steps_taken() const { return n_steps_taken_; }

private:
  bool is_finished() const;
  bool try_step();
  void recover(const SimulationError &error);
  bool replay(const RestartPoint<dim> &point, std::int64_t last_step);
  [[noreturn]] void give_up(const std::string &message, bool is_instability);
  [[noreturn]] void give_up_solve(const std::string &message);
  void remember();
  void go_back_to(RestartPoint<dim> point);
  void write_checkpoint();
  std::string progress_note() const;

  Simulation<dim> *simulation_;
  StepControl<dim> *control_;
  OutputSchedule schedule_;
  Checkpoints *checkpoints_;
  Log *log_;
  Recorder<dim> recorder_;
  Watchdog<dim> watchdog_;
  SteadyState<dim> steady_;

  /// The older one is out of use until the second remember() after a checkpoint or a rollback.
  RestartPoint<dim> newer_;
  RestartPoint<dim> older_;
  bool has_recommended_ = false;
  bool has_older_ = false;

  std::int64_t checkpoint_step_ = -1;
  std::int64_t attempted_step_ = 0;
  double attempted_time_ = 0;
  double attempted_dt_ = 0;
  std::int64_t n_steps_taken_ = 0;
  std::int64_t n_regrids_ = 0;
  std::set<std::string, std::less<>> reported_limits_;
  double stepping_seconds_ = 0;
};

} // namespace isochor
