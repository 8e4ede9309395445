#pragma once

#include <isochor/rigid/shape.h>

namespace isochor {

struct MeshSurface {
  FacetTree surface;
  std::vector<std::vector<FlatFacet>> caps; ///< that have closed a vessel's open rims
  Outline drawn;                            ///< a file's own facets
};

/// Collective. Of a rigid body's `Mesh`. Throws an InputError if that encloses nothing, or is of a
/// size that only wrong units explain.
MeshSurface read_surface(const Section &mesh_section, const FluidBox &fluid_box, bool moves,
                         bool is_vessel, GeometryMeshes &meshes, MPI_Comm comm);

} // namespace isochor
