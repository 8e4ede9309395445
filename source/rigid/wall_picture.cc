#include <isochor/base/mpi.h>
#include <isochor/rigid/wall_picture.h>

#include <cfloat>

namespace isochor {

namespace {

/// In cells: further from the wall than the error of a distance.
constexpr double buried_depth = 0.1;

enum class Seen : std::uint8_t { not_yet, buried, clear, used };

/// The stencils that a rank keeps for all pictures, which then take about 80 MB in 3D.
constexpr std::size_t most_kept_stencils = 20'000;

} // namespace

template <int dim>
void WallPicture<dim>::place(const RigidSystem<dim> &rigid)
{
  const RigidBody &body = *body_;
  const double dx = rigid.fluid_box().dx;
  const Bounds box = rigid.fluid_box().box.grown(1e-3 * dx, dim);
  const Outline &outline = averages_ ? averages_->wall_of(body)->outline() : body.shape().outline();
  connectivity_.clear();
  sources_.clear();
  places_.clear();
  std::vector<WallPoint> points;
  for (const Point &image : body.images()) {
    std::vector<Seen> seen(outline.points.size(), Seen::not_yet);
    const auto is_buried = [&](int p) {
      // The end of a long shape may lie within its own image.
      if (seen[p] == Seen::not_yet)
        seen[p] = body.images().size() > 1 &&
                          std::abs(body.distance(body.to_box(outline.points[p]) + image)) >
                              buried_depth * dx
                      ? Seen::buried
                      : Seen::clear;
      return seen[p] == Seen::buried;
    };
    const std::size_t first = connectivity_.size();
    for (std::array<int, 3> cell : outline.cells) {
      const FlatFacet facet{
          {outline.points[cell[0]], outline.points[cell[1]], outline.points[cell[2]]}};
      if (!box.holds(body.to_box(facet.center(dim)) + image) || body.shape().ends().hides(facet) ||
          std::any_of(cell.begin(), cell.end(), is_buried))
        continue;
      if (body.shape().is_vessel())
        std::swap(cell[0], cell[1]);
      for (int k = 0; k < dim; ++k) {
        connectivity_.push_back(cell[k]);
        seen[cell[k]] = Seen::used;
      }
    }

    std::vector<int> numbers(outline.points.size());
    for (std::size_t p = 0; p < numbers.size(); ++p)
      if (seen[p] == Seen::used) {
        const Point x = body.to_box(outline.points[p]) + image;
        numbers[p] = static_cast<int>(points.size());
        sources_.push_back(static_cast<int>(p));
        places_.push_back(x);
        points.emplace_back(body, x, body.normal(x), 0, dim, dx);
      }
    for (std::size_t k = first; k < connectivity_.size(); ++k)
      connectivity_[k] = numbers[connectivity_[k]];
  }
  sampler_.emplace(std::move(points), most_kept_stencils / rigid.bodies().size());
}

template <int dim>
VisualMesh WallPicture<dim>::draw(Fluid<dim> &fluid, const RigidSystem<dim> &rigid)
{
  if (!sampler_ || body_->drive().moves())
    place(rigid);
  const std::vector<WallFlow> flows = sampler_->measure(fluid, rigid);
  if (mpi::rank(fluid.grid().comm()) != 0)
    return {};
  VisualMesh mesh;
  mesh.blocks.push_back(
      {dim == 2 ? VisualMesh::CellType::line : VisualMesh::CellType::triangle, dim, connectivity_});
  mesh.point_data = {{"velocity", 3, {}}, {"pressure", 1, {}}, {"wall_shear_stress", 3, {}}};
  for (std::size_t p = 0; p < places_.size(); ++p) {
    std::array<float, 3> &point = mesh.points.emplace_back();
    mesh.point_data[1].values.push_back(static_cast<float>(flows[p].pressure));
    for (int d = 0; d < 3; ++d) {
      point[d] = static_cast<float>(places_[p][d]);
      mesh.point_data[0].values.push_back(static_cast<float>(flows[p].velocity[d]));
      mesh.point_data[2].values.push_back(static_cast<float>(flows[p].shear_stress[d]));
    }
  }
  if (!averages_)
    return mesh;
  const std::vector<WallIndices> indices = averages_->indices(*body_);
  VisualMesh::Array tawss{"tawss", 1, {}};
  VisualMesh::Array osi{"osi", 1, {}};
  VisualMesh::Array rrt{"rrt", 1, {}};
  for (const int p : sources_) {
    tawss.values.push_back(static_cast<float>(indices[p].tawss));
    osi.values.push_back(static_cast<float>(indices[p].osi()));
    rrt.values.push_back(static_cast<float>(std::min<double>(indices[p].rrt(), FLT_MAX)));
  }
  mesh.point_data.insert(mesh.point_data.end(), {tawss, osi, rrt});
  return mesh;
}

template class WallPicture<2>;
template class WallPicture<3>;

} // namespace isochor
