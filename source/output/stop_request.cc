#include <isochor/base/timer.h>
#include <isochor/output/stop_request.h>

#include <atomic>

namespace isochor {
namespace {
struct Signal {
  int number;
  StopReason reason;
  const char *name;
};

constexpr std::array<Signal, 3> signals = {{{SIGTERM, StopReason::sigterm, "SIGTERM"},
                                            {SIGINT, StopReason::sigint, "SIGINT"},
                                            {SIGUSR1, StopReason::sigusr1, "SIGUSR1"}}};

// The signal may arrive on one of MPI's threads.
std::atomic<StopReason> received = StopReason::none;
static_assert(std::atomic<StopReason>::is_always_lock_free);

void note_signal(int number)
{
  for (const Signal &signal : signals)
    if (signal.number == number)
      received = signal.reason;
}
} // namespace

std::string describe(StopReason reason)
{
  for (const Signal &signal : signals)
    if (signal.reason == reason)
      return signal.name;
  return reason == StopReason::wall_clock_limit ? "the wall-clock limit" : "nothing";
}

StopRequest::StopRequest() : started_(wall_seconds())
{
  received = StopReason::none;
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i].number, nullptr, &earlier_handlers_[i]);
  listen();
}

void StopRequest::listen()
{
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  for (const Signal &signal : signals)
    sigaction(signal.number, &action, nullptr);
}

StopRequest::~StopRequest()
{
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i].number, &earlier_handlers_[i], nullptr);
}

StopReason StopRequest::requested() const
{
  if (received != StopReason::none)
    return received;
  return wall_seconds() - started_ >= limit_ ? StopReason::wall_clock_limit : StopReason::none;
}

} // namespace isochor
