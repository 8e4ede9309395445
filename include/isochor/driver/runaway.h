#pragma once

#include <vector>

namespace isochor {

/// Tells a speed that heads for infinity within a finite time. An automatic step shrinks with such
/// a speed, so no single step looks wrong. A load raises the speed as a power of the time, and an
/// instability of the flow exponentially, but only here does each rise take less time than the
/// last.
class Runaway {
public:
  /// Takes the state after a step, and returns whether the speed is running away.
  bool is_seen(double time, double speed, double courant_number);

  /// Of the speed, since it began to run away.
  double growth() const
  {
    return rises_.back().speed / rises_[rises_.size() - 1 - rises_.back().n_in_row].speed;
  }

  /// Keeps the earlier rises, so that a true runaway is seen at the same time on shorter steps.
  void go_back_to(double time);

private:
  /// The state at its end. The first is only a start.
  struct Rise {
    double time;
    double speed;
    double duration;
    int n_in_row; ///< each quicker than the last
  };

  std::vector<Rise> rises_;
};

} // namespace isochor
