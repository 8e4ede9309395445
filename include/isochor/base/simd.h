#pragma once

#include <cmath>
#include <cstring>

#ifdef __AVX__
#include <immintrin.h>
#endif

/// One SIMD register of doubles, as a vector type of GCC and Clang: arithmetic, comparisons and
/// `?:` act on each lane, and `pack[i]` is lane i.
namespace isochor::simd {

#if defined(__AVX512F__)
inline constexpr int width = 8;
#elif defined(__AVX__)
inline constexpr int width = 4;
#else
inline constexpr int width = 2;
#endif

using Pack = double __attribute__((vector_size(width * sizeof(double))));
using Mask = decltype(Pack{} < Pack{});

inline Pack broadcast(double value)
{
  return value - Pack{};
}

inline Pack load(const double *from)
{
  Pack pack;
  std::memcpy(&pack, from, sizeof(Pack));
  return pack;
}

/// GCC would load it again for each use, which is slow where it straddles two cache lines.
inline Pack load_once(const double *from)
{
  Pack pack = load(from);
#ifdef __AVX__
  asm("" : "+v"(pack));
#endif
  return pack;
}

inline void store(double *to, Pack pack)
{
  // Clang lowers the alignment only if the attribute is on the alias's name.
  using Unaligned [[gnu::aligned(sizeof(double))]] = Pack;
  *reinterpret_cast<Unaligned *>(to) = pack;
}

// GCC 12 may turn the portable forms into a compare and a blend. With AVX-512 it warns of its own
// intrinsics unless they are given a mask.

inline Pack min(Pack a, Pack b)
{
#if defined(__AVX512F__)
  return _mm512_mask_min_pd(a, 0xFF, a, b);
#elif defined(__AVX__)
  return _mm256_min_pd(a, b);
#else
  return a < b ? a : b;
#endif
}

inline Pack max(Pack a, Pack b)
{
#if defined(__AVX512F__)
  return _mm512_mask_max_pd(a, 0xFF, a, b);
#elif defined(__AVX__)
  return _mm256_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}

inline Pack abs(Pack a)
{
  return reinterpret_cast<Pack>(reinterpret_cast<Mask>(a) & ~reinterpret_cast<Mask>(-Pack{}));
}

/// The last lane of `before`, and all but the last of `pack`.
inline Pack shifted_in(Pack before, Pack pack)
{
#if defined(__AVX512F__)
  return _mm512_permutex2var_pd(before, _mm512_set_epi64(14, 13, 12, 11, 10, 9, 8, 7), pack);
#elif defined(__AVX__)
  return _mm256_shuffle_pd(_mm256_permute2f128_pd(before, pack, 0x21), pack, 0b0101);
#else
  return Pack{before[1], pack[0]};
#endif
}

inline Pack sqrt(Pack a)
{
  for (int i = 0; i < width; ++i)
    a[i] = std::sqrt(a[i]);
  return a;
}

/// Bit i is set where lane i of `a` is below that of `b`.
inline unsigned lanes_below(Pack a, Pack b)
{
#if defined(__AVX512F__)
  return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#elif defined(__AVX__)
  return _mm256_movemask_pd(reinterpret_cast<Pack>(a < b));
#else
  return (a[0] < b[0] ? 1 : 0) | (a[1] < b[1] ? 2 : 0);
#endif
}

/// Lane i is true where bit i is set.
inline Mask mask_of(unsigned bits)
{
  Mask own_bit{};
  for (int lane = 0; lane < width; ++lane)
    own_bit[lane] = 1 << lane;
  return (own_bit & bits) != 0;
}

} // namespace isochor::simd
