#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

namespace isochor {

/// A copy of this process that does one piece of work and answers with bytes. Nothing else that
/// the work does comes back: not global state, printing, a crash or a call of exit(). The work must
/// not use MPI. The child ends with this object, and with this process.
class ChildProcess {
public:
  using Work = std::function<std::string()>;

  /// If the work calls exit(), `after_exit` answers in its place, before any object is destroyed.
  /// Together they may allocate `max_bytes`.
  ChildProcess(const Work &work, const Work &after_exit, double max_bytes);
  ~ChildProcess();
  ChildProcess(const ChildProcess &) = delete;
  ChildProcess &operator=(const ChildProcess &) = delete;

  /// Whether the work ends within this time. A signal to stop throws an Error meanwhile.
  bool wait(double seconds) const;

  /// Waits for it; there is none after a crash. Throws the work's Error, or std::bad_alloc.
  std::optional<std::string> answer() const;

private:
  bool receive(void *bytes, std::size_t n) const;

  pid_t id_ = 0;
  int pipe_ = -1;
};

} // namespace isochor
