#pragma once

#include <isochor/grid/grid.h>
#include <isochor/input/expression.h>

namespace isochor {

/// That of the leaf that holds a point of the domain, on whatever rank.
template <int dim>
int level_at(const Grid<dim> &grid, const Vec<dim> &point);

/// The leaf that holds a point of the domain, if it is this rank's; otherwise null.
template <int dim>
const Patch<dim> *local_leaf_at(const Grid<dim> &grid, const Vec<dim> &point);

/// Multilinear interpolation at a point of a leaf. The field needs its full halo.
template <int dim>
double sample(const Grid<dim> &grid, const Patch<dim> &leaf, const Field &field,
              Centering centering, const Vec<dim> &point);

/// Adds a vector expression to the leaves' own faces.
template <int dim>
void add_expression(const Grid<dim> &grid, const Expression &expression, double time,
                    FaceField<dim> &field);

} // namespace isochor
