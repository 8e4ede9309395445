#pragma once

#include <cmath>
#include <cstdint>

namespace isochor {

/// The times k golden, modulo 1, fill the unit interval evenly and fall in step with no period.
inline double scattered_fraction(std::int64_t k)
{
  constexpr double golden = 0.6180339887498949;
  return std::fmod(static_cast<double>(k) * golden, 1.0);
}

} // namespace isochor
