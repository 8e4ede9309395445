#pragma once

#include <isochor/control/step_limit.h>
#include <isochor/motion/carried/spectrum.h>

namespace isochor {

/// Keeps the structures' stability number within a budget. An estimate of their spectrum is dear,
/// so it is renewed more often only while it changes, and a rise is expected to go on. It is
/// renewed at once when a modulus that the user prescribes in time has risen. Tissue is stiff in
/// proportion to its stress, so between estimates the step follows the largest stress.
class ElasticityLimit : public StepLimit {
public:
  /// Appends the magnitudes of the moduli that vary in time.
  using SampleModuli = std::function<void(double time, std::vector<double> &values)>;

  ElasticityLimit(double budget, std::function<Spectrum(Differences)> estimate);

  void watch(SampleModuli sample_moduli, double end);

  /// `peak_stress` is that of the last step, and `inertia` is the density times dx².
  void watch(std::function<double()> peak_stress, double inertia);

  Bound limit(const StepState &state) override;
  void start(const StepState &state) override;
  double back_off(const Failure &failure, const StepState &state) override;
  void restore(const StepHistory &history) override;

private:
  void renew();
  Spectrum estimate_narrowly(double expected) const;
  double expected_frequency_squared() const;
  bool have_moduli_risen(double time);

  double budget_;
  std::function<Spectrum(Differences)> estimate_;
  Spectrum spectrum_;
  double initial_limit_ = 0; ///< the stable step at t = 0, which tells of a changed case
  double stiffening_ = 1;    ///< of the squared frequency between the last two estimates
  double last_estimate_ = 0; ///< the step at which it was made
  double interval_;

  /// Once wide differences have been misled by fibres, the least squared frequency; 0 until then.
  double before_jumps_ = 0;

  std::function<double()> peak_stress_;
  double inertia_ = 1;
  double unstressed_ = 0; ///< the squared frequency at t = 0
  double stress_ = 0;     ///< the largest of the last steps
  double stress_at_estimate_ = 0;

  SampleModuli sample_moduli_;
  double estimate_time_ = 0;
  std::vector<double> peaks_; ///< of the moduli over the run
  std::vector<double> moduli_;
  std::vector<double> estimated_moduli_;
  double sampled_time_ = -1; ///< of those
};

} // namespace isochor
