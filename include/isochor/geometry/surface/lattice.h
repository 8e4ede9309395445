#pragma once

#include <isochor/base/points.h>

#include <cstdint>

namespace isochor {

/// Equally spaced points without end.
struct Lattice {
  using Place = std::array<int, 3>;

  struct Hash {
    std::size_t operator()(const Place &place) const
    {
      std::uint64_t hash = 0;
      for (const int i : place)
        hash = (hash + static_cast<std::uint32_t>(i)) * 0x9E3779B97F4A7C15;
      return hash ^ hash >> 32;
    }
  };

  Point origin;
  double spacing;
  int dim;

  Point point(const Place &place) const
  {
    return origin + spacing * Point{1.0 * place[0], 1.0 * place[1], 1.0 * place[2]};
  }

  /// The lower corner of the cube that holds a point.
  Place cube_at(const Point &point) const
  {
    Place place{};
    for (int d = 0; d < dim; ++d)
      place[d] = static_cast<int>(std::floor((point[d] - origin[d]) / spacing));
    return place;
  }
};

/// Calls work(place) from the first place to the last, both included, x fastest.
template <class Work>
void for_each_place(const Lattice::Place &first, const Lattice::Place &last, Work work)
{
  for (int k = first[2]; k <= last[2]; ++k)
    for (int j = first[1]; j <= last[1]; ++j)
      for (int i = first[0]; i <= last[0]; ++i)
        work(Lattice::Place{i, j, k});
}

} // namespace isochor
