#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/driver/advice.h>
#include <isochor/driver/distortion.h>
#include <isochor/driver/resume.h>
#include <isochor/driver/run_case.h>
#include <isochor/driver/standstill.h>
#include <isochor/driver/step_cost.h>
#include <isochor/driver/thin_solids.h>
#include <isochor/driver/time_loop.h>
#include <isochor/input/parameter_file.h>
#include <isochor/output/progress.h>
#include <isochor/rigid/placement_check.h>

namespace isochor {
namespace {

/// Collective. The pair is that of a uniform grid of the finest cells.
template <int dim>
double report_cost(const Simulation<dim> &simulation, std::int64_t n_steps, Log &log)
{
  const Index<dim> n_cells = simulation.domain().cells(simulation.grid().n_levels() - 1).hi;
  double pair = 0;
  collectively(simulation.comm(), [&] {
    if (mpi::rank(simulation.comm()) == 0)
      pair = time_fft_pair({n_cells.begin(), n_cells.end()});
  });
  mpi::broadcast(pair, 0, simulation.comm());
  log.print(cost_table(Timer::totals(), n_steps, pair));
  return pair;
}

/// Collective, for a run from t = 0 with an automatic step.
template <int dim>
void refuse_distant_targets(const TimeSettings &settings, Simulation<dim> &simulation)
{
  for (ImmersedBody<dim> &body : simulation.bodies())
    if (const double slip =
            body.structure().tethers().slip(body.position(), 0, WhichTethers::following_step);
        slip > settings.allowed_slip)
      throw InputError(concat(settings.step_location, ": A tether of structure '", body.name(),
                              "' starts ", slip,
                              " cells from its Target, and its stiffness grows as "
                              "an automatic step shrinks. Give it a Target that starts where the "
                              "structure is, or a fixed Stiffness."));
}

/// Leaves word of an error in the run directory, if the disk still takes it.
void record_failure(const Error &error, Summary summary, RunDirectory &directory, Log &log)
{
  log.record_error(error.what());
  summary.error = error.what();
  try {
    write_summary(directory, summary);
  } catch (const Error &second) {
    log.record_error(second.what());
  }
}

template <int dim>
ExitStatus run_in_directory(const CommandLine &command, const std::string &used_values,
                            Simulation<dim> &simulation, StepControl<dim> &control,
                            const Statistics<dim> &statistics, const OutputSchedule &schedule,
                            const StopRequest &stop, Log &log)
{
  RunDirectory directory(command.output_directory, command.resume, simulation.comm());
  Checkpoints checkpoints(directory);
  std::optional<RestartPoint<dim>> resumed;
  auto checkpoint = checkpoints.open_latest(log);
  if (checkpoint) {
    resumed = read_restart(*checkpoint, simulation, control.history());
    if (const Clock &clock = resumed->snapshot.clock;
        clock.time > schedule.end + Clock::sliver * clock.dt)
      throw InputError(concat(command.case_file,
                              ": Time/End: The checkpoint is at t = ", clock.time,
                              ", after the end. Raise End, or start afresh without --resume."));
    if (control.automatic())
      refuse_moved_targets(*checkpoint, resumed->snapshot, simulation);
    check_statistics_file(directory);
    directory.remember_finish();
    log.print(concat("Resuming from step ", resumed->snapshot.clock.step,
                     ", t = ", resumed->snapshot.clock.time, "."));
  } else if (command.resume) {
    log.print("There is no checkpoint, so the run starts afresh.");
  }
  if (const std::string &folder = directory.earlier_run(); !folder.empty())
    log.print("The earlier run has moved to " + (directory.path() / folder).string() + ".");
  const std::string parameters = record_parameters(used_values, checkpoint.get(), directory, log);
  checkpoint.reset();
  keep_case_in_checkpoints(parameters, simulation, checkpoints);
  log.open(directory);
  for (const std::string &warning : take_deferred_warnings())
    log.warn(warning);
  directory.write(RunDirectory::parameters_name, parameters);

  const double start = wall_seconds();
  TimeLoop<dim> loop(simulation, control, statistics, schedule, directory, checkpoints, log,
                     std::move(resumed));
  write_summary(directory, loop.summary("running"));
  StopReason reason = StopReason::none;
  try {
    reason = loop.run(stop);
  } catch (const Error &error) {
    record_failure(error, loop.summary("failed"), directory, log);
    throw;
  }

  const Clock &clock = simulation.clock();
  Summary summary = loop.summary(reason == StopReason::none ? "finished" : "stopped");
  if (reason != StopReason::none)
    summary.reason = describe(reason);
  else if (loop.is_steady())
    log.print("The flow is steady.");
  else if (control.settings().steady_tolerance > 0)
    log.print("The flow has not become steady within Time/Steady tolerance.");
  if (reason == StopReason::none)
    log.print(concat("Finished at step ", clock.step, ", t = ", clock.time, ", in ",
                     duration_text(wall_seconds() - start), ". The results are in ",
                     directory.path().string(),
                     schedule.field_interval > 0 ? "; open its .pvd files in ParaView." : "."));
  else
    log.print(concat("Stopped by ", describe(reason), " at step ", clock.step, ", t = ", clock.time,
                     ". Add --resume to go on."));
  if (command.benchmark)
    summary.fft_pair_seconds = report_cost(simulation, loop.n_steps_taken(), log);
  write_summary(directory, summary);
  raise_deferred_error(simulation.comm());
  return reason == StopReason::none ? ExitStatus::finished : ExitStatus::stopped;
}

template <int dim>
ExitStatus run_case(const CommandLine &command, ParameterFile &file, const StopRequest &stop,
                    MPI_Comm comm)
{
  const Section root = file.root();
  const auto domain = Domain<dim>::read(root.section("Grid"));
  file.define_dx(domain.finest_spacing());
  const TimeSettings time = TimeSettings::read(root);
  std::shared_ptr<VaryingStep> varying_dt;
  if (time.step) {
    file.define_dt(*time.step);
  } else {
    varying_dt = std::make_shared<VaryingStep>(time.longest_automatic_step());
    file.define_dt(varying_dt);
  }
  const OutputSchedule schedule = OutputSchedule::read(root, time.end, !time.step);
  Inheritance inheritance = Inheritance::read(command, comm);
  std::optional<Simulation<dim>> simulation;
  std::optional<Statistics<dim>> statistics;
  std::optional<StepControl<dim>> control;
  try {
    simulation.emplace(root, domain, std::move(inheritance.meshes), comm, inheritance.motion);
    statistics.emplace(root, *simulation);
    collectively(comm, [&] {
      if (mpi::rank(comm) == 0) // It alone has read the entries of the meshes.
        file.refuse_unread_entries();
    });
    check_placement(simulation->rigid(), simulation->fluid(),
                    {time.latest_time(), time.most_travel()});
    refuse_loose_bodies(root, *simulation);
    if (!time.step && !inheritance.has_checkpoint)
      refuse_distant_targets(time, *simulation);
    control.emplace(time, varying_dt, schedule.shortest_interval(), *simulation);
    simulation->start(control->first_step());
    check_column_names(statistics->measure());
  } catch (const NoConvergence &error) {
    throw SimulationError(concat("The run failed at step 0. ", error.what()));
  } catch (const SimulationError &error) {
    throw SimulationError(
        concat("The run failed at step 0. ", error.what(),
               " Check the units and the size of the loads and the initial state."));
  }

  Log log(comm);
  const int n_ranks = mpi::size(comm);
  log.print(concat("Isochor ", version(), ": ", command.case_file, " in ", dim, "D on ", n_ranks,
                   n_ranks == 1 ? " rank" : " ranks"));
  print_setup(*simulation, *control, log);
  for (const std::string &warning : take_deferred_warnings())
    log.warn(warning);
  warn_of_risks(*simulation, *control, log);
  warn_of_thin_solids(*simulation, log);
  const std::string used_values = file.used_values(); // A look at an entry would count as a use.
  // An unstable step sets anything in motion, and a checkpoint may hold some.
  if (!inheritance.has_checkpoint && (!time.step || control->initial_spectrum().stability_number(
                                                        *time.step) < Spectrum::unstable_number))
    warn_of_standstill(root, declare_parameters(), *simulation, log);
  if (command.check)
    return ExitStatus::finished;
  return run_in_directory(command, used_values, *simulation, *control, *statistics, schedule, stop,
                          log);
}

} // namespace

Schema declare_parameters()
{
  Schema root;
  root.entry("Dimension", "", "2 or 3. A 2D solid is in plane strain.");
  ParameterFile::declare_parameters(root);
  Domain<3>::declare_parameters(root.section("Grid", "The box of fluid and its cells."));
  TimeSettings::declare_parameters(root);
  Simulation<3>::declare_parameters(root);
  Statistics<3>::declare_parameters(root);
  OutputSchedule::declare_parameters(root);
  Averages<3>::declare_parameters(root.section("Output"));
  return root;
}

ExitStatus run_case(const CommandLine &command, const Schema &schema, const StopRequest &stop,
                    MPI_Comm comm)
{
  ParameterFile file = ParameterFile::read(command.case_file, schema, command.overrides, comm);
  const long dim = file.root().integer("Dimension");
  if (dim != 2 && dim != 3)
    file.root().fail("Dimension", "Set it to 2 or 3.");
  return dim == 2 ? run_case<2>(command, file, stop, comm) : run_case<3>(command, file, stop, comm);
}

} // namespace isochor
