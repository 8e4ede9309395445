#include <isochor/base/mpi.h>
#include <isochor/fluid/elliptic/side_planes.h>

namespace isochor {
namespace {

/// A rank with fewer cells would spend longer on messages than on transforms.
constexpr Offset least_cells_of_a_rank = 256;

} // namespace

template <int dim>
SidePlanes<dim>::SidePlanes(const LevelBox<dim> &box, const std::array<Line, dim> &lines,
                            int direction)
{
  std::array<int, 2> along{direction, direction};
  for (int d = 0, axis = 0; d < dim; ++d)
    if (d != direction) {
      along[axis] = d;
      shape_[axis] = lines[d].n;
      transforms_[axis++] = LineTransform::create(lines[d]);
    }

  MPI_Comm comm = box.grid->comm();
  const Offset n_workers = std::clamp<Offset>(n_all_cells() / least_cells_of_a_rank, 1,
                                              std::min({mpi::size(comm), shape_[0], shape_[1]}));
  const auto share = [&](Offset rank, int axis) {
    const auto start = [&](Offset r) {
      return static_cast<int>(shape_[axis] * std::min(r, n_workers) / n_workers);
    };
    return Box<2>{{}, shape_}.with_range(axis, start(rank), start(rank + 1));
  };
  rows_ = share(mpi::rank(comm), 1);
  columns_ = share(mpi::rank(comm), 0);
  n_cells_ = rows_.n_points();
  n_modes_ = columns_.n_points();

  const Level<dim> &level = box.grid->level(box.level);
  for (const int end : {0, 1}) {
    const int layer = end == 0 ? box.cells.lo[direction] : box.cells.hi[direction] - 1;
    const int first_row = box.cells.lo[along[1]];
    const Box<dim> cells =
        box.cells.with_range(along[1], first_row + rows_.lo[1], first_row + rows_.hi[1])
            .with_range(direction, layer, layer + 1);
    std::vector<CopyPlan::Link> links;
    if (n_cells_ > 0)
      for (const auto &[patch, here, there] : level.overlaps(cells, cell_centers))
        links.push_back({Region(Layout<dim>(cells, end * n_cells_), here),
                         Region(patch->layout, there), patch->owner});
    to_grid_[end] = CopyPlan(links, comm);

    links.clear();
    for (int rank = 0; rank < n_workers && n_modes_ > 0; ++rank) {
      const Box<2> rows = share(rank, 1);
      const Box<2> common = rows.intersection(columns_);
      links.push_back({Region(Layout<2>(columns_, end * n_modes_), common),
                       Region(Layout<2>(rows, end * rows.n_points()), common), rank});
    }
    to_rows_[end] = CopyPlan(links, comm);
  }
}

template <int dim>
double SidePlanes<dim>::eigenvalue(Offset mode) const
{
  const int width = columns_.size(0);
  return transforms_[0]->eigenvalues[columns_.lo[0] + mode % width] +
         (dim == 3 ? transforms_[dim - 2]->eigenvalues[mode / width] : 0);
}

template <int dim>
void SidePlanes<dim>::transform(int axis, bool forward, double *values)
{
  const Box<2> &box = axis == 0 ? rows_ : columns_;
  if (axis == dim - 1 || box.empty())
    return;
  const std::array<Offset, 2> stride{1, box.size(0)};
  const LineTransform::Batch batch{values, stride[axis], stride[1 - axis]};
  if (forward)
    transforms_[axis]->forward(box.size(1 - axis), batch, batch);
  else
    transforms_[axis]->backward(box.size(1 - axis), batch, batch);
}

template <int dim>
void SidePlanes<dim>::forward(const std::array<bool, 2> &ends, Field &cells, Field &modes)
{
  for (const int end : {0, 1})
    if (ends[end]) {
      transform(0, true, cells.data() + end * n_cells_);
      to_rows_[end].pull(modes, cells);
      transform(1, true, modes.data() + end * n_modes_);
    }
}

template <int dim>
void SidePlanes<dim>::backward(const std::array<bool, 2> &ends, Field &modes, Field &cells)
{
  for (const int end : {0, 1})
    if (ends[end]) {
      transform(1, false, modes.data() + end * n_modes_);
      to_rows_[end].push(modes, cells);
      transform(0, false, cells.data() + end * n_cells_);
    }
}

template class SidePlanes<2>;
template class SidePlanes<3>;

} // namespace isochor
