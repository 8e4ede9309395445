#pragma once

#include <isochor/base/simd.h>

#include <array>
#include <cstdint>
#include <limits>

/// Elementary functions of packs, accurate to a few units of round-off. They are inline so that a
/// material's tensors stay in registers; a call to a vector library would spill them all.
namespace isochor::simd {
namespace internal {

using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

/// A whole number below 2⁵² that is added to this appears in the low bits of the sum.
inline constexpr double integer_shift = 0x1p52;
inline constexpr double ln2_high = 0x1.62e42feep-1;
inline constexpr double ln2_low = 0x1.a39ef35793c76p-33;

inline Pack to_pack(Bits integer)
{
  return reinterpret_cast<Pack>(integer | reinterpret_cast<Bits>(broadcast(integer_shift))) -
         integer_shift;
}

/// Σ c[i] xⁱ, as two Horner chains in x² that run side by side.
template <std::size_t n>
inline Pack polynomial(Pack x, const std::array<double, n> &c)
{
  static_assert(n % 2 == 0);
  const Pack square = x * x;
  Pack even = broadcast(c[n - 2]);
  Pack odd = broadcast(c[n - 1]);
  for (std::size_t i = n - 2; i > 0; i -= 2) {
    even = even * square + c[i - 2];
    odd = odd * square + c[i - 1];
  }
  return even + x * odd;
}

} // namespace internal

/// For positive x.
inline Pack log(Pack x)
{
  using namespace internal;
  // x = 2ᵉ m with m in [√½, √2), and ln m = 2 artanh((m − 1)/(m + 1)).
  constexpr std::uint64_t one = 0x3ff0000000000000;
  constexpr std::uint64_t sqrt_half = 0x3fe6a09e667f3bcd;
  const Bits biased = (reinterpret_cast<Bits>(x) + (one - sqrt_half)) >> 52;
  const Pack m = reinterpret_cast<Pack>(reinterpret_cast<Bits>(x) - (biased << 52) + one);
  const Pack e = to_pack(biased) - 1023;
  const Pack s = (m - 1) / (m + 1);
  constexpr std::array series{2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                              2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};
  return e * (ln2_high + ln2_low) + s * polynomial(s * s, series);
}

/// Infinite above 709.
inline Pack exp(Pack x)
{
  using namespace internal;
  // x = k ln 2 + r with |r| ≤ (ln 2)/2.
  x = max(broadcast(-708), x);
  const Pack shifted = x * (1 / (ln2_high + ln2_low)) + (integer_shift + 1023);
  const Pack k = shifted - (integer_shift + 1023);
  const Pack r = (x - k * ln2_high) - k * ln2_low;
  constexpr std::array series{1.0,
                              1.0,
                              1.0 / 2,
                              1.0 / 6,
                              1.0 / 24,
                              1.0 / 120,
                              1.0 / 720,
                              1.0 / 5040,
                              1.0 / 40320,
                              1.0 / 362880,
                              1.0 / 3628800,
                              1.0 / 39916800,
                              1.0 / 479001600,
                              1.0 / 6227020800};
  const Pack two_to_k = reinterpret_cast<Pack>(reinterpret_cast<Bits>(shifted) << 52);
  return x > 709 ? broadcast(std::numeric_limits<double>::infinity())
                 : two_to_k * polynomial(r, series);
}

/// x^(−1/3), for positive x.
inline Pack inverse_cbrt(Pack x)
{
  using namespace internal;
  // The leading bits of a double are roughly its logarithm, which gives a guess within 4 %. Each
  // step multiplies by the series of (1 − e)^(−1/3) and raises the error to the fourth power.
  const Pack high_word = to_pack(reinterpret_cast<Bits>(x) >> 32);
  const Pack guess = (0x553ef0ff + integer_shift) - high_word * (1.0 / 3);
  Pack y = reinterpret_cast<Pack>(reinterpret_cast<Bits>(guess) << 32);
  for (int step = 0; step < 2; ++step) {
    const Pack e = 1 - (x * y) * (y * y);
    y += (y * e) * (1.0 / 3 + e * (2.0 / 9 + e * (14.0 / 81)));
  }
  return y;
}

} // namespace isochor::simd
