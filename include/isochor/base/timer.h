#pragma once

#include <array>

namespace isochor {

enum class Phase {
  convection,
  viscosity,
  projection,
  ghosts,
  spreading,
  interpolation,
  solid,
  regridding,
  step_control,
  output,
  checkpoint,
  other
};

inline constexpr std::array<const char *, 12> phase_names = {
    "convection", "viscosity",  "projection",   "ghosts", "spreading",  "interpolation",
    "solid",      "regridding", "step_control", "output", "checkpoint", "other"};

using PhaseSeconds = std::array<double, phase_names.size()>;

/// Charges this rank's wall time to a phase while it lives. An inner timer pauses the outer one,
/// so the phases add up to the time spent under any timer.
class Timer {
public:
  explicit Timer(Phase phase);
  ~Timer();
  Timer(const Timer &) = delete;
  Timer &operator=(const Timer &) = delete;

  static const PhaseSeconds &totals();
  static void reset();

private:
  int outer_;
};

/// Seconds on a clock that never goes back.
double wall_seconds();

} // namespace isochor
