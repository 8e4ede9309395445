#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/input/section.h>

namespace isochor {

/// Collective. The finite element solution of Laplace's equation on all nodes of the mesh. It is 0
/// on the sets `Zero on`, 1 on `One on` and 1/2 where they meet, and has no flux elsewhere. It is
/// solved block by block, so a cord takes its leaflet's values where they meet and does not change
/// them.
std::vector<double> solve_harmonic(const Section &field, const Mesh &mesh, MPI_Comm comm);

/// By node and direction: the gradient's average over the cells around each node, in the highest
/// block that has it.
std::vector<double> nodal_gradient(const std::vector<double> &values, const Mesh &mesh);

} // namespace isochor
