#pragma once

#include <isochor/control/ladder.h>

namespace isochor {

/// The step that stiffnesses are made for: `dt` in expressions, and that of automatic tethers. The
/// real step is never longer, and may be shorter for a while without a change of any stiffness.
///
/// A jump in a tether's stiffness would set the fluid swinging on it. So this creeps
/// towards its goal, the faster the less the tethers carry or the more they slip.
class StiffnessStep : public HistoryKeeper {
public:
  explicit StiffnessStep(const Ladder &ladder);

  double value() const { return value_; }
  void start(double dt) { value_ = goal_ = dt; }

  /// Takes the longest stable step, a time `elapsed` after the last, and returns what springs
  /// should take it to be. That is the same, but after a deep fall it sinks only as time passes: a
  /// spring that stiffened faster than it can relax would kick its node.
  double ease(double stable, double elapsed);

  /// Before a step: the longest that is stable, and the longest at which the tethers hold. The
  /// latter is infinite while they carry nothing.
  void follow(double stable, double holding);

  /// Once the real step is chosen. Tethers that carry next to nothing can be stiffened at no cost,
  /// and are kept ready for the load that has shortened it. Those that slip too far must stiffen
  /// anyway.
  void stay_near(double nominal_step);

private:
  Ladder ladder_;
  double value_ = 0;
  double goal_ = 0;
  double recent_stable_ = 0;
  bool may_jump_ = true; ///< as follow() has found the tethers
};

} // namespace isochor
