#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/probe.h>

#include <algorithm>
#include <limits>

namespace isochor {
namespace {

const Column displacement_column(Subject::structure_probe, "displacement",
                                 "Of the material point, from its place in the reference mesh",
                                 Column::Kind::vector);

/// A point of a curved boundary may miss the mesh by this fraction of a cell's diameter.
constexpr double tolerance = 0.1;

Point clamp_to_unit_cell(Point point, CellType type)
{
  for (double &coordinate : point)
    coordinate = std::clamp(coordinate, 0.0, 1.0);
  if (const double sum = point[0] + point[1] + point[2]; type.is_simplex() && sum > 1)
    for (double &coordinate : point)
      coordinate /= sum;
  return point;
}

/// The shape functions at a cell's point nearest to `target`, by Gauss-Newton steps.
ShapeTable locate_in_cell(const Mesh &mesh, int c, const Point &target)
{
  const CellType type = mesh.cells.type();
  Point unit_point = type.unit_center();
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Frame frame(tabulate(type, {unit_point}), 0, mesh.cells[c], mesh.nodes.data());
    if (frame.measure(mesh.dim) <= 0)
      break;
    const std::array<Point, 3> duals = frame.dual_basis();
    for (int k = 0; k < type.dimension(); ++k)
      unit_point[k] += dot(duals[k], difference(target, frame.position));
    unit_point = clamp_to_unit_cell(unit_point, type);
  }
  return tabulate(type, {unit_point});
}

} // namespace

void DisplacementProbe::declare_parameters(Schema &probe)
{
  probe.entry("Point", "", "The material point, in reference coordinates.");
}

DisplacementProbe::DisplacementProbe(const Section &section, const Body &body)
    : name_(section.name())
{
  const Mesh &mesh = body.mesh;
  Point target{};
  std::copy_n(section.numbers("Point", mesh.dim).begin(), mesh.dim, target.begin());

  int host = -1;
  ShapeTable shapes;
  double least_miss = std::numeric_limits<double>::infinity();
  for (int c = 0; c < mesh.cells.size(); ++c) {
    const Point center = cell_center(mesh.cells, c, mesh.nodes);
    double diameter = 0;
    for (int v = 0; v < mesh.cells.type().n_vertices(); ++v)
      diameter = std::max(diameter, 2 * distance(center, mesh.nodes[mesh.cells[c][v]]));
    if (distance(center, target) > diameter)
      continue;
    ShapeTable candidate = locate_in_cell(mesh, c, target);
    const double miss =
        distance(Frame(candidate, 0, mesh.cells[c], mesh.nodes.data()).position, target);
    if (miss < std::min(least_miss, tolerance * diameter)) {
      host = c;
      shapes = std::move(candidate);
      least_miss = miss;
    }
  }

  if (host < 0) {
    const Point &nearest = *std::min_element(
        mesh.nodes.begin(), mesh.nodes.end(),
        [&](const Point &a, const Point &b) { return distance(a, target) < distance(b, target); });
    section.fail("Point",
                 concat("The point ", format_point(target, mesh.dim),
                        " lies outside the structure, whose nearest node is at ",
                        format_point(nearest, mesh.dim), ". Give a point of its reference mesh."));
  }
  for (int i = 0; i < body.partition.n_owned_nodes(); ++i)
    for (int a = 0; a < shapes.n_nodes; ++a)
      if (body.partition.nodes()[i] == mesh.cells[host][a])
        weights_.emplace_back(i, shapes.value(0, a));
}

template <int dim>
void DisplacementProbe::add_statistics(const NodalVectors<dim> &position,
                                       const NodalVectors<dim> &reference, MPI_Comm comm,
                                       StatisticsRow &row) const
{
  Vec<dim> displacement{};
  for (const auto &[node, weight] : weights_)
    for (int d = 0; d < dim; ++d)
      displacement[d] += weight * (position[node][d] - reference[node][d]);
  displacement = mpi::sum(displacement, comm);
  displacement_column.add(row, name_, displacement.data(), dim);
}

template void DisplacementProbe::add_statistics<2>(const NodalVectors<2> &, const NodalVectors<2> &,
                                                   MPI_Comm, StatisticsRow &) const;
template void DisplacementProbe::add_statistics<3>(const NodalVectors<3> &, const NodalVectors<3> &,
                                                   MPI_Comm, StatisticsRow &) const;

} // namespace isochor
