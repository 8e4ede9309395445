#pragma once

#include <mpi.h>

#include <stdexcept>
#include <string>

namespace isochor {

enum class ExitStatus : int {
  finished = 0,
  other = 1,
  bad_input = 2,
  simulation_failed = 3,
  stopped = 4
};

/// A failure with a message for the user. Every rank must throw it together; what only some ranks
/// can see goes through defer_error() or collectively().
class Error : public std::runtime_error {
public:
  explicit Error(const std::string &message, ExitStatus status = ExitStatus::other)
      : std::runtime_error(message), status_(status)
  {
  }

  ExitStatus status() const { return status_; }

private:
  ExitStatus status_;
};

class InputError : public Error {
public:
  explicit InputError(const std::string &message) : Error(message, ExitStatus::bad_input) {}
};

class SimulationError : public Error {
public:
  explicit SimulationError(const std::string &message)
      : Error(message, ExitStatus::simulation_failed)
  {
  }
};

/// Notes an error on this rank and lets it carry on to the next raise_deferred_error(), so that
/// no other rank is left waiting for a message. The first error wins.
void defer_error(const Error &error);

/// Collective. Throws the deferred error of the lowest rank that has one on all ranks, as the
/// class that its status stands for, and forgets the others.
void raise_deferred_error(MPI_Comm comm);

/// Forgets this rank's deferred error, when the state that caused it is given up.
void discard_deferred_error();

/// Collective. Runs `work`, which must not communicate, and makes its failure everyone's.
template <class Work>
void collectively(MPI_Comm comm, Work &&work)
{
  try {
    work();
  } catch (const Error &error) {
    defer_error(error);
  } catch (const std::exception &error) {
    defer_error(Error(error.what()));
  }
  raise_deferred_error(comm);
}

} // namespace isochor
