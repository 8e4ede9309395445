#pragma once

#include <isochor/rigid/shape.h>

namespace isochor {

/// Collective. The surface of a rigid body's `Mesh`. Throws an InputError if that encloses nothing,
/// or is of a size that only wrong units explain.
FacetTree read_surface(const Section &mesh_section, const FluidBox &fluid_box, bool moves,
                       GeometryMeshes &meshes, MPI_Comm comm);

} // namespace isochor
