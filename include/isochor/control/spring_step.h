#pragma once

#include <isochor/control/ladder.h>
#include <isochor/control/step_limit.h>

namespace isochor {

/// The step that springs are made for, and that expressions read as `dt`. The real step is never
/// longer, and may be shorter for a while without a change of any stiffness.
///
/// A jump in a loaded spring's stiffness would set the fluid swinging on it. So this creeps towards
/// its goal, the faster the less the springs carry or the more they slip.
class SpringStep : public HistoryKeeper {
public:
  /// A limit that holds asks for the step at which the slip is this share of what is allowed.
  static constexpr double aim = 0.9;

  /// `is_watched` says whether any limit measures the slip.
  SpringStep(const Ladder &ladder, bool is_watched);

  double value() const { return value_; }
  void start(double dt) { value_ = goal_ = dt; }

  /// Takes the stable step, a time `elapsed` after the last, and returns what springs should take
  /// it to be. That is the same, but if nothing measures their slip it sinks after a deep fall only
  /// as time passes: a spring that stiffened faster than it can relax would kick its node.
  Bound ease(const Bound &stable, double elapsed);

  /// Moves on by a step, given the bounds of those roles, and returns the bound on the real step.
  /// `holding` is infinite while the springs carry nothing.
  Bound follow(const Bound &stable, const Bound &supported, const Bound &holding);

  /// Once the real step is chosen. Springs that carry next to nothing can be stiffened at no cost,
  /// and are kept ready for the load that has shortened it. Those that slip too far must stiffen
  /// anyway.
  void stay_near(double nominal_step);

private:
  void creep(double supported, double holding);

  Ladder ladder_;
  bool is_watched_;
  double value_ = 0;
  double goal_ = 0;
  double recent_stable_ = 0;
  bool may_jump_ = true; ///< as follow() has found the springs
};

} // namespace isochor
