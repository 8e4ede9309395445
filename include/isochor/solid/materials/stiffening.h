#pragma once

#include <isochor/solid/materials/pack_functions.h>

namespace isochor {

/// The exponential of a law for tissue. It is infinite above e⁴⁰ = 2e17, where all other forces are
/// lost in its round-off. The structure then reports it, before it overflows in a solver or a file.
inline simd::Pack stiffening(simd::Pack exponent)
{
  constexpr double largest_exponent = 40;
  return exponent > largest_exponent ? simd::broadcast(HUGE_VAL) : simd::exp(exponent);
}

/// k₁ e exp(k₂e²), the derivative of (k₁/2k₂) exp(k₂e²). With k₁ = 0 it never overflows.
inline simd::Pack fibre_response(simd::Pack k1, simd::Pack k2, simd::Pack e)
{
  return k1 * e * stiffening(k1 > 0 ? k2 * e * e : simd::Pack{});
}

} // namespace isochor
