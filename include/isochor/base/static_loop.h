#pragma once

#include <type_traits>

namespace isochor {

/// Calls work(i) for 0 <= i < n, with i a compile-time constant.
template <int n, class Work>
inline void static_loop(Work &&work)
{
  if constexpr (n > 0) {
    static_loop<n - 1>(work);
    work(std::integral_constant<int, n - 1>());
  }
}

} // namespace isochor
