#include <isochor/base/timer.h>
#include <isochor/output/stop_request.h>

namespace isochor {

std::string describe(StopReason reason)
{
  return reason == StopReason::wall_clock_limit ? "the wall-clock limit"
                                                : StopSignals::name(static_cast<int>(reason));
}

StopRequest::StopRequest() : started_(wall_seconds()) {}

StopReason StopRequest::requested() const
{
  if (const int signal = StopSignals::received())
    return static_cast<StopReason>(signal);
  return wall_seconds() - started_ >= limit_ ? StopReason::wall_clock_limit : StopReason::none;
}

} // namespace isochor
