#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {

void declare_set_parameters(Schema &set_section);

/// Adds the faces or cells of the mesh that the `File` of a `Set` section has, in the same units.
/// The set replaces any of its name. This rank alone reads the file.
void add_set_from_file(const Section &set_section, Mesh &mesh);

} // namespace isochor
