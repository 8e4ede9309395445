#pragma once

#include <isochor/solid/mesh/selection.h>

namespace isochor {

/// A stiffness or a damping per unit measure, times each node's weight. It may vary over the
/// structure and with the step, and is never negative.
class NodalCoefficient {
public:
  NodalCoefficient(const Section &section, const std::string &entry, int dim,
                   const WeightedNodes &nodes);

  /// Whether it vanishes everywhere and for good; the same on every rank.
  bool is_zero() const;

  bool follows_step() const { return expression_.depends_on_step(); }
  void step_changed(const WeightedNodes &nodes);

  double operator[](int i) const { return values_[i]; }

private:
  void evaluate(const WeightedNodes &nodes);

  Expression expression_;
  std::string location_;
  std::vector<double> values_;
};

} // namespace isochor
