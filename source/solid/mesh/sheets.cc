#include <isochor/base/text.h>
#include <isochor/geometry/orientation.h>
#include <isochor/geometry/subdivision.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/mesh/sheets.h>

namespace isochor {

bool is_solid_law(const Section &material)
{
  return Registry<MaterialKind<3, 3>>::all().count(material.choice("Model")) +
             Registry<MaterialKind<2, 2>>::all().count(material.choice("Model")) >
         0;
}

bool is_shell(const Section &structure)
{
  const std::vector<Section> materials = structure.sections("Material");
  return structure.has("Thickness") &&
         std::any_of(materials.begin(), materials.end(), is_solid_law);
}

void make_sheets(const Section &structure, Mesh &mesh)
{
  if (mesh.cells().type().order == 2) {
    refine(mesh);
    set_order(mesh, 1);
  }
  if (mesh.cells().type().shape == Shape::quadrilateral)
    split_into_simplices(mesh);

  const Section section = structure.section("Mesh");
  if (const std::optional<Point> place = orient_cells(mesh))
    section.fail("", concat("The cell at ", format_point(*place, mesh.dim),
                            " has no area. Merge its nodes, or mesh that part again."));
  const std::vector<FaceUse> uses = face_uses(mesh.cells());
  for (std::size_t i = 0; i < uses.size(); i += uses[i].n_uses) {
    const auto place = [&] { return format_point(cell_center(mesh, uses[i].cell), mesh.dim); };
    if (uses[i].n_uses > 2)
      section.fail("", concat(uses[i].n_uses, " sheets meet on one ",
                              mesh.dim == 2 ? "node" : "edge", ", beside the cell at ", place(),
                              ", and a shell cannot branch. Mesh that part with its thickness, or "
                              "give the third sheet nodes of its own and a Tether."));
    if (uses[i].n_uses == 2 && uses[i].sense == uses[i + 1].sense)
      section.fail("", concat("The surface cannot be oriented: like a Moebius strip, it has only "
                              "one side. Its front meets its back near ",
                              place(),
                              ". Cut it there, or look for cells that are joined the wrong way."));
  }
}

Thickness::Thickness(const Section &structure, const Mesh &mesh, Fields *fields)
    : section_(structure),
      expression_(structure.expression("Thickness", Variables::reference, mesh.dim)), mesh_(&mesh),
      fields_(fields), center_(tabulate(mesh.cells().type(), Rule::center))
{
  if (expression_.depends_on_step())
    structure.fail("Thickness", "A thickness cannot follow the step. Write it without dt.");
}

double Thickness::operator()(int cell) const
{
  const Point point = cell_center(*mesh_, cell);
  const Fields::Visit visit(fields_, cell, center_, 0, point);
  const double thickness = expression_(point);
  if (!(thickness > 0))
    section_.fail("Thickness",
                  concat("The thickness is ", thickness, " at ", format_point(point, mesh_->dim),
                         ". It must be positive throughout the shell."));
  return thickness;
}

} // namespace isochor
