#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// Makes the tethers that follow the step stiff enough to hold within `Allowed slip`.
///
/// Slip grows with the spring step squared. It oscillates, so its peak counts, and fades slowly.
/// A slip that is growing fast counts with what it is about to gain.
class SlipLimit : public StepLimit {
public:
  struct Slip {
    std::string structure;
    double cells;
    bool is_obstacle = false;  ///< see BodySlip
    double stretch = HUGE_VAL; ///< the part that makes the force, if the slip is above the aim
    double displacement = 0;   ///< see BodySlip
  };

  /// `measure` need not be exact below its argument, in cells.
  SlipLimit(double allowed_slip, std::function<std::vector<Slip>(double)> measure);

  /// `largest` is cheap, and gives the largest slip of any node. A new peak of it brings the next
  /// measurement forward.
  void watch(std::function<double()> largest) { largest_ = std::move(largest); }

  /// Throws NoUsableStep if no stiffness helps.
  Bound limit(const StepState &state) override;
  void start(const StepState &state) override { holding_step_ = state.spring_step; }

private:
  void look(const StepState &state);
  void raise_load(double load, bool is_foreseen);

  /// The factor by which the displacement is about to grow.
  double foresee_growth(double displacement, const StepState &state);

  double allowed_;
  std::function<std::vector<Slip>(double)> measure_;
  std::function<double()> largest_;
  double largest_seen_ = 0; ///< its recent peak at the looks
  double last_look_ = -1;   ///< the step at which it was, if there has been one
  double last_look_time_ = 0;
  double displacement_ = 0; ///< its recent peak
  double first_speed_ = 0;  ///< of the displacement in the first step, fading
  double load_ = 0;         ///< the recent peak of slip / spring step^2
  double is_foreseen_ = 0;  ///< 1 if that peak was foreseen while the slip was far less
  double lagging_step_ = 0; ///< follows a falling spring step at a distance
  double holding_step_ = 0; ///< the spring step when the slip was last allowed
  double is_slipping_ = 0;  ///< 1 if the last look found more slip than is allowed
  double is_quiet_ = 0;     ///< 1 if the last look found so little slip that the peak has passed
};

} // namespace isochor
