#pragma once

#include <isochor/simulation/simulation.h>

#include <string>

/// Bodies that the flow will pull apart, or has.
namespace isochor {

/// Refuses a filled body that has built-in loads and no other force.
template <int dim>
void refuse_loose_bodies(const Section &root, const Simulation<dim> &simulation);

/// Collective. Sentences on how the body's volume or cells have changed beyond belief since the
/// start, and on the cure; empty if they have not.
template <int dim>
std::string describe_distortion(ImmersedBody<dim> &body);

/// Collective. A sentence if the correction of its drift leaves single P1 cells with a wrong
/// volume.
template <int dim>
std::string describe_uneven_simplices(ImmersedBody<dim> &body);

} // namespace isochor
