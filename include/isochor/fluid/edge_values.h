#pragma once

#include <isochor/grid/layout.h>

/// The upwind xsPPM7 values on the lower edges of a row of cells. Loops run on to the end of their
/// last pack, so all arrays need room there.
namespace isochor::edge_values {

inline constexpr int max_length = 256 + 2;

struct Row {
  const double *values;
  const double *speed; ///< across the edges, at the mean of this point and the one `beside` below
  Offset beside;
  int length;
  double tolerance;

  /// Rows that the caller will need soon. They are fetched behind the arithmetic.
  std::array<const double *, 2> upcoming;
};

/// For edges between the cells of the row.
void along(const Row &row, double *edges);

/// For edges between the row and the one `stride` below. `right_below` holds the upper edge values
/// of that one, and `right` receives this one's.
void across(const Row &row, Offset stride, const double *right_below, double *right, double *edges);

} // namespace isochor::edge_values
