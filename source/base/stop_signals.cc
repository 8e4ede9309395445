#include <isochor/base/stop_signals.h>

#include <atomic>

namespace isochor {
namespace {
struct Signal {
  int number;
  const char *name;
};

constexpr std::array<Signal, 4> signals = {
    {{SIGTERM, "SIGTERM"}, {SIGINT, "SIGINT"}, {SIGHUP, "SIGHUP"}, {SIGUSR1, "SIGUSR1"}}};

// The signal may arrive on one of MPI's threads.
std::atomic<int> last_signal = 0;
static_assert(std::atomic<int>::is_always_lock_free);
} // namespace

StopSignals::StopSignals()
{
  struct sigaction action {};
  action.sa_handler = [](int number) { last_signal = number; };
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  for (std::size_t i = 0; i < signals.size(); ++i) {
    sigaction(signals[i].number, nullptr, &earlier_actions_[i]);
    if (earlier_actions_[i].sa_handler != SIG_IGN)
      sigaction(signals[i].number, &action, nullptr);
  }
}

StopSignals::~StopSignals()
{
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i].number, &earlier_actions_[i], nullptr);
  last_signal = 0;
}

int StopSignals::received()
{
  return last_signal;
}

const char *StopSignals::name(int number)
{
  for (const Signal &signal : signals)
    if (signal.number == number)
      return signal.name;
  return "a signal";
}

} // namespace isochor
