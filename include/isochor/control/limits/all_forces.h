#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// Keeps the stability number of all forces together within the stable range. Each kind has a share
/// of that range which was made for where the nodes were at t = 0. But two tethered walls that meet
/// pull on the same fluid, and so do springs of contact and the solid behind them.
///
/// Those springs follow the spring step, so this shortens the real step alone.
class AllForcesLimit : public StepLimit {
public:
  /// `stability_number` is dear, and takes a step. While `may_have_changed` is false, the shares
  /// are known to hold.
  AllForcesLimit(std::function<double(double)> stability_number,
                 std::function<bool()> may_have_changed);

  Bound limit(const StepState &state) override;

private:
  void renew(const StepState &state);

  std::function<double(double)> stability_number_;
  std::function<bool()> may_have_changed_;
  double share_ = HUGE_VAL;  ///< of the spring step, while it is below 1
  double number_ = 0;        ///< as last estimated
  double last_estimate_ = 0; ///< the step at which that was
  double interval_;
};

} // namespace isochor
