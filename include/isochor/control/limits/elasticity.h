#pragma once

#include <isochor/control/spectrum.h>
#include <isochor/control/step_limit.h>

#include <functional>

namespace isochor {

/// Keeps the structures' stability number within a budget. An estimate of their spectrum is dear,
/// so it is renewed more often only while it changes, and a rise is expected to go on. It is
/// renewed at once when a modulus that the user prescribes in time has risen.
class ElasticityLimit : public StepLimit {
public:
  /// Appends the magnitudes of the moduli that vary in time.
  using SampleModuli = std::function<void(double time, std::vector<double> &values)>;

  /// `confirm` gives the squared frequency in a way that a jump in the stress misleads less.
  ElasticityLimit(double budget, std::function<Spectrum()> estimate,
                  std::function<double()> confirm = nullptr);

  void watch(SampleModuli sample_moduli, double end);

  Bound limit(const StepState &state) override;
  void start(const StepState &state) override;
  void after_rollback() override;
  void restore(const StepHistory &history) override;

private:
  void renew();
  bool have_moduli_risen(double time);

  double budget_;
  std::function<Spectrum()> estimate_;
  std::function<double()> confirm_;
  Spectrum spectrum_;
  double initial_limit_ = 0; ///< the stable step at t = 0, which tells of a changed case
  double stiffening_ = 1;    ///< of the squared frequency between the last two estimates
  double last_estimate_ = 0; ///< the step at which it was made
  double interval_;

  SampleModuli sample_moduli_;
  double estimate_time_ = 0;
  std::vector<double> peaks_; ///< of the moduli over the run
  std::vector<double> moduli_;
  std::vector<double> estimated_moduli_;
  double sampled_time_ = -1; ///< of those
};

} // namespace isochor
