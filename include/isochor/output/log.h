#pragma once

#include <isochor/output/run_directory.h>

#include <iostream>
#include <memory>
#include <string>

namespace isochor {

/// What a run tells its user: rank 0's lines, on the screen and in log.txt. Only open() is
/// collective. A failed write is deferred to the next raise_deferred_error().
class Log {
public:
  explicit Log(MPI_Comm comm, std::ostream &screen = std::cout);

  /// Collective. Adds all that was printed so far, and from now on, to the directory's log.txt.
  void open(RunDirectory &directory);

  /// Prints `text` and a line break.
  void print(const std::string &text);

  void warn(const std::string &text);

  /// Notes in log.txt alone the error that ends the run. Never fails.
  void record_error(const std::string &message);

private:
  void keep(const std::string &line);

  bool prints_;
  std::ostream *screen_;
  std::string unwritten_;
  std::unique_ptr<File> file_;
};

} // namespace isochor
