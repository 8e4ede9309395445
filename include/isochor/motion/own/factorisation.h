#pragma once

#include <isochor/solid/elements/nodal_matrix.h>

#include <memory>

namespace isochor {

/// The sparse LU factors of a matrix whose rows are divided among the ranks, by Trilinos's Amesos.
/// A small one goes to KLU on the first rank. A large one stays divided, in MUMPS. Everything is
/// collective.
class Factorisation {
public:
  /// `numbers` has, by local node and unknown, the row in the whole matrix, or -1 for none. Each
  /// rank owns the next `n_owned` rows. Only the pattern of the matrix counts here.
  Factorisation(const NodalMatrix &matrix, std::vector<int> numbers, int n_owned, MPI_Comm comm);
  ~Factorisation();
  Factorisation(const Factorisation &) = delete;
  Factorisation &operator=(const Factorisation &) = delete;

  /// Returns false if the matrix is singular or not finite.
  bool renew(const NodalMatrix &matrix);

  /// Replaces this rank's rows of a right-hand side by those of the solution.
  void solve(std::vector<double> &values);

  /// "KLU" or "MUMPS"
  const char *name() const;

private:
  struct Trilinos;

  /// Calls work(row, columns, values) for this rank's share of each row.
  template <class Work>
  void for_each_row(const NodalMatrix &matrix, Work work) const;

  std::vector<int> numbers_;
  std::unique_ptr<Trilinos> trilinos_;
};

} // namespace isochor
