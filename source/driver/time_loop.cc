#include <isochor/base/text.h>
#include <isochor/driver/advice.h>
#include <isochor/driver/time_loop.h>
#include <isochor/motion/own/implicit_solve.h>
#include <isochor/output/progress.h>

namespace isochor {
namespace {

/// A rollback goes back between this many steps and twice as many.
constexpr int steps_between_snapshots = 100;

/// An instability is taken to have grown for this many steps before it is seen.
constexpr int steps_of_warning = 40;

} // namespace

template <int dim>
TimeLoop<dim>::TimeLoop(Simulation<dim> &simulation, StepControl<dim> &control,
                        const Statistics<dim> &statistics, const OutputSchedule &schedule,
                        RunDirectory &directory, Checkpoints &checkpoints, Log &log,
                        std::optional<RestartPoint<dim>> resumed)
    : simulation_(&simulation), control_(&control), schedule_(schedule), checkpoints_(&checkpoints),
      log_(&log), recorder_(directory, simulation, statistics, schedule),
      watchdog_(control.settings(), simulation, log), steady_(control.settings(), simulation)
{
  if (resumed) {
    go_back_to(std::move(*resumed));
    checkpoint_step_ = simulation.clock().step;
  } else {
    recorder_.record(is_finished() ? Recorder<dim>::Moment::last : Recorder<dim>::Moment::first);
  }
  remember();
  has_older_ = false;
  Timer::reset();
}

template <int dim>
StopReason TimeLoop<dim>::run(const StopRequest &stop)
{
  const Clock &clock = simulation_->clock();
  const TimeSettings &settings = control_->settings();
  Progress progress(*log_, {clock.step, clock.time}, {settings.max_steps, settings.end});
  while (!is_finished()) {
    const auto reason =
        static_cast<StopReason>(mpi::max(static_cast<int>(stop.requested()), simulation_->comm()));
    if (reason != StopReason::none) {
      write_checkpoint();
      return reason;
    }
    if (!try_step())
      continue;

    steady_.check();
    recorder_.record(is_finished() ? Recorder<dim>::Moment::last : Recorder<dim>::Moment::between);
    if (schedule_.checkpoint_interval > 0 &&
        (is_finished() || schedule_.is_due(schedule_.checkpoint_interval, clock)))
      write_checkpoint();
    else if (clock.step >= newer_.snapshot.clock.step + steps_between_snapshots)
      remember();
    if (progress.due())
      progress.print({clock.step, clock.time}, clock.dt, progress_note());
  }
  return StopReason::none;
}

template <int dim>
bool TimeLoop<dim>::is_finished() const
{
  const Clock &clock = simulation_->clock();
  return clock.has_reached(control_->settings().end) ||
         clock.step >= control_->settings().max_steps || steady_.is_reached();
}

template <int dim>
bool TimeLoop<dim>::try_step()
{
  const Timer timer(Phase::other);
  const double start = wall_seconds();
  attempted_step_ = simulation_->clock().step + 1;
  attempted_time_ = simulation_->clock().time;
  ++n_steps_taken_;
  try {
    const double landing = schedule_.next_time(simulation_->clock());
    const double dt = control_->next_step(landing);
    attempted_time_ += dt;
    attempted_dt_ = dt;
    simulation_->advance(dt, landing);
    watchdog_.check();
    if (simulation_->adapt_grid() && ++n_regrids_ <= 3)
      log_->print(
          concat("Step ", attempted_step_, " regrids: ", describe_grid(simulation_->grid())));
  } catch (const SimulationError &error) {
    recover(error);
    return false;
  }
  stepping_seconds_ += wall_seconds() - start;
  if (const char *limit = control_->automatic() ? control_->automatic()->ruling_limit() : nullptr;
      limit && reported_limits_.count(limit) == 0) {
    reported_limits_.insert(limit);
    log_->print(concat("At step ", attempted_step_, " the step is limited by ", limit, "."));
  }
  if (control_->automatic() && !has_recommended_ &&
      attempted_step_ % steps_between_snapshots == 0 &&
      control_->automatic()->ruling_limit() == std::string("elasticity"))
    if (const std::string advice = recommend_coupling(*simulation_, control_->settings());
        !advice.empty()) {
      has_recommended_ = true;
      log_->print(advice);
    }
  return true;
}

template <int dim>
void TimeLoop<dim>::recover(const SimulationError &error)
{
  discard_deferred_error();
  const double courant =
      simulation_->fluid().max_speed() * attempted_dt_ / simulation_->domain().finest_spacing();
  const bool is_instability = !dynamic_cast<const NoConvergence *>(&error) &&
                              !(dynamic_cast<const OutsideDomain *>(&error) && courant < 1);
  const std::string when = concat(" at step ", attempted_step_, ", t = ", attempted_time_, ". ");
  if (!is_instability)
    give_up("The run failed" + when + error.what(), false);

  // A step that has collapsed may come from a load that was met too late, and names its own cure.
  const bool has_collapsed = dynamic_cast<const NoUsableStep *>(&error) != nullptr;
  const bool is_unsolved = dynamic_cast<const SolveFailed *>(&error) != nullptr;
  const auto end_run = [&](const std::string &flow) {
    if (is_unsolved)
      give_up_solve("The run failed" + when + error.what());
    give_up(has_collapsed ? "The run failed" + when + error.what()
                          : "The run went unstable" + when + error.what() + ' ' + flow,
            !has_collapsed);
  };
  const std::string flow = describe_fastest_flow(*simulation_);
  if (!control_->automatic())
    end_run(flow);

  const Failure failure{control_->history(), attempted_time_,
                        courant / control_->settings().flow_cfl, has_collapsed};
  if (has_older_)
    std::swap(newer_, older_);
  has_older_ = false;
  go_back_to(newer_);
  const double ceiling = control_->automatic()->back_off(failure);
  if (ceiling == 0)
    end_run(flow);
  newer_.history = control_->history();
  log_->print(concat("Rolling back to step ", newer_.snapshot.clock.step, " with steps of at most ",
                     ceiling, ", from step ", attempted_step_, ": ", error.what()));
}

/// Returns whether it got as far as that step.
template <int dim>
bool TimeLoop<dim>::replay(const RestartPoint<dim> &point, std::int64_t last_step)
{
  simulation_->restore(point.snapshot);
  control_->restore(point.history);
  simulation_->immersed().update_forces();
  try {
    while (simulation_->clock().step < last_step) {
      const double landing = schedule_.next_time(simulation_->clock());
      simulation_->advance(control_->next_step(landing), landing);
      simulation_->adapt_grid();
    }
  } catch (const SimulationError &) {
    discard_deferred_error();
    return false;
  }
  return true;
}

template <int dim>
void TimeLoop<dim>::give_up(const std::string &message, bool is_instability)
{
  const double courant = simulation_->courant_number();
  const std::int64_t n_bad_steps = is_instability ? steps_of_warning : 1;
  const RestartPoint<dim> &point =
      has_older_ && newer_.snapshot.clock.step > attempted_step_ - n_bad_steps ? older_ : newer_;
  // A snapshot is rounded, so the steps from it may fail a little sooner than they did.
  for (std::int64_t failure = attempted_step_; !replay(point, failure - n_bad_steps);)
    failure = std::min(failure - 1, simulation_->clock().step + 1);
  const std::int64_t shown = recorder_.show_present_state();
  const std::string cure =
      is_instability ? ' ' + likely_cure(*simulation_, *control_, courant) : "";
  throw SimulationError(
      concat(message, cure, " The last good state, at step ", shown, ", is written for ParaView."));
}

/// The steps since a snapshot may not go the same way again, since the solves keep their tangents.
template <int dim>
void TimeLoop<dim>::give_up_solve(const std::string &message)
{
  go_back_to(newer_);
  write_checkpoint();
  const std::int64_t shown = recorder_.show_present_state();
  throw SimulationError(concat(message,
                               control_->automatic() ? " Shorter steps did not help."
                                                     : " Lower Time/Step or remove it.",
                               " Check the loads against the moduli, and that any Target moves "
                               "smoothly; if the solid folds, refine its mesh. The state at step ",
                               shown, " is in a checkpoint, and is written for ParaView."));
}

template <int dim>
void TimeLoop<dim>::remember()
{
  const Timer timer(Phase::step_control);
  std::swap(newer_, older_);
  has_older_ = true;
  simulation_->save(newer_.snapshot);
  newer_.history = control_->history();
}

template <int dim>
void TimeLoop<dim>::go_back_to(RestartPoint<dim> point)
{
  simulation_->restore(std::move(point.snapshot));
  control_->restore(point.history);
  watchdog_.go_back();
  recorder_.discard_later();
}

/// Afterwards the run knows only what one that resumes from here knows, so both go the same way.
template <int dim>
void TimeLoop<dim>::write_checkpoint()
{
  if (checkpoint_step_ == simulation_->clock().step)
    return;
  const Timer timer(Phase::checkpoint);
  remember();
  has_older_ = false;
  watchdog_.reset();
  simulation_->immersed().forget_guesses();
  recorder_.sync();
  checkpoint_step_ = simulation_->clock().step;
  checkpoints_->write(checkpoint_step_,
                      [&](CheckpointWriter &out) { write_restart(newer_, *simulation_, out); });
}

template <int dim>
std::string TimeLoop<dim>::progress_note() const
{
  std::vector<std::string> notes;
  if (control_->automatic())
    notes.push_back(concat("limited by ", control_->automatic()->ruling_limit()));
  if (simulation_->grid().n_levels() > 1)
    notes.push_back(concat(describe_grid(simulation_->grid()), ", ", n_regrids_, " regrids"));
  if (const int n = simulation_->fluid().n_pressure_iterations(); n > 0)
    notes.push_back(concat(n, " pressure iterations"));
  return concat(notes);
}

template <int dim>
Summary TimeLoop<dim>::summary(const std::string &status) const
{
  const bool has_failed = status == "failed";
  Summary summary;
  summary.status = status;
  if (status == "finished")
    summary.reason = steady_.is_reached()                                         ? "steady state"
                     : simulation_->clock().has_reached(control_->settings().end) ? "end time"
                                                                                  : "maximum steps";
  summary.n_steps = has_failed ? attempted_step_ : simulation_->clock().step;
  summary.time = has_failed ? attempted_time_ : simulation_->clock().time;
  summary.n_cells = simulation_->grid().n_cells();
  summary.n_nodes = simulation_->immersed().n_nodes();
  for (const CarriedMotion<dim> *body : simulation_->carried().bodies())
    if (body->scheme().drift.any())
      summary.drift_correction[body->name()] = body->scheme().drift.names();
  summary.seconds_per_step = stepping_seconds_ / std::max<double>(n_steps_taken_, 1);
  return summary;
}

template class TimeLoop<2>;
template class TimeLoop<3>;

} // namespace isochor
