#pragma once

#include <isochor/grid/grid.h>
#include <isochor/input/expression.h>

#include <cmath>

namespace isochor {

/// That of the leaf that holds a point of the domain, on whatever rank.
template <int dim>
int level_at(const Grid<dim> &grid, const Vec<dim> &point);

/// The leaf that holds a point of the domain, if it is this rank's; otherwise null.
template <int dim>
const Patch<dim> *local_leaf_at(const Grid<dim> &grid, const Vec<dim> &point);

/// Calls work(index, weight) for the points of a leaf or its halo that interpolate at a place in
/// it.
template <int dim, class Work>
void for_each_neighbor(const Grid<dim> &grid, const Patch<dim> &leaf, Centering centering,
                       const Vec<dim> &point, Work work)
{
  Vec<dim> place{};
  Box<dim> around;
  for (int d = 0; d < dim; ++d) {
    place[d] =
        (point[d] - grid.domain().lower[d]) / grid.spacing(leaf) - (d == centering ? 0 : 0.5);
    around.lo[d] = static_cast<int>(std::floor(place[d]));
    around.hi[d] = around.lo[d] + 2;
  }
  for_each_index(around, [&](const Index<dim> &index) {
    double weight = 1;
    for (int d = 0; d < dim; ++d)
      weight *= 1 - std::abs(place[d] - index[d]);
    work(index, weight);
  });
}

/// Multilinear interpolation at a point of a leaf. The field needs its full halo.
template <int dim>
double sample(const Grid<dim> &grid, const Patch<dim> &leaf, const Field &field,
              Centering centering, const Vec<dim> &point);

/// Adds a vector expression to the leaves' own faces.
template <int dim>
void add_expression(const Grid<dim> &grid, const Expression &expression, double time,
                    FaceField<dim> &field);

} // namespace isochor
