#pragma once

#include <array>
#include <sstream>
#include <string>
#include <vector>

namespace isochor {
namespace internal {
template <class T>
void print(std::ostream &out, const T &part)
{
  out << part;
}

template <class T, std::size_t n>
void print(std::ostream &out, const std::array<T, n> &point)
{
  for (std::size_t i = 0; i < n; ++i)
    out << (i == 0 ? "(" : ", ") << point[i];
  out << ')';
}

template <class T>
void print(std::ostream &out, const std::vector<T> &list)
{
  for (std::size_t i = 0; i < list.size(); ++i)
    out << (i == 0 ? "" : ", ") << list[i];
}
} // namespace internal

/// Joins the parts of a message. Numbers get four digits, an array reads "(1, 2)" and a vector
/// "a, b, c".
template <class... Parts>
std::string concat(const Parts &...parts)
{
  std::ostringstream out;
  out.precision(4);
  (internal::print(out, parts), ...);
  return out.str();
}

} // namespace isochor
