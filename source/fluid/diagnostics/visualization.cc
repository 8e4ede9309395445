#include <isochor/fluid/diagnostics/circulation.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/fluid/diagnostics/visualization.h>

namespace isochor {
namespace {
constexpr std::int64_t cells_per_piece = 1 << 16;
}

template <int dim>
FluidPicture<dim>::FluidPicture(Fluid<dim> &fluid)
    : fluid_(&fluid), pressure_level_(pressure_level(fluid))
{
  std::int64_t n_cells = cells_per_piece;
  for (const Patch<dim> *patch : fluid.grid().leaves()) {
    const Box<dim> &cells = patch->cells;
    const int last = dim - 1;
    const int thickness = static_cast<int>(std::clamp<std::int64_t>(
        cells_per_piece * cells.size(last) / cells.n_points(), 4, 1 << 16));
    for (int begin = cells.lo[last]; begin < cells.hi[last]; begin += thickness) {
      const Box<dim> block =
          cells.with_range(last, begin, std::min(begin + thickness, cells.hi[last]));
      if (n_cells + block.n_points() > cells_per_piece) {
        pieces_.emplace_back();
        n_cells = 0;
      }
      pieces_.back().push_back({patch, block});
      n_cells += block.n_points();
    }
  }
}

template <int dim>
VisualMesh FluidPicture<dim>::piece(std::size_t i) const
{
  const Grid<dim> &grid = fluid_->grid();
  const FaceField<dim> &u = fluid_->velocity();
  std::size_t n_cells = 0;
  for (const Block &block : pieces_[i])
    n_cells += block.cells.n_points();

  VisualMesh mesh;
  mesh.cell_type =
      dim == 2 ? VisualMesh::CellType::quadrilateral : VisualMesh::CellType::hexahedron;
  mesh.n_points_per_cell = 1 << dim;
  mesh.connectivity.resize(n_cells << dim);
  mesh.cell_data = {{"velocity", 3, {}},
                    {"pressure", 1, {}},
                    {"vorticity", dim == 2 ? 1 : 3, {}},
                    {"level", 1, {}}};
  const Field *distance = fluid_->solids() ? &fluid_->solids()->wall_distance() : nullptr;
  if (distance)
    mesh.cell_data.push_back({"solid", 1, {}});
  for (VisualMesh::Array &array : mesh.cell_data)
    array.values.resize(n_cells * array.n_components);
  std::int32_t *corners = mesh.connectivity.data();
  float *velocity = mesh.cell_data[0].values.data();
  float *pressure = mesh.cell_data[1].values.data();
  float *vorticity = mesh.cell_data[2].values.data();
  float *level = mesh.cell_data[3].values.data();
  float *solid = mesh.cell_data.back().values.data();

  for (const Block &block : pieces_[i]) {
    const Layout<dim> &layout = block.patch->layout;
    const double h = grid.spacing(*block.patch);
    Box<dim> vertices = block.cells;
    for (int &end : vertices.hi)
      ++end;
    const Layout<dim> numbers(vertices, static_cast<Offset>(mesh.points.size()));
    for_each_index(vertices, [&](const Index<dim> &vertex) {
      std::array<float, 3> &point = mesh.points.emplace_back();
      for (int d = 0; d < dim; ++d)
        point[d] = static_cast<float>(grid.domain().lower[d] + vertex[d] * h);
    });

    for_each_index(block.cells, [&](const Index<dim> &cell) {
      for (int k = 0; k < dim - 1; ++k)
        for (const Offset corner : {Offset{0}, Offset{1}, numbers.stride[1] + 1, numbers.stride[1]})
          *corners++ =
              static_cast<std::int32_t>(numbers(cell) + corner + k * numbers.stride[dim - 1]);
      const Offset o = layout(cell);
      for (int d = 0; d < dim; ++d)
        velocity[d] = static_cast<float>(0.5 * (u[d][o] + u[d][o + layout.stride[d]]));
      velocity += 3;
      *pressure++ = static_cast<float>(fluid_->state().pressure[o] - pressure_level_);
      const Vec<3> curl = circulation(u, layout, o);
      for (int d = dim == 2 ? 2 : 0; d < 3; ++d)
        *vorticity++ = static_cast<float>(curl[d] / h);
      *level++ = static_cast<float>(block.patch->level);
      if (distance)
        *solid++ = static_cast<float>(std::clamp(0.5 - (*distance)[o], 0.0, 1.0));
    });
  }
  return mesh;
}

template class FluidPicture<2>;
template class FluidPicture<3>;

} // namespace isochor
