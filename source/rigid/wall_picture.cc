#include <isochor/base/mpi.h>
#include <isochor/rigid/wall_flow.h>
#include <isochor/rigid/wall_picture.h>

namespace isochor {

namespace {

/// Cells whose normals add up to less than this share of their area meet at an edge or a corner.
constexpr double smooth_share = 0.97;

/// Into the fluid, at the points of a body's outline.
std::vector<Point> find_normals(const RigidBody &body, int dim)
{
  const Outline &outline = body.shape().outline();
  std::vector<Point> normals(outline.points.size());
  std::vector<double> areas(normals.size());
  for (const std::array<int, 3> &cell : outline.cells) {
    FlatFacet facet{};
    for (int k = 0; k < 3; ++k)
      facet.corners[k] = body.to_box(outline.points[cell[k]]);
    for (int k = 0; k < dim; ++k) {
      normals[cell[k]] = normals[cell[k]] + facet.normal(dim);
      areas[cell[k]] += norm(facet.normal(dim));
    }
  }
  const double sense = body.shape().is_vessel() ? -1 : 1;
  for (std::size_t p = 0; p < normals.size(); ++p)
    normals[p] = norm(normals[p]) > smooth_share * areas[p] ? sense / norm(normals[p]) * normals[p]
                                                            : Point{};
  return normals;
}

} // namespace

template <int dim>
VisualMesh picture_of_wall(const RigidBody &body, Fluid<dim> &fluid)
{
  const Domain<dim> &domain = fluid.grid().domain();
  const Bounds box = Bounds{to_point(domain.lower), to_point(domain.upper)}.grown(
      1e-3 * domain.finest_spacing(), dim);
  const Outline &outline = body.shape().outline();
  const std::vector<Point> normals = find_normals(body, dim);

  VisualMesh mesh;
  mesh.cell_type = dim == 2 ? VisualMesh::CellType::line : VisualMesh::CellType::triangle;
  mesh.n_points_per_cell = dim;
  std::vector<WallPoint> points;
  for (const Point &image : body.images()) {
    const auto place = [&](int p) { return body.to_box(outline.points[p]) + image; };
    std::vector<int> numbers(outline.points.size(), -1);
    for (std::array<int, 3> cell : outline.cells) {
      if (!box.holds(FlatFacet{{place(cell[0]), place(cell[1]), place(cell[2])}}.center(dim)))
        continue;
      if (body.shape().is_vessel())
        std::swap(cell[0], cell[1]);
      for (int k = 0; k < dim; ++k) {
        int &number = numbers[cell[k]];
        if (number < 0) {
          number = static_cast<int>(points.size());
          const Point &normal = normals[cell[k]];
          points.push_back(
              {&body, place(cell[k]), normal == Point{} ? body.normal(place(cell[k])) : normal, 0});
        }
        mesh.connectivity.push_back(number);
      }
    }
  }

  const std::vector<WallFlow> flows = flow_at_walls(fluid, points);
  if (mpi::rank(fluid.grid().comm()) != 0)
    return {};
  mesh.point_data = {{"velocity", 3, {}}, {"pressure", 1, {}}, {"wall_shear_stress", 3, {}}};
  for (std::size_t p = 0; p < points.size(); ++p) {
    std::array<float, 3> &point = mesh.points.emplace_back();
    mesh.point_data[1].values.push_back(static_cast<float>(flows[p].pressure));
    for (int d = 0; d < 3; ++d) {
      point[d] = static_cast<float>(points[p].foot[d]);
      mesh.point_data[0].values.push_back(static_cast<float>(flows[p].velocity[d]));
      mesh.point_data[2].values.push_back(static_cast<float>(flows[p].shear_stress[d]));
    }
  }
  return mesh;
}

template VisualMesh picture_of_wall(const RigidBody &, Fluid<2> &);
template VisualMesh picture_of_wall(const RigidBody &, Fluid<3> &);

} // namespace isochor
