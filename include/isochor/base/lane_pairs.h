#pragma once

#include <isochor/base/simd.h>
#include <isochor/base/static_loop.h>

#include <array>

/// Moves between packs and memory where each lane has a place of its own. Two neighbouring values
/// at a time take half the instructions of a gather or a scatter.
namespace isochor::simd {

using Two = double __attribute__((vector_size(16)));
using UnalignedTwo [[gnu::aligned(8)]] = Two;

/// For each lane, its place from a common start.
using Places = std::array<std::ptrdiff_t, width>;

#if defined(__AVX__)
/// The first values of both packs' pairs of lanes, in turns, and the second ones.
inline std::array<Pack, 2> unzip(Pack a, Pack b)
{
#if defined(__AVX512F__)
  return {_mm512_mask_unpacklo_pd(a, 0xFF, a, b), _mm512_mask_unpackhi_pd(a, 0xFF, a, b)};
#else
  return {_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)};
#endif
}
#endif

/// Lane i of pack k is from[places[i] + k].
inline std::array<Pack, 2> load_pairs(const double *from, const Places &places)
{
#if defined(__AVX512DQ__)
  const auto every_other = [&](int lane) {
    Pack pack = _mm512_castpd128_pd512(_mm_loadu_pd(from + places[lane]));
    pack = _mm512_mask_broadcast_f64x2(pack, 0x0C, _mm_loadu_pd(from + places[lane + 2]));
    pack = _mm512_mask_broadcast_f64x2(pack, 0x30, _mm_loadu_pd(from + places[lane + 4]));
    return Pack(_mm512_mask_broadcast_f64x2(pack, 0xC0, _mm_loadu_pd(from + places[lane + 6])));
  };
  return unzip(every_other(0), every_other(1));
#elif defined(__AVX__) && !defined(__AVX512F__)
  return unzip(_mm256_loadu2_m128d(from + places[2], from + places[0]),
               _mm256_loadu2_m128d(from + places[3], from + places[1]));
#else
  std::array<Pack, 2> packs{};
  for (int lane = 0; lane < width; ++lane)
    for (int k = 0; k < 2; ++k)
      packs[k][lane] = from[places[lane] + k];
  return packs;
#endif
}

/// Each lane's two values.
inline std::array<Two, width> to_pairs(Pack first, Pack second)
{
#if defined(__AVX512F__)
  const std::array<Pack, 2> packs = unzip(first, second);
  std::array<Two, width> pairs{};
  static_loop<width>([&](auto lane) {
    constexpr int quarter = decltype(lane)::value / 2;
    const auto both = reinterpret_cast<__m512>(packs[lane % 2]);
    pairs[lane] = reinterpret_cast<Two>(_mm512_maskz_extractf32x4_ps(0xF, both, quarter));
  });
  return pairs;
#elif defined(__AVX__)
  const auto [even, odd] = unzip(first, second);
  return {_mm256_castpd256_pd128(even), _mm256_castpd256_pd128(odd), _mm256_extractf128_pd(even, 1),
          _mm256_extractf128_pd(odd, 1)};
#else
  std::array<Two, width> pairs{};
  for (int lane = 0; lane < width; ++lane)
    pairs[lane] = Two{first[lane], second[lane]};
  return pairs;
#endif
}

inline void store_pairs(double *to, const Places &places, Pack first, Pack second)
{
  const auto pairs = to_pairs(first, second);
  for (int lane = 0; lane < width; ++lane)
    *reinterpret_cast<UnalignedTwo *>(to + places[lane]) = pairs[lane];
}

/// The places may overlap.
inline void add_pairs(double *to, const Places &places, Pack first, Pack second)
{
  const auto pairs = to_pairs(first, second);
  for (int lane = 0; lane < width; ++lane)
    *reinterpret_cast<UnalignedTwo *>(to + places[lane]) += pairs[lane];
}

/// The components of a vector for each lane. Its place is its number times n, which is 2 or 3.
template <std::size_t n>
std::array<Pack, n> load_vectors(const std::array<double, n> *vectors, const Places &places)
{
  const auto *from = reinterpret_cast<const double *>(vectors);
  const auto [x, y] = load_pairs(from, places);
  if constexpr (n == 2)
    return {x, y};
  else
    return {x, y, load_pairs(from + 1, places)[1]};
}

template <std::size_t n>
void store_vectors(std::array<double, n> *vectors, const Places &places,
                   const std::array<Pack, n> &components)
{
  auto *to = reinterpret_cast<double *>(vectors);
  store_pairs(to, places, components[0], components[1]);
  if constexpr (n == 3)
    for (int lane = 0; lane < width; ++lane)
      to[places[lane] + 2] = components[2][lane];
}

/// The places may repeat.
template <std::size_t n>
void add_vectors(std::array<double, n> *vectors, const Places &places,
                 const std::array<Pack, n> &components)
{
  auto *to = reinterpret_cast<double *>(vectors);
  add_pairs(to, places, components[0], components[1]);
  if constexpr (n == 3)
    for (int lane = 0; lane < width; ++lane)
      to[places[lane] + 2] += components[2][lane];
}

} // namespace isochor::simd
