#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// Collective. This rank's cells, deformed. The time is for stresses that depend on it.
template <int dim>
VisualMesh picture_of(Structure<dim> &structure, const NodalVectors<dim> &position,
                      const NodalVectors<dim> &velocity, const NodalVectors<dim> &force,
                      double time = 0);

} // namespace isochor
