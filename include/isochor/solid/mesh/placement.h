#pragma once

#include <isochor/input/section.h>
#include <isochor/solid/mesh/distributed_mesh.h>

namespace isochor {

/// What a structure needs to know of the fluid's domain.
template <int dim>
struct Surroundings {
  double dx = 1; ///< the finest cell width
  Vec<dim> lower{};
  Vec<dim> upper{};
  std::array<bool, static_cast<std::size_t>(dim)> periodic{};
};

/// From its entry `Coupling`, without which only a shell has it.
bool has_surface_coupling(const Section &structure);

/// Collective. Makes a structure's mesh and finds where it starts: at its `Initial position`, which
/// must lie in the domain and turn no cell inside out.
template <int dim>
PlacedMesh make_placed_mesh(const Section &structure, const Surroundings<dim> &surroundings,
                            GeometryMeshes &meshes, MPI_Comm comm);

/// The same for an oriented mesh that every rank already has.
template <int dim>
PlacedMesh place_mesh(const Section &structure, const Surroundings<dim> &surroundings, Mesh mesh,
                      MPI_Comm comm);

} // namespace isochor
