#pragma once

#include <isochor/base/vec.h>
#include <isochor/solid/state_list.h>

namespace isochor {

/// The nodes' positions in the middles of the last three steps, and the polynomials through them.
/// Times count from the end of the last step.
template <int dim>
class NodeHistory {
public:
  /// A derivative in the middle of the coming step, for the position y there: rate (y − last()) +
  /// offset.
  struct Derivative {
    double rate = 0;
    NodalVectors<dim> offset;
  };

  explicit NodeHistory(const NodalVectors<dim> &position) : past_{position, position, position} {}

  void keep_state(StateList &state, const StateList::Ids &node_ids);

  /// Before the first step: the nodes have always had this velocity.
  void start(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity, double dt);

  /// Ends a step, whose middle had this position.
  void push(const NodalVectors<dim> &position, double dt);

  const NodalVectors<dim> &last() const { return past_[0]; }

  /// From last() to the middle of the coming step.
  double span(double dt) const { return gaps_[0] + dt / 2; }

  /// The plain first and second differences in time of one component.
  std::array<double, 2> last_differences(std::size_t node, int d) const
  {
    const double newer = (past_[0][node][d] - past_[1][node][d]) / gaps_[1];
    const double older = (past_[1][node][d] - past_[2][node][d]) / gaps_[2];
    return {newer, 2 * (newer - older) / (gaps_[1] + gaps_[2])};
  }

  /// Of the polynomial of a degree through the last positions: its value, or a derivative.
  void evaluate(double time, int degree, int derivative, NodalVectors<dim> &values) const;

  /// Backward differences of second order. The second derivative is Houbolt's.
  void differentiate(double dt, int derivative, Derivative &result) const;

private:
  std::array<double, 3> times() const;
  void combine(double second, double third, NodalVectors<dim> &values) const;

  std::array<NodalVectors<dim>, 3> past_; ///< the latest first
  std::array<double, 3> gaps_{};          ///< from each of those to the next, or to the present
};

} // namespace isochor
