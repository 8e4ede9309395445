#include <isochor/base/mpi.h>
#include <isochor/motion/own/factorisation.h>
#include <isochor/motion/own/limited_memory.h>

namespace isochor {
namespace {

void add_multiple(std::vector<double> &sum, double factor, const std::vector<double> &values)
{
  for (std::size_t i = 0; i < sum.size(); ++i)
    sum[i] += factor * values[i];
}

} // namespace

double LimitedMemory::inner(const std::vector<double> &a, const std::vector<double> &b) const
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < a.size(); ++i)
    sum += a[i] * b[i];
  return mpi::sum(sum, comm_);
}

void LimitedMemory::add(double share, const std::vector<double> &update,
                        const std::vector<double> &before, const std::vector<double> &after)
{
  pairs_.resize(std::max(pairs_.size(), size_ + 1));
  Pair &pair = pairs_[size_];
  pair.step.assign(update.size(), 0);
  add_multiple(pair.step, share, update);
  pair.change = before;
  add_multiple(pair.change, -1, after);
  pair.curvature = inner(pair.step, pair.change);
  size_ += pair.curvature > 0 ? 1 : 0;
}

void LimitedMemory::solve(std::vector<double> &values, Factorisation &factors)
{
  for (std::size_t k = size_; k-- > 0;) {
    Pair &pair = pairs_[k];
    pair.share = inner(pair.step, values) / pair.curvature;
    add_multiple(values, -pair.share, pair.change);
  }
  factors.solve(values);
  for (std::size_t k = 0; k < size_; ++k) {
    const Pair &pair = pairs_[k];
    add_multiple(values, pair.share - inner(pair.change, values) / pair.curvature, pair.step);
  }
}

} // namespace isochor
