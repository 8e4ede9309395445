#include <isochor/base/mpi.h>
#include <isochor/rigid/wall_picture.h>

namespace isochor {

namespace {

/// In cells: further from the wall than the error of a distance.
constexpr double buried_depth = 0.1;

/// In place of a point's number in the picture.
constexpr int unseen = -1;
constexpr int buried = -2;

/// The stencils that a rank keeps for all pictures, which then take about 100 MB in 3D.
constexpr std::size_t most_kept_stencils = 20'000;

} // namespace

template <int dim>
void WallPicture<dim>::place(const RigidSystem<dim> &rigid)
{
  const RigidBody &body = *body_;
  const double dx = rigid.fluid_box().dx;
  const Bounds box = rigid.fluid_box().box.grown(1e-3 * dx, dim);
  const Outline &outline = body.shape().outline();

  connectivity_.clear();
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
          const Point x = body.to_box(outline.points[p]) + image;
          // The end of a long shape may lie within its own image.
          const bool is_buried =
              body.images().size() > 1 && std::abs(body.distance(x)) > buried_depth * dx;
          numbers[p] = is_buried ? buried : static_cast<int>(points.size());
          if (!is_buried)
            points.emplace_back(body, x, body.normal(x), 0, dim, dx);
        }
      if (body.shape().is_vessel())
        std::swap(cell[0], cell[1]);
      if (std::none_of(cell.begin(), cell.end(), [&](int p) { return numbers[p] == buried; }))
        for (int k = 0; k < dim; ++k)
          connectivity_.push_back(numbers[cell[k]]);
    }
  }
  sampler_.emplace(std::move(points), most_kept_stencils / rigid.bodies().size());
}

template <int dim>
VisualMesh WallPicture<dim>::draw(Fluid<dim> &fluid, const RigidSystem<dim> &rigid)
{
  if (!sampler_ || body_->drive().moves())
    place(rigid);
  const std::vector<WallPoint> &points = sampler_->points();
  const std::vector<WallFlow> flows = sampler_->measure(fluid, rigid);
  if (mpi::rank(fluid.grid().comm()) != 0)
    return {};
  VisualMesh mesh;
  mesh.blocks.push_back(
      {dim == 2 ? VisualMesh::CellType::line : VisualMesh::CellType::triangle, dim, connectivity_});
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

template class WallPicture<2>;
template class WallPicture<3>;

} // namespace isochor
