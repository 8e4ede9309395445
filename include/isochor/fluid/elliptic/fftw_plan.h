#pragma once

#include <fftw3.h>

#include <memory>

namespace isochor {

/// Measured plans differ from run to run, and so would the results' last digits.
inline constexpr unsigned fftw_planning = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;

/// Owns a plan. Other libraries supply FFTW's functions too, and MKL's return a null plan for a
/// transform that they lack, which they then execute by doing nothing.
class FftwPlan {
public:
  /// A null plan is an Error that names the library.
  explicit FftwPlan(fftw_plan plan);

  void execute() const { fftw_execute(plan_.get()); }

private:
  std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)> plan_;
};

} // namespace isochor
