#pragma once

#include <isochor/fluid/elliptic/fftw_plan.h>
#include <isochor/grid/field.h>

#include <array>
#include <vector>

namespace isochor {

/// Takes two lanes for the real and the imaginary part of a number.
inline simd::Pack times_i(simd::Pack z)
{
  simd::Pack swapped{};
  simd::Pack signs{};
  for (int lane = 0; lane < simd::width; ++lane) {
    swapped[lane] = z[lane ^ 1];
    signs[lane] = lane % 2 == 0 ? -1 : 1;
  }
  return swapped * signs;
}

/// The complex Fourier transform of a line of packs, in each pair of lanes.
///
/// FFTW vectorises across the lanes only up to a length of 64. So a longer line is first split into
/// quarters, by decimation in frequency, as often as needed.
class PackFft {
public:
  /// `sign` is that of the exponent. The fields hold n packs, and must stay.
  PackFft(int n, int sign, Field &input, Field &output);

  /// Overwrites the input.
  void run() const;

private:
  int n_;
  double sign_;
  double *input_;
  int short_length_;
  std::vector<std::array<double, 2>> roots_; ///< of unity
  std::vector<FftwPlan> plans_;
};

} // namespace isochor
