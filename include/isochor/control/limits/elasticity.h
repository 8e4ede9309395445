#pragma once

#include <isochor/control/spectrum.h>
#include <isochor/control/step_limit.h>

#include <functional>

namespace isochor {

/// Keeps the structures' stability number within a budget. An estimate of their spectrum is dear,
/// so it is renewed more often only while it changes, and a rise is expected to go on.
class ElasticityLimit : public StepLimit {
public:
  ElasticityLimit(double budget, std::function<Spectrum()> estimate);

  Bound limit(const StepState &state) override;
  void start(const StepState &state) override;
  void after_rollback() override;
  void restore(const StepHistory &history) override;

private:
  void renew();

  double budget_;
  std::function<Spectrum()> estimate_;
  Spectrum spectrum_;
  double initial_limit_ = 0; ///< the stable step at t = 0, which tells of a changed case
  double stiffening_ = 1;    ///< of the squared frequency between the last two estimates
  double last_estimate_ = 0; ///< the step at which it was made
  double interval_;
};

} // namespace isochor
