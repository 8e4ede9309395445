#include <isochor/rigid/inertia.h>

namespace isochor {

/// Each facet spans a simplex with the centre, whose volume has a sign.
Moments Moments::within(const std::vector<FlatFacet> &surface, const Point &center, int dim)
{
  Moments moments;
  for (const FlatFacet &facet : surface) {
    const double volume = dot(facet.corners[0] - center, facet.normal(dim)) / dim;
    Point sum{};
    Moments squares;
    for (int k = 0; k < dim; ++k) {
      sum = sum + (facet.corners[k] - center);
      squares.add(1, facet.corners[k] - center);
    }
    squares.add(1, sum);
    moments.zeroth += volume;
    moments.first = moments.first + volume / (dim + 1) * sum;
    for (int d = 0; d < 3; ++d)
      moments.second[d] = moments.second[d] + volume / ((dim + 1) * (dim + 2)) * squares.second[d];
  }
  return moments;
}

Moments Moments::turned(const Pose &pose) const
{
  Moments result{zeroth, pose.turned(first), {}};
  for (int k = 0; k < 3; ++k)
    for (int d = 0; d < 3; ++d)
      result.second[d] = result.second[d] + pose.axes[k][d] * pose.turned(second[k]);
  return result;
}

Screw Inertia::needed_for(const Screw &acceleration, const Point &spin) const
{
  Screw needed;
  for (int c = 0; c < 3; ++c) {
    const Moments &m = components[c];
    const Point slope = acceleration.slope(c) + spin[c] * spin - dot(spin, spin) * unit_vector(c);
    Point lever = acceleration.linear[c] * m.first;
    for (int d = 0; d < 3; ++d)
      lever = lever + slope[d] * m.second[d];
    needed.linear[c] = acceleration.linear[c] * m.zeroth + dot(slope, m.first);
    needed.angular = needed.angular + cross(lever, unit_vector(c));
  }
  return needed;
}

ScrewMatrix Inertia::matrix() const
{
  ScrewMatrix columns;
  for (int i = 0; i < Screw::size; ++i)
    columns[i] = needed_for(Screw::unit(i));
  return columns;
}

/// Gauss-Jordan elimination on the columns.
ScrewMatrix inverse_within(ScrewMatrix matrix, const Directions &directions)
{
  constexpr double vanishing = 1e-10;
  const ScrewMatrix given = matrix;
  ScrewMatrix inverse{};
  for (int i = 0; i < Screw::size; ++i)
    inverse[i][i] = directions[i] ? 1 : 0;
  for (int k = 0; k < Screw::size; ++k) {
    if (!directions[k] || matrix[k][k] <= vanishing * given[k][k]) {
      inverse[k] = matrix[k] = {};
      continue;
    }
    inverse[k] = 1 / matrix[k][k] * inverse[k];
    matrix[k] = 1 / matrix[k][k] * matrix[k];
    for (int i = 0; i < Screw::size; ++i)
      if (const double factor = matrix[i][k]; i != k && directions[i]) {
        inverse[i] += -factor * inverse[k];
        matrix[i] += -factor * matrix[k];
      }
  }
  return inverse;
}

} // namespace isochor
