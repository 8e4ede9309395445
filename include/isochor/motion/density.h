#pragma once

#include <isochor/solid/structure.h>

namespace isochor {

/// The densities that a motion can take, over the fluid's.
struct DensityRange {
  double lightest;
  double heaviest;
};

void declare_density_parameters(Schema &structure);

/// Collective. Each owned node's share of what the structure fills.
template <int dim>
std::vector<double> nodal_volumes(const Section &section, Structure<dim> &structure);

/// Collective. Each owned node's mass less the fluid's, from `Density` and `Thickness`.
template <int dim>
std::vector<double> read_excess_masses(const Section &section, Structure<dim> &structure,
                                       double fluid_density, const DensityRange &range);

} // namespace isochor
