#include <isochor/base/mpi.h>
#include <isochor/rigid/wall_flow.h>
#include <isochor/rigid/wall_picture.h>

namespace isochor {

namespace {

/// In cells: further from the wall than the error of a distance.
constexpr double buried_depth = 0.1;

/// In place of a point's number in the picture.
constexpr int unseen = -1;
constexpr int buried = -2;

} // namespace

WallPicture::Place WallPicture::place(int point, const Point &image, double dx)
{
  if (const auto known = fixed_places_.find({point, image}); known != fixed_places_.end())
    return known->second;
  const Point x = body_->to_box(body_->shape().outline().points[point]) + image;
  const Place place{x, body_->normal(x),
                    std::abs(body_->distance(x)) > buried_depth * dx && body_->images().size() > 1};
  if (!body_->drive().moves())
    fixed_places_.emplace(std::pair(point, image), place);
  return place;
}

template <int dim>
VisualMesh WallPicture::draw(Fluid<dim> &fluid)
{
  const RigidBody &body = *body_;
  const Domain<dim> &domain = fluid.grid().domain();
  const double dx = domain.finest_spacing();
  const Bounds box = Bounds{to_point(domain.lower), to_point(domain.upper)}.grown(1e-3 * dx, dim);
  const Outline &outline = body.shape().outline();

  VisualMesh mesh;
  mesh.cell_type = dim == 2 ? VisualMesh::CellType::line : VisualMesh::CellType::triangle;
  mesh.n_points_per_cell = dim;
  std::vector<WallPoint> points;
  for (const Point &image : body.images()) {
    std::vector<int> numbers(outline.points.size(), unseen);
    for (std::array<int, 3> cell : outline.cells) {
      const FlatFacet facet{
          {outline.points[cell[0]], outline.points[cell[1]], outline.points[cell[2]]}};
      if (!box.holds(body.to_box(facet.center(dim)) + image))
        continue;
      for (const int p : cell)
        if (numbers[p] == unseen) {
          const Place at = place(p, image, dx);
          numbers[p] = at.is_buried ? buried : static_cast<int>(points.size());
          if (!at.is_buried)
            points.push_back({&body, at.point, at.normal, 0});
        }
      if (body.shape().is_vessel())
        std::swap(cell[0], cell[1]);
      if (std::none_of(cell.begin(), cell.end(), [&](int p) { return numbers[p] == buried; }))
        for (int k = 0; k < dim; ++k)
          mesh.connectivity.push_back(numbers[cell[k]]);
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

template VisualMesh WallPicture::draw(Fluid<2> &);
template VisualMesh WallPicture::draw(Fluid<3> &);

} // namespace isochor
