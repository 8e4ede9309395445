#pragma once

#include <isochor/simulation/simulation.h>

namespace isochor {

struct PointFlow {
  Point velocity;
  double pressure;
};

/// The point that an entry gives. Throws an InputError if it lies outside the box.
template <int dim>
Vec<dim> read_point_in_box(const Section &section, const std::string &entry,
                           const Domain<dim> &domain);

/// Collective. Near a rigid wall the values come from the fits on the fluid's side of it.
template <int dim>
std::vector<PointFlow> flow_at(const std::vector<Vec<dim>> &points, Simulation<dim> &simulation);

} // namespace isochor
