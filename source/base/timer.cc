#include <isochor/base/timer.h>

#include <chrono>

namespace isochor {
namespace {
constexpr int idle = -1;
PhaseSeconds seconds{};
int running = idle;
double since = 0;

void switch_to(int phase)
{
  const double now = wall_seconds();
  if (running != idle)
    seconds[running] += now - since;
  running = phase;
  since = now;
}
} // namespace

Timer::Timer(Phase phase) : outer_(running)
{
  switch_to(static_cast<int>(phase));
}

Timer::~Timer()
{
  switch_to(outer_);
}

const PhaseSeconds &Timer::totals()
{
  return seconds;
}

void Timer::reset()
{
  seconds = {};
}

double wall_seconds()
{
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

} // namespace isochor
