#include <isochor/geometry/visual_cells.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/measures/picture.h>

namespace isochor {

template <int dim>
VisualMesh picture_of(Structure<dim> &structure, const NodalVectors<dim> &position,
                      const NodalVectors<dim> &velocity, const NodalVectors<dim> &force,
                      double time)
{
  const std::vector<Point> &reference = structure.mesh().local_reference();
  const auto with_ghosts = [&](const NodalVectors<dim> &owned) {
    const Vec<dim> *first = structure.mesh().with_ghosts(owned);
    return NodalVectors<dim>(first, first + reference.size());
  };
  const NodalVectors<dim> points = with_ghosts(position);
  NodalVectors<dim> displacement = points;
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      displacement[i][d] -= reference[i][d];

  VisualMesh mesh = visual_cells<dim>(structure.mesh().partition().blocks(), points);
  mesh.point_data.push_back(visual_vectors<dim>("displacement", displacement));
  mesh.point_data.push_back(visual_vectors<dim>("velocity", with_ghosts(velocity)));
  mesh.point_data.push_back(visual_vectors<dim>("force", with_ghosts(force)));

  const std::vector<double> jacobians =
      structure.measures().volume_meter().jacobians(points.data());
  mesh.cell_data.push_back({"jacobian", 1, {jacobians.begin(), jacobians.end()}});
  CellStresses stresses(jacobians.size());
  for (const Stress<dim> *stress : structure.forces().stresses())
    stress->visualize({points.data(), velocity.data(), time}, reference, stresses);
  mesh.cell_data.push_back({"stress", 9, std::move(stresses.cauchy)});
  if (stresses.on_faces) {
    mesh.cell_data.push_back({"front_stress", 9, std::move((*stresses.on_faces)[0])});
    mesh.cell_data.push_back({"back_stress", 9, std::move((*stresses.on_faces)[1])});
  }
  if (stresses.has_fibres) {
    mesh.cell_data.push_back({"fibre_direction", 3, std::move(stresses.fibre_direction)});
    mesh.cell_data.push_back({"fibre_stretch", 1, std::move(stresses.fibre_stretch)});
  }
  if (Fields *fields = structure.fields())
    fields->visualize(structure.mesh().partition(), mesh);
  return mesh;
}

template VisualMesh picture_of(Structure<2> &, const NodalVectors<2> &, const NodalVectors<2> &,
                               const NodalVectors<2> &, double);
template VisualMesh picture_of(Structure<3> &, const NodalVectors<3> &, const NodalVectors<3> &,
                               const NodalVectors<3> &, double);

} // namespace isochor
