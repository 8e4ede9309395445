#pragma once

#include <array>
#include <vector>

namespace isochor {

/// A position or a vector in space.
template <int dim>
using Vec = std::array<double, static_cast<std::size_t>(dim)>;

/// With three coordinates in 2D too, where z = 0.
using Point = Vec<3>;

/// One vector for each node.
template <int dim>
using NodalVectors = std::vector<Vec<dim>>;

/// All components in one array, node after node.
template <std::size_t n>
double *components(std::vector<std::array<double, n>> &vectors)
{
  return reinterpret_cast<double *>(vectors.data());
}

template <std::size_t n>
const double *components(const std::vector<std::array<double, n>> &vectors)
{
  return reinterpret_cast<const double *>(vectors.data());
}

inline constexpr std::array<const char *, 3> axis_names = {"x", "y", "z"};

} // namespace isochor
