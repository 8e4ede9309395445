#include <isochor/base/error.h>
#include <isochor/base/mpi.h>

#include <optional>
#include <utility>

namespace isochor {
namespace {
std::optional<Error> deferred;
}

void defer_error(const Error &error)
{
  if (!deferred)
    deferred = error;
}

void discard_deferred_error()
{
  deferred.reset();
}

void raise_deferred_error(MPI_Comm comm)
{
  const std::optional<Error> mine = std::exchange(deferred, std::nullopt);
  const int n_ranks = mpi::size(comm);
  const int first = mpi::min(mine ? mpi::rank(comm) : n_ranks, comm);
  if (first == n_ranks)
    return;

  std::string message = mine ? mine->what() : "";
  ExitStatus status = mine ? mine->status() : ExitStatus::other;
  mpi::broadcast(message, first, comm);
  mpi::broadcast(status, first, comm);
  if (status == ExitStatus::bad_input)
    throw InputError(message);
  if (status == ExitStatus::simulation_failed)
    throw SimulationError(message);
  throw Error(message, status);
}

} // namespace isochor
