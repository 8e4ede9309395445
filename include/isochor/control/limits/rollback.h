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

  double back_off(const Failure &failure, const StepState &state) override;

private:
  Ladder ladder_;
  double ceiling_ = HUGE_VAL; ///< the longest step at the place of the failure
  double approach_step_ = 0;  ///< the longest on the way there
  double failure_time_ = 0;
  double n_rollbacks_ = 0; ///< in a row
};

} // namespace isochor
