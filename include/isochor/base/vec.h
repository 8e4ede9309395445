#pragma once

#include <array>
#include <vector>

namespace isochor {

/// A position or a vector in space.
template <int dim>
using Vec = std::array<double, static_cast<std::size_t>(dim)>;

/// One vector for each node.
template <int dim>
using NodalVectors = std::vector<Vec<dim>>;

inline constexpr std::array<const char *, 3> axis_names = {"x", "y", "z"};

} // namespace isochor
