#include <isochor/base/mpi.h>
#include <isochor/base/subnormals.h>
#include <isochor/base/timer.h>
#include <isochor/driver/program.h>
#include <isochor/driver/run_case.h>
#include <isochor/input/input_list.h>

#include <deal.II/base/mpi.h>

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <thread>

namespace isochor {
namespace {

/// deal.II starts PETSc, which would otherwise reset SIGHUP, SIGTERM and others, ignored or not.
void keep_petsc_from_signals()
{
  const char *const options = std::getenv("PETSC_OPTIONS");
  setenv("PETSC_OPTIONS", (std::string(options ? options : "") + " -no_signal_handler").c_str(), 1);
}

/// Prints an error once. All ranks should arrive here together; should one come alone, as when its
/// memory runs out, it ends the others rather than leave them waiting.
int report(const std::string &message, ExitStatus status, MPI_Comm failures)
{
  constexpr double patience = 20; // seconds
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(failures, &request);
  int have_all_arrived = 0;
  for (const double start = wall_seconds();
       !have_all_arrived && wall_seconds() < start + patience;) {
    MPI_Test(&request, &have_all_arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (!have_all_arrived || mpi::rank(failures) == 0)
    std::cerr << "Error: " + message + '\n' << std::flush;
  if (!have_all_arrived)
    MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
  return static_cast<int>(status);
}

} // namespace

int run_program(int argc, char **argv)
{
  StopRequest stop;
  keep_petsc_from_signals();
  const dealii::Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  flush_subnormals_to_zero();
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  try {
    collectively(MPI_COMM_WORLD, [] {
      if (mpi::rank(MPI_COMM_WORLD) == 0)
        input_list::start();
    });
    const Schema schema = declare_parameters();
    const CommandLine command = CommandLine::parse(argc, argv, schema);
    if (command.wall_time)
      stop.set_wall_clock_limit(*command.wall_time);
    if (command.action == CommandLine::Action::run)
      return static_cast<int>(run_case(command, schema, stop, MPI_COMM_WORLD));
    if (mpi::rank(MPI_COMM_WORLD) == 0)
      std::cout << command.text << std::flush;
    return static_cast<int>(ExitStatus::finished);
  } catch (const Error &error) {
    return report(error.what(), error.status(), failures);
  } catch (const std::bad_alloc &) {
    return report("The memory has run out. Use fewer cells, or more machines.", ExitStatus::other,
                  failures);
  } catch (const std::exception &error) {
    return report(error.what(), ExitStatus::other, failures);
  }
}

} // namespace isochor
