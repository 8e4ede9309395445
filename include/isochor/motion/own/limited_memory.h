#pragma once

#include <mpi.h>

#include <vector>

namespace isochor {

class Factorisation;

/// The BFGS updates of a factorised tangent, from the steps of one solve. Vectors have this rank's
/// rows, and everything but clear() is collective.
class LimitedMemory {
public:
  explicit LimitedMemory(MPI_Comm comm) : comm_(comm) {}

  double inner(const std::vector<double> &a, const std::vector<double> &b) const;

  void clear() { size_ = 0; }

  /// Takes a share of an update, and the residuals before and after it. A step along which the
  /// energy is not convex is left out.
  void add(double share, const std::vector<double> &update, const std::vector<double> &before,
           const std::vector<double> &after);

  /// Turns a residual into its update, by Nocedal's two loops.
  void solve(std::vector<double> &values, Factorisation &factors);

private:
  struct Pair {
    std::vector<double> step;
    std::vector<double> change; ///< of the energy's gradient
    double curvature = 0;       ///< their product
    double share = 0;
  };

  MPI_Comm comm_;
  std::vector<Pair> pairs_;
  std::size_t size_ = 0; ///< of those in use
};

} // namespace isochor
