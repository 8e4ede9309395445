#include <isochor/fluid/diagnostics/circulation.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/fluid/diagnostics/visualization.h>

#include <cmath>

namespace isochor {
namespace {

/// A patch is cut into blocks of about this size, which are then joined to bricks.
constexpr std::int64_t cells_per_block = 1 << 16;

/// A brick is what is in memory at a time. In the compact format it is a file of its own.
constexpr std::int64_t cells_per_brick = 1 << 18;

/// A plane that is within this part of a cell below a face counts as on it, and takes the cell
/// above.
constexpr double round_off = 1e-9;

int n_components_of(const std::string &field, int dim)
{
  return field == "velocity" || field == "mean_velocity" || (field == "vorticity" && dim == 3) ? 3
                                                                                               : 1;
}

} // namespace

template <int dim>
std::vector<std::string> FluidPicture<dim>::field_names()
{
  return {"velocity", "pressure", "vorticity", "level", "solid", "mean_velocity", "mean_pressure"};
}

template <int dim>
FluidPicture<dim>::FluidPicture(Fluid<dim> &fluid, const std::vector<std::string> &fields,
                                std::optional<Plane> plane)
    : fluid_(&fluid), pressure_level_(pressure_level(fluid))
{
  std::copy_if(
      fields.begin(), fields.end(), std::back_inserter(fields_), [&](const std::string &name) {
        return name == "solid" ? fluid.solids() != nullptr
                               : name.rfind("mean_", 0) != 0 || fluid.problem().keeps_means;
      });
  const Domain<dim> &domain = fluid.grid().domain();
  for (const Patch<dim> *patch : fluid.grid().leaves()) {
    Box<dim> cells = patch->cells;
    if (plane) {
      const int d = plane->normal;
      const int last_level = domain.n_levels - 1;
      const int finest =
          std::min(static_cast<int>((plane->position - domain.lower[d]) / domain.finest_spacing() +
                                    round_off),
                   domain.cells(last_level).hi[d] - 1);
      const int layer = finest >> (last_level - patch->level);
      cells = cells.intersection(cells.with_range(d, layer, layer + 1));
    }
    if (cells.empty())
      continue;
    const int last = dim - 1;
    const int thickness = static_cast<int>(std::clamp<std::int64_t>(
        cells_per_block * cells.size(last) / cells.n_points(), 4, 1 << 16));
    for (int begin = cells.lo[last]; begin < cells.hi[last]; begin += thickness) {
      const Box<dim> block =
          cells.with_range(last, begin, std::min(begin + thickness, cells.hi[last]));
      bricks_.push_back({patch->level, block, {{patch, block}}});
    }
  }
  for (int d = 0; d < dim; ++d)
    join_bricks(d);
}

template <int dim>
void FluidPicture<dim>::join_bricks(int direction)
{
  const auto cross_section = [&](const Brick &brick) {
    const Box<dim> flat = brick.cells.with_range(direction, 0, 0);
    return std::tuple{brick.level, flat.lo, flat.hi};
  };
  std::sort(bricks_.begin(), bricks_.end(), [&](const Brick &a, const Brick &b) {
    return std::pair{cross_section(a), a.cells.lo[direction]} <
           std::pair{cross_section(b), b.cells.lo[direction]};
  });
  std::vector<Brick> joined;
  for (Brick &brick : bricks_) {
    Brick *last = joined.empty() ? nullptr : &joined.back();
    if (last && cross_section(*last) == cross_section(brick) &&
        last->cells.hi[direction] == brick.cells.lo[direction] &&
        last->cells.n_points() + brick.cells.n_points() <= cells_per_brick) {
      last->cells.hi[direction] = brick.cells.hi[direction];
      last->blocks.insert(last->blocks.end(), brick.blocks.begin(), brick.blocks.end());
    } else {
      joined.push_back(std::move(brick));
    }
  }
  bricks_ = std::move(joined);
}

template <int dim>
std::vector<float> FluidPicture<dim>::values(const std::string &field, const Brick &brick) const
{
  const int n_components = n_components_of(field, dim);
  std::vector<float> result(brick.cells.n_points() * n_components);
  const Layout<dim> places(brick.cells, 0);
  const FaceField<dim> &u = fluid_->velocity();
  const double h = fluid_->grid().domain().spacing(brick.level);
  for (const Block &block : brick.blocks) {
    const Layout<dim> &layout = block.patch->layout;
    const auto each_cell = [&](const auto &set) {
      for_each_index(block.cells, [&](const Index<dim> &cell) {
        set(layout(cell), &result[places(cell) * n_components]);
      });
    };
    if (field == "velocity")
      each_cell([&](Offset o, float *value) {
        for (int d = 0; d < dim; ++d)
          value[d] = static_cast<float>(0.5 * (u[d][o] + u[d][o + layout.stride[d]]));
      });
    else if (field == "pressure")
      each_cell([&](Offset o, float *value) {
        *value = static_cast<float>(fluid_->state().pressure[o] - pressure_level_);
      });
    else if (field == "vorticity")
      each_cell([&](Offset o, float *value) {
        const Vec<3> curl = circulation(u, layout, o);
        for (int d = dim == 2 ? 2 : 0; d < 3; ++d)
          *value++ = static_cast<float>(curl[d] / h);
      });
    else if (field == "mean_velocity")
      for (int d = 0; d < dim; ++d)
        each_cell([d, &mean = fluid_->state().means.at(mean_name(d))](Offset o, float *value) {
          value[d] = static_cast<float>(mean[o]);
        });
    else if (field == "mean_pressure")
      each_cell([&mean = fluid_->state().means.at(mean_name(cell_centers))](
                    Offset o, float *value) { *value = static_cast<float>(mean[o]); });
    else if (field == "level")
      each_cell([&](Offset, float *value) { *value = static_cast<float>(brick.level); });
    else
      each_cell([&distance = fluid_->solids()->wall_distance()](Offset o, float *value) {
        *value = static_cast<float>(std::clamp(0.5 - distance[o], 0.0, 1.0));
      });
  }
  return result;
}

template <int dim>
VisualMesh FluidPicture<dim>::geometry(const Brick &brick) const
{
  const Domain<dim> &domain = fluid_->grid().domain();
  const double h = domain.spacing(brick.level);
  VisualMesh mesh;
  mesh.blocks.push_back(
      {dim == 2 ? VisualMesh::CellType::quadrilateral : VisualMesh::CellType::hexahedron,
       1 << dim,
       {}});

  Box<dim> vertices = brick.cells;
  for (int &end : vertices.hi)
    ++end;
  mesh.points.reserve(vertices.n_points());
  for_each_index(vertices, [&](const Index<dim> &vertex) {
    std::array<float, 3> &point = mesh.points.emplace_back();
    for (int d = 0; d < dim; ++d)
      point[d] = static_cast<float>(domain.lower[d] + vertex[d] * h);
  });

  const Layout<dim> numbers(vertices, 0);
  mesh.blocks[0].connectivity.resize(brick.cells.n_points() << dim);
  std::int32_t *corners = mesh.blocks[0].connectivity.data();
  for_each_index(brick.cells, [&](const Index<dim> &cell) {
    for (int k = 0; k < dim - 1; ++k)
      for (const Offset corner : {Offset{0}, Offset{1}, numbers.stride[1] + 1, numbers.stride[1]})
        *corners++ =
            static_cast<std::int32_t>(numbers(cell) + corner + k * numbers.stride[dim - 1]);
  });
  return mesh;
}

template <int dim>
VisualParts FluidPicture<dim>::parts() const
{
  VisualParts parts;
  parts.n_parts = bricks_.size();
  parts.geometry = [this](std::size_t i) { return geometry(bricks_[i]); };
  for (const std::string &field : fields_)
    parts.cell_data.push_back({field, n_components_of(field, dim), [this, &field](std::size_t i) {
                                 return values(field, bricks_[i]);
                               }});
  return parts;
}

template <int dim>
VisualImage FluidPicture<dim>::image(std::size_t i) const
{
  const Brick &brick = bricks_[i];
  const Domain<dim> &domain = fluid_->grid().domain();
  VisualImage image;
  std::copy_n(domain.lower.begin(), dim, image.origin.begin());
  image.spacing = domain.spacing(brick.level);
  std::copy_n(brick.cells.lo.begin(), dim, image.begin.begin());
  std::copy_n(brick.cells.hi.begin(), dim, image.end.begin());
  for (const std::string &field : fields_)
    image.cell_data.push_back({field, n_components_of(field, dim), values(field, brick)});
  return image;
}

template class FluidPicture<2>;
template class FluidPicture<3>;

} // namespace isochor
