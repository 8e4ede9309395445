#pragma once

#include <isochor/control/history.h>

#include <cstdint>

namespace isochor {

/// The lengths that automatic steps take: top / 2^(k / 8). So a step stays the same for long, and
/// round-off, which differs between rank counts, does not reach it.
class Ladder {
public:
  /// A step rises to a rung only if that is below its limit by this factor, so it does not flutter.
  static constexpr double margin = 1.03;

  explicit Ladder(double top) : top_(top) {}

  double top() const { return top_; }

  double rung_below(double dt) const;

  /// Whether a limit is below a step by more than round-off.
  static bool is_below(double limit, double dt);

private:
  double top_;
};

/// The rung that the run is on. It falls at once, and rises slowly and after a delay.
class NominalStep : public HistoryKeeper {
public:
  explicit NominalStep(const Ladder &ladder);

  double value() const { return value_; }

  /// Takes a rung well below `goal` and the time in which viscosity crosses a cell.
  void start(double goal, double viscous_time);

  /// Before a step. The result is at most `limit` and `spring_step`.
  void follow(double limit, double spring_step, std::int64_t step);

  /// The longest step up to the nominal one that divides the remaining time evenly. If only
  /// round-off parts that from the last step, it is the last step.
  double fit(double remaining, double last_dt) const;

private:
  Ladder ladder_;
  double value_ = 0;
  double last_decrease_; ///< the step at which it fell
};

} // namespace isochor
