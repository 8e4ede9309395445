#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/input/section.h>

namespace isochor {

class Fields;

/// Whether a `Material` section names a law for solids, and not one for curves or none.
bool is_solid_law(const Section &material);

/// Whether a structure has a `Thickness` and a solid's law. Its mesh must then be a curve in 2D or
/// a surface in 3D.
bool is_shell(const Section &structure);

/// Turns such a mesh into straight lines or flat triangles, on all of its nodes. Refuses one that
/// has no front and back, or that branches.
void make_sheets(const Section &structure, Mesh &mesh);

/// A shell's `Thickness`.
class Thickness {
public:
  Thickness(const Section &structure, const Mesh &mesh, Fields *fields);

  /// At the centre of a cell of the first block. Refuses one that is not positive.
  double operator()(int cell) const;

private:
  Section section_;
  Expression expression_;
  const Mesh *mesh_;
  Fields *fields_;
  ShapeTable center_;
};

} // namespace isochor
