#pragma once

#include <isochor/geometry/sources/gmsh_session.h>
#include <isochor/geometry/sources/sources.h>

#include <functional>

/// Gmsh has one global state, trusts the files that it reads, and cannot be interrupted, and a
/// .geo file is a program. So each file gets a process of its own.
namespace isochor {

/// The mesh in a .msh file.
Mesh read_in_gmsh(const MeshRequest &request);

/// What `make` gets out of Gmsh after a .geo file has run. Its deferred warnings come back too. A
/// geometry that would have far too many cells is refused within seconds.
Mesh mesh_in_gmsh(const MeshRequest &request, const GeometryConstants &constants,
                  const std::function<Mesh(GmshSession &)> &make);

} // namespace isochor
