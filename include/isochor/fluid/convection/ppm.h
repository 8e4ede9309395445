#pragma once

#include <isochor/base/simd.h>

#include <array>

/// The xsPPM7 reconstruction of Rider, Greenough and Kamm, for a pack of cells. Every value here is
/// relative to the cell's own, which turns a median with that value into a minmod.
namespace isochor::ppm {

using simd::Pack;

/// The three cells to one side, nearest first.
using Arm = std::array<Pack, 3>;

struct Edges {
  Pack left;
  Pack right;
};

/// `a` with its sign changed where `b` is negative.
inline Pack times_sign(Pack a, Pack b)
{
  const auto bits = [](Pack pack) { return reinterpret_cast<simd::Mask>(pack); };
  return reinterpret_cast<Pack>(bits(a) ^ (bits(b) & bits(-Pack{})));
}

inline Pack median(Pack a, Pack b, Pack c)
{
  return simd::max(simd::min(a, b), simd::min(simd::max(a, b), c));
}

inline Pack minmod(Pack a, Pack b)
{
  return median(a, b, Pack{});
}

inline Edges median(const Edges &a, const Edges &b, const Edges &c)
{
  return {median(a.left, b.left, c.left), median(a.right, b.right, c.right)};
}

/// The seventh-order edges are even - odd and even + odd.
struct Parts {
  Pack even;
  Pack odd;
};

/// Unlike the rest, this takes and gives plain values.
inline Parts seventh_order(const Arm &left, Pack own, const Arm &right)
{
  return {((1.0 / 840) * (right[2] + left[2]) - (13.0 / 840) * (right[1] + left[1])) +
              ((113.0 / 840) * (right[0] + left[0]) + (638.0 / 840) * own),
          (7.0 / 840) * (right[2] - left[2]) - (63.0 / 840) * (right[1] - left[1]) +
              (315.0 / 840) * (right[0] - left[0])};
}

/// A quick test in plain values: no cell needs limiting unless this is below least_room(). A
/// parabola is monotone while its odd part is three times its even one, and each edge must lie
/// before the next cell.
inline Pack room(const Parts &parts, Pack left, Pack own, Pack right)
{
  const Pack bulge = simd::abs(parts.odd) - 3 * simd::abs(parts.even - own);
  const Pack room_left = times_sign((parts.even - parts.odd) - left, parts.odd);
  const Pack room_right = times_sign(right - (parts.even + parts.odd), parts.odd);
  return simd::min(bulge, simd::min(room_left, room_right));
}

/// To miss each condition by a third of the tolerance is to be within it.
inline double least_room(double tolerance)
{
  return tolerance * (-1.0 / 3);
}

/// The nearest edges whose parabola is monotone and stays between the neighbours.
inline Edges monotone(const Edges &edges, const Arm &left, const Arm &right)
{
  const Pack l = minmod(edges.left, left[0]);
  const Pack r = minmod(edges.right, right[0]);
  return {minmod(l, -2 * r), minmod(r, -2 * l)};
}

/// Mapped WENO5 at the edge towards `ahead`. The weights of its three stencils, from behind to
/// ahead, are proportional to their ideal ones times `smoothness`.
inline Pack weno(const Arm &behind, const Arm &ahead, const std::array<Pack, 3> &smoothness)
{
  constexpr std::array<double, 3> ideal = {0.1, 0.6, 0.3};
  const Pack scale =
      1 / (ideal[0] * smoothness[0] + ideal[1] * smoothness[1] + ideal[2] * smoothness[2]);
  // Henrick's map is a quotient; a common denominator saves its three divisions.
  std::array<Pack, 3> above{};
  std::array<Pack, 3> below{};
  for (int k = 0; k < 3; ++k) {
    const double d = ideal[k];
    const Pack t = smoothness[k] * scale; // the weight over its ideal
    above[k] = t * (d + d * d + t * (d * d * t - 3 * d * d));
    below[k] = d + t * (1 - 2 * d);
  }
  const Pack w0 = above[0] * below[1] * below[2];
  const Pack w1 = above[1] * below[0] * below[2];
  const Pack w2 = above[2] * (below[0] * below[1]);
  return (w0 * (2 * behind[1] - 7 * behind[0]) + w1 * (2 * ahead[0] - behind[0]) +
          w2 * (5 * ahead[0] - ahead[1])) /
         (6 * (w0 + w1 + w2));
}

inline Edges weno(const Arm &left, const Arm &right, Pack tolerance)
{
  const auto roughness = [&](Pack curvature, Pack slope) {
    return (13.0 / 12) * curvature * curvature + 0.25 * slope * slope + tolerance * tolerance;
  };
  const Pack l = roughness(left[1] - 2 * left[0], left[1] - 4 * left[0]);
  const Pack c = roughness(left[0] + right[0], left[0] - right[0]);
  const Pack r = roughness(right[1] - 2 * right[0], right[1] - 4 * right[0]);
  return {weno(right, left, {l * c, l * r, c * r}), weno(left, right, {c * r, l * r, l * c})};
}

/// The edges of the original PPM, from monotonised central slopes.
inline Edges fourth_order(const Arm &left, const Arm &right)
{
  const auto slope = [](Pack a, Pack b) { return minmod(0.5 * (a + b), 2 * minmod(a, b)); };
  const Pack middle = slope(-left[0], right[0]);
  return {0.5 * left[0] - (slope(left[0], left[1] - left[0]) + middle) * (1.0 / 6),
          0.5 * right[0] - (slope(right[0], right[1] - right[0]) - middle) * (1.0 / 6)};
}

/// The whole reconstruction.
inline Edges limited(const Arm &left, const Arm &right, Pack tolerance)
{
  const Parts parts = seventh_order(left, Pack{}, right);
  const Edges e{parts.even - parts.odd, parts.even + parts.odd};
  const Edges m = monotone(e, left, right);
  const simd::Mask is_extremum = simd::min(simd::abs(m.left), simd::abs(m.right)) <= tolerance;
  const auto choose = [&](const Edges &at_extremum, const Edges &elsewhere) {
    return Edges{is_extremum ? at_extremum.left : elsewhere.left,
                 is_extremum ? at_extremum.right : elsewhere.right};
  };
  Edges w = weno(left, right, tolerance);
  w = choose({minmod(w.left, e.left), minmod(w.right, e.right)}, w);
  const Edges bound = monotone(choose(w, median(fourth_order(left, right), w, e)), left, right);
  const Edges edges = median(w, bound, e);
  const simd::Mask is_rough =
      simd::max(simd::abs(e.left - m.left), simd::abs(e.right - m.right)) > tolerance;
  return {is_rough ? edges.left : e.left, is_rough ? edges.right : e.right};
}

} // namespace isochor::ppm
