#pragma once

#include <isochor/input/section.h>

#include <string>

namespace isochor {

/// The contents of the `File` of a `Mesh` section.
std::string read_mesh_file(const Section &section);

/// Those of a .geo file, followed by those of every file that it names between quotes to include
/// or merge, at any depth.
std::string read_whole_geometry(const Section &section);

} // namespace isochor
