#include <isochor/motion/own/node_history.h>

namespace isochor {
namespace {

/// The weight of point j of the first n in Lagrange's polynomial, or in one of its first two
/// derivatives.
double lagrange_weight(const double *times, int n, int j, double time, int derivative)
{
  std::array<double, 3> taylor{1, 0, 0};
  for (int m = 0; m < n; ++m)
    for (int k = 2; k >= 0 && m != j; --k)
      taylor[k] =
          (taylor[k] * (time - times[m]) + (k > 0 ? taylor[k - 1] : 0)) / (times[j] - times[m]);
  return j >= n ? 0 : (derivative == 2 ? 2 : 1) * taylor[derivative];
}

} // namespace

template <int dim>
void NodeHistory<dim>::keep_state(StateList &state, const StateList::Ids &node_ids)
{
  for (int k = 0; k < 3; ++k) {
    state.keep("past_position_" + std::to_string(k + 1), past_[k], node_ids);
    state.keep("past_gap_" + std::to_string(k + 1), gaps_[k]);
  }
}

template <int dim>
std::array<double, 3> NodeHistory<dim>::times() const
{
  return {-gaps_[0], -gaps_[0] - gaps_[1], -gaps_[0] - gaps_[1] - gaps_[2]};
}

template <int dim>
void NodeHistory<dim>::start(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
                             double dt)
{
  gaps_ = {dt / 2, dt, dt};
  for (int k = 0; k < 3; ++k)
    for (std::size_t i = 0; i < position.size(); ++i)
      for (int d = 0; d < dim; ++d)
        past_[k][i][d] = position[i][d] + times()[k] * velocity[i][d];
}

template <int dim>
void NodeHistory<dim>::push(const NodalVectors<dim> &position, double dt)
{
  gaps_ = {dt / 2, span(dt), gaps_[1]};
  past_[2].swap(past_[1]);
  past_[1].swap(past_[0]);
  past_[0] = position;
}

/// All weights add up to 0 or 1, so differences from last() serve, and keep more digits.
template <int dim>
void NodeHistory<dim>::combine(double second, double third, NodalVectors<dim> &values) const
{
  values.resize(last().size());
  for (std::size_t i = 0; i < values.size(); ++i)
    for (int d = 0; d < dim; ++d)
      values[i][d] =
          second * (past_[1][i][d] - past_[0][i][d]) + third * (past_[2][i][d] - past_[0][i][d]);
}

template <int dim>
void NodeHistory<dim>::evaluate(double time, int degree, int derivative,
                                NodalVectors<dim> &values) const
{
  const std::array<double, 3> t = times();
  combine(lagrange_weight(t.data(), degree + 1, 1, time, derivative),
          lagrange_weight(t.data(), degree + 1, 2, time, derivative), values);
  for (std::size_t i = 0; i < values.size() && derivative == 0; ++i)
    for (int d = 0; d < dim; ++d)
      values[i][d] += last()[i][d];
}

template <int dim>
void NodeHistory<dim>::differentiate(double dt, int derivative, Derivative &result) const
{
  const std::array<double, 4> t{dt / 2, times()[0], times()[1], times()[2]};
  const auto weight = [&](int j) {
    return lagrange_weight(t.data(), derivative + 2, j, t[0], derivative);
  };
  result.rate = weight(0);
  combine(weight(2), weight(3), result.offset);
}

template class NodeHistory<2>;
template class NodeHistory<3>;

} // namespace isochor
