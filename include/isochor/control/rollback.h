#pragma once

#include <isochor/control/ladder.h>
#include <isochor/control/step_limit.h>

namespace isochor {

/// After a run has gone back from an instability: leads it past that place with short steps, and
/// then lets go.
class Rollback : public StepLimit {
public:
  explicit Rollback(const Ladder &ladder);

  Bound limit(const StepState &state) override;

  /// Comes after the restore() of an earlier history, whose nominal step is given. `failed` is the
  /// history at the failure, which is to be passed with steps `factor` times as long as then.
  /// Returns false if that has been tried too often.
  bool back_off(const StepHistory &failed, double failure_time, double factor, double nominal_step);

  /// The longest step at the place of the failure.
  double ceiling() const { return ceiling_; }

private:
  Ladder ladder_;
  double ceiling_ = HUGE_VAL;
  double approach_step_ = 0; ///< the longest on the way there
  double failure_time_ = 0;
  double n_rollbacks_ = 0; ///< in a row
};

} // namespace isochor
