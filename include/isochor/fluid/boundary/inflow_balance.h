#pragma once

namespace isochor {

template <int dim>
class BoundaryData;

/// A closed box must lose what it gains, exactly. Flows that balance in the continuum miss that by
/// the error of the midpoint rule, which can be scaled away; a finer rule tells them from others.
template <int dim>
class InflowBalance {
public:
  struct Excess {
    double share = 0; ///< (outflow - inflow) over the sum of the flows that are to be scaled
    bool includes_rates =
        false; ///< those that are given exactly are scaled only if no others can be
  };

  /// Collective. Throws an InputError if the grid is not to blame for it.
  Excess find_excess(const BoundaryData<dim> &boundary, double time, bool is_first);

private:
  double accepted_excess_ = 0;
  double largest_flow_ = 0;
};

} // namespace isochor
