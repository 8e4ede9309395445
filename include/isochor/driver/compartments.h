#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// A connected part of the fluid, as the structures divide it at the start.
struct Compartment {
  bool is_sealed = true;   ///< it reaches no open boundary
  bool has_corner = false; ///< of the box

  /// For each body, the share of the structures round it that is elastic and free to move.
  std::vector<double> elastic_share;
};

/// Collective. Floods a lattice that is no finer than the structures' meshes. There are none if an
/// open boundary is too small to show on it.
template <int dim>
std::vector<Compartment> find_compartments(const Simulation<dim> &simulation);

} // namespace isochor
