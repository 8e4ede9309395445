#include <isochor/base/child_process.h>
#include <isochor/base/error.h>
#include <isochor/base/stop_signals.h>
#include <isochor/base/text.h>
#include <isochor/base/timer.h>

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstring>
#include <fstream>
#include <string_view>

namespace isochor {
namespace {

/// Between looks for a signal, which may go to another thread and so not interrupt the wait.
constexpr int pause_milliseconds = 20;

enum class Outcome { answer, error, out_of_memory };

struct Header {
  Outcome outcome;
  ExitStatus status;
  std::size_t n_bytes;
};

/// The child's end of the pipe.
int to_parent = -1;

void send(const void *bytes, std::size_t n)
{
  for (std::size_t sent = 0; sent < n;) {
    const ssize_t more = write(to_parent, static_cast<const char *>(bytes) + sent, n - sent);
    if (more < 0)
      _exit(EXIT_FAILURE);
    sent += more;
  }
}

/// Ends the child without the parent's destructors and unwritten buffers.
[[noreturn]] void reply(Outcome outcome, std::string_view bytes, ExitStatus status = {})
{
  const Header header{outcome, status, bytes.size()};
  send(&header, sizeof header);
  send(bytes.data(), bytes.size());
  _exit(EXIT_SUCCESS);
}

[[noreturn]] void reply_with(const ChildProcess::Work &work)
{
  try {
    reply(Outcome::answer, work());
  } catch (const Error &error) {
    reply(Outcome::error, error.what(), error.status());
  } catch (const std::exception &error) {
    reply(Outcome::error, error.what(), ExitStatus::other);
  } catch (...) {
    _exit(EXIT_FAILURE);
  }
}

/// Away from the terminal, and from MPI's handlers, which would take a crash for the rank's own.
void detach_from(pid_t parent)
{
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent)
    _exit(EXIT_FAILURE);
  for (int number = 1; number < NSIG; ++number)
    std::signal(number, SIG_DFL);
  const rlimit no_core_file{0, 0};
  setrlimit(RLIMIT_CORE, &no_core_file);
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
}

void limit_memory(double max_bytes)
{
  double n_pages = 0;
  std::ifstream("/proc/self/statm") >> n_pages;
  const double total = n_pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + max_bytes;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && total < static_cast<double>(limit.rlim_cur)) {
    limit.rlim_cur = static_cast<rlim_t>(total);
    setrlimit(RLIMIT_AS, &limit);
  }
  std::set_new_handler([] { reply(Outcome::out_of_memory, ""); });
}

/// exit() destroys a thread's objects before it runs any handler or destroys a static one.
struct ExitCatcher {
  const ChildProcess::Work &after_exit;
  ~ExitCatcher() { reply_with(after_exit); }
};

Error failure_to_start()
{
  return Error(concat("Cannot start a process: ", std::strerror(errno),
                      ". Check the free memory and the limits that 'ulimit -a' shows."));
}

} // namespace

ChildProcess::ChildProcess(const Work &work, const Work &after_exit, double max_bytes)
{
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw failure_to_start();
  const pid_t parent = getpid();
  id_ = fork();
  if (id_ == 0) {
    to_parent = ends[1];
    detach_from(parent);
    limit_memory(max_bytes);
    thread_local const ExitCatcher catcher{after_exit};
    reply_with(work);
  }
  pipe_ = ends[0];
  close(ends[1]);
  if (id_ < 0) {
    close(pipe_);
    throw failure_to_start();
  }
  setpgid(id_, id_); // Either process may come first.
}

ChildProcess::~ChildProcess()
{
  kill(-id_, SIGKILL); // with any command that it has started
  close(pipe_);
  waitpid(id_, nullptr, 0);
}

bool ChildProcess::wait(double seconds) const
{
  const double end = wall_seconds() + seconds;
  do {
    if (const int signal = StopSignals::received())
      throw Error(concat("Stopped by ", StopSignals::name(signal),
                         " during the set-up. Nothing was written."),
                  ExitStatus::stopped);
    pollfd request{pipe_, POLLIN, 0};
    if (poll(&request, 1, pause_milliseconds) > 0)
      return true;
  } while (wall_seconds() < end);
  return false;
}

bool ChildProcess::receive(void *bytes, std::size_t n) const
{
  for (std::size_t received = 0; received < n;) {
    wait(HUGE_VAL);
    const ssize_t more = read(pipe_, static_cast<char *>(bytes) + received, n - received);
    if (more <= 0)
      return false;
    received += more;
  }
  return true;
}

std::optional<std::string> ChildProcess::answer() const
{
  Header header{};
  if (!receive(&header, sizeof header))
    return std::nullopt;
  std::string bytes(header.n_bytes, '\0');
  if (!receive(bytes.data(), bytes.size()))
    return std::nullopt;
  if (header.outcome == Outcome::out_of_memory)
    throw std::bad_alloc();
  if (header.outcome == Outcome::error)
    throw Error(bytes, header.status);
  return bytes;
}

} // namespace isochor
