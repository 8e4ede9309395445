#pragma once

#include <isochor/base/simd.h>

#include <array>

namespace isochor {

/// A small matrix at several points at once, one to each SIMD lane.
template <int rows, int columns = rows>
struct Tensor {
  simd::Pack &operator()(int i, int j) { return entries[i * columns + j]; }
  const simd::Pack &operator()(int i, int j) const { return entries[i * columns + j]; }

  std::array<simd::Pack, static_cast<std::size_t>(rows) * columns> entries;
};

template <int m, int n>
inline Tensor<m, n> operator+(const Tensor<m, n> &a, const Tensor<m, n> &b)
{
  Tensor<m, n> result;
  for (int i = 0; i < m * n; ++i)
    result.entries[i] = a.entries[i] + b.entries[i];
  return result;
}

template <int m, int n>
inline Tensor<m, n> operator-(const Tensor<m, n> &a, const Tensor<m, n> &b)
{
  Tensor<m, n> result;
  for (int i = 0; i < m * n; ++i)
    result.entries[i] = a.entries[i] - b.entries[i];
  return result;
}

/// The factor is a number or a pack.
template <class Factor, int m, int n>
inline Tensor<m, n> operator*(Factor factor, const Tensor<m, n> &a)
{
  Tensor<m, n> result;
  for (int i = 0; i < m * n; ++i)
    result.entries[i] = factor * a.entries[i];
  return result;
}

template <int m, int l, int n>
inline Tensor<m, n> product(const Tensor<m, l> &a, const Tensor<l, n> &b)
{
  Tensor<m, n> result;
  for (int i = 0; i < m; ++i)
    for (int j = 0; j < n; ++j) {
      result(i, j) = a(i, 0) * b(0, j);
      for (int k = 1; k < l; ++k)
        result(i, j) += a(i, k) * b(k, j);
    }
  return result;
}

template <int m, int n>
inline Tensor<n, m> transpose(const Tensor<m, n> &a)
{
  Tensor<n, m> result;
  for (int i = 0; i < m; ++i)
    for (int j = 0; j < n; ++j)
      result(j, i) = a(i, j);
  return result;
}

template <int m>
inline simd::Pack dot(const Tensor<m, 1> &a, const Tensor<m, 1> &b)
{
  return product(transpose(a), b)(0, 0);
}

/// A : A
template <int m, int n>
inline simd::Pack norm_square(const Tensor<m, n> &a)
{
  simd::Pack sum = a.entries[0] * a.entries[0];
  for (int i = 1; i < m * n; ++i)
    sum += a.entries[i] * a.entries[i];
  return sum;
}

/// det(A) A⁻ᵀ
inline Tensor<1> cofactor(const Tensor<1> &)
{
  return {{simd::broadcast(1)}};
}

inline Tensor<2> cofactor(const Tensor<2> &a)
{
  return {{a(1, 1), -a(1, 0), -a(0, 1), a(0, 0)}};
}

inline Tensor<3> cofactor(const Tensor<3> &a)
{
  Tensor<3> result;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      result(i, j) = a((i + 1) % 3, (j + 1) % 3) * a((i + 2) % 3, (j + 2) % 3) -
                     a((i + 1) % 3, (j + 2) % 3) * a((i + 2) % 3, (j + 1) % 3);
  return result;
}

inline simd::Pack determinant(const Tensor<1> &a)
{
  return a(0, 0);
}

inline simd::Pack determinant(const Tensor<2> &a)
{
  return a(0, 0) * a(1, 1) - a(0, 1) * a(1, 0);
}

inline simd::Pack determinant(const Tensor<3> &a)
{
  return a(0, 0) * (a(1, 1) * a(2, 2) - a(1, 2) * a(2, 1)) +
         a(0, 1) * (a(1, 2) * a(2, 0) - a(1, 0) * a(2, 2)) +
         a(0, 2) * (a(1, 0) * a(2, 1) - a(1, 1) * a(2, 0));
}

template <int m>
inline Tensor<m> inverse(const Tensor<m> &a)
{
  return (1 / determinant(a)) * transpose(cofactor(a));
}

/// I₁ = tr(FᵀF). In 2D it includes the unit stretch across the plane.
template <int dim>
inline simd::Pack first_invariant(const Tensor<dim> &F)
{
  return norm_square(F) + (3.0 - dim);
}

} // namespace isochor
