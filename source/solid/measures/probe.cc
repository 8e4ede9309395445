#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/measures/probe.h>

#include <algorithm>

namespace isochor {
namespace {

const Column displacement_column(Subject::structure_probe, "displacement",
                                 "Of the material point, from its place in the reference mesh",
                                 Column::Kind::vector);

} // namespace

void DisplacementProbe::declare_parameters(Schema &probe)
{
  probe.entry("Point", "", "The material point, in reference coordinates.");
}

DisplacementProbe::DisplacementProbe(const Section &section, const SetUp &set_up,
                                     const CellLocator *locator)
    : name_(section.name())
{
  const Mesh &mesh = set_up.mesh;
  Point target{};
  std::copy_n(section.numbers("Point", mesh.dim).begin(), mesh.dim, target.begin());

  const std::optional<CellPoint> found =
      locator ? locator->find(target) : CellLocator::find_once(mesh, target);
  if (!found) {
    const Point &nearest = *std::min_element(
        mesh.nodes.begin(), mesh.nodes.end(),
        [&](const Point &a, const Point &b) { return distance(a, target) < distance(b, target); });
    section.fail("Point",
                 concat("The point ", format_point(target, mesh.dim),
                        " lies outside the structure, whose nearest node is at ",
                        format_point(nearest, mesh.dim), ". Give a point of its reference mesh."));
  }
  for (int a = 0; a < found->shapes.n_nodes; ++a)
    if (const int i = set_up.partition.local_number(mesh.blocks.nodes_of(found->cell)[a]);
        i >= 0 && i < set_up.partition.n_owned_nodes())
      weights_.emplace_back(i, found->shapes.value(0, a));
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
