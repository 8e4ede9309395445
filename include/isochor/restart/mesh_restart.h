#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>

namespace isochor {

/// Collective.
void write_geometry_meshes(const GeometryMeshes &meshes, CheckpointWriter &out);

/// None if the checkpoint holds none.
GeometryMeshes read_geometry_meshes(const CheckpointReader &in);

} // namespace isochor
