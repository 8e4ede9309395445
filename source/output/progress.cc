#include <isochor/output/progress.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>
#include <utility>

namespace isochor {
namespace {
constexpr double shortest_pause = 1;  // s
constexpr double longest_pause = 120; // s
constexpr double pause_per_elapsed = 0.1;

/// How much of the way from `start` to the nearer of the two ends lies behind `now`.
double fraction(Progress::Point start, Progress::Point now, Progress::Point end)
{
  if (now.time >= end.time || now.step >= end.step)
    return 1;
  return std::max((now.time - start.time) / (end.time - start.time),
                  static_cast<double>(now.step - start.step) /
                      static_cast<double>(end.step - start.step));
}
} // namespace

Progress::Progress(Log &log, Point start, Point end, std::function<double()> clock)
    : log_(&log), start_(start), end_(end), clock_(std::move(clock)), started_(clock_()),
      next_line_(started_ + shortest_pause)
{
}

void Progress::print(Point now, double dt, const std::string &note)
{
  const double elapsed = clock_() - started_;
  next_line_ =
      started_ + elapsed + std::clamp(pause_per_elapsed * elapsed, shortest_pause, longest_pause);

  std::ostringstream line;
  line << std::setw(3) << std::floor(100 * fraction({}, now, end_)) << "%  step " << std::left
       << std::setw(8) << now.step << " t = " << std::setw(10) << std::setprecision(5) << now.time
       << " dt = " << std::setprecision(3) << dt;
  if (!note.empty())
    line << "  " << note;
  const double done = fraction(start_, now, end_);
  if (now.step > start_.step && done > 0 && done < 1)
    line << "  " << duration_text(elapsed * (1 - done) / done) << " left";
  log_->print(line.str());
}

std::string duration_text(double seconds)
{
  const long long whole = std::llround(std::min(seconds, 1e15));
  std::ostringstream text;
  text << std::setfill('0');
  if (whole < 60)
    text << whole << " s";
  else if (whole < 3600)
    text << whole / 60 << " min " << std::setw(2) << whole % 60 << " s";
  else
    text << whole / 3600 << " h " << std::setw(2) << whole / 60 % 60 << " min";
  return text.str();
}

} // namespace isochor
