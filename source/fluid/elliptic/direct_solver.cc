#include <isochor/base/mpi.h>
#include <isochor/fluid/elliptic/direct_solver.h>

#include <utility>

namespace isochor {
namespace {

/// Divides the unknowns among an array of ranks, whole along one direction at a time. In 3D the
/// array has one column while there are planes enough, which saves the first transpose. Beyond that
/// it is as square as can be, which takes the fewest messages.
template <int dim>
class Pencils {
public:
  Pencils(const Box<dim> &unknowns, int n_ranks) : unknowns_(unknowns)
  {
    int n_columns = dim == 2 ? n_ranks : 1;
    if (dim == 3 && n_ranks > unknowns.size(dim - 1))
      while (n_ranks % n_columns != 0 || n_columns * n_columns < n_ranks ||
             n_ranks / n_columns > unknowns.size(dim - 1))
        ++n_columns;
    n_parts_ = {n_columns, n_ranks / n_columns};
  }

  Layout<dim> of(int rank, int whole_direction) const
  {
    const std::array<std::int64_t, 2> part = {rank % n_parts_[0], rank / n_parts_[0]};
    Box<dim> box = unknowns_;
    for (int d = 0, cut = 0; d < dim; ++d)
      if (d != whole_direction) {
        const std::int64_t n = unknowns_.size(d);
        box.lo[d] = unknowns_.lo[d] + static_cast<int>(n * part[cut] / n_parts_[cut]);
        box.hi[d] = unknowns_.lo[d] + static_cast<int>(n * (part[cut] + 1) / n_parts_[cut]);
        ++cut;
      }
    // Strides that are powers of two would put a whole line into a few sets of the cache.
    Box<dim> padded = box;
    padded.hi[0] += 4;
    padded.hi[1] += 1;
    Layout<dim> layout(padded, 0, 8);
    layout.box = box;
    return layout;
  }

  /// Whether the pencils along a direction are those along the one before.
  bool stay(int direction) const { return n_parts_[direction - 1] == 1; }

private:
  Box<dim> unknowns_;
  std::array<int, 2> n_parts_{};
};

} // namespace

template <int dim>
auto DirectSolver<dim>::lines_of(const LevelBox<dim> &box, const Mirror<dim> &mirror,
                                 int mixed_direction) -> std::optional<Lines>
{
  const auto slot = [](int d, int upper, bool is_dirichlet) {
    return 4 * d + 2 * upper + (is_dirichlet ? 1 : 0);
  };
  std::array<double, std::size_t{4} * dim> occurs{};
  const Grid<dim> &grid = *box.grid;
  for (const auto &side : mirror.sides())
    for_each_index(box.holds(*side.patch) ? side.owned : Box<dim>(), [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      const bool is_dirichlet =
          side.direction == mirror.centering() ? side.is_fixed[r] != 0 : side.parity[r] < 0;
      occurs[slot(side.direction, side.outward > 0, is_dirichlet)] = 1;
    });
  mpi::reduce(occurs, MPI_MAX, grid.comm());

  Lines lines;
  for (int d = 0; d < dim; ++d) {
    Line &line = lines[d];
    line.n = box.cells.size(d);
    if (grid.domain().periodic[d] && line.n == grid.domain().cells(box.level).size(d))
      continue;
    line.on_faces = d == mirror.centering();
    for (const int upper : {0, 1}) {
      const bool is_dirichlet = occurs[slot(d, upper, true)] > 0;
      if (is_dirichlet && occurs[slot(d, upper, false)] > 0 && d != mixed_direction)
        return std::nullopt;
      line.ends[upper] = is_dirichlet ? Line::End::dirichlet : Line::End::neumann;
    }
    if (line.on_faces)
      line.n += 1 - static_cast<int>(
                        std::count(line.ends.begin(), line.ends.end(), Line::End::dirichlet));
    if (line.n == 0)
      return std::nullopt;
  }
  return lines;
}

template <int dim>
DirectSolver<dim>::DirectSolver(const LevelBox<dim> &box, Centering centering, const Lines &lines)
    : tridiagonal_(lines[dim - 1])
{
  Box<dim> unknowns;
  for (int d = 0; d < dim; ++d) {
    const bool is_fixed = lines[d].on_faces && lines[d].ends[0] == Line::End::dirichlet;
    unknowns.lo[d] = box.cells.lo[d] + (is_fixed ? 1 : 0);
    unknowns.hi[d] = unknowns.lo[d] + lines[d].n;
    if (d < dim - 1)
      transforms_[d] = LineTransform::create(lines[d]);
  }
  first_unknown_ = unknowns.lo;

  // Only the ranks that have patches of the box take part.
  MPI_Comm comm = box.grid->comm();
  const Level<dim> &level = box.grid->level(box.level);
  std::vector<int> ranks;
  for (const auto &overlap : level.overlaps(box.cells, cell_centers))
    if (std::find(ranks.begin(), ranks.end(), overlap.patch->owner) == ranks.end())
      ranks.push_back(overlap.patch->owner);
  const int n_ranks = static_cast<int>(ranks.size());
  const int own =
      static_cast<int>(std::find(ranks.begin(), ranks.end(), mpi::rank(comm)) - ranks.begin());
  const Pencils<dim> pencils(unknowns, n_ranks);
  std::array<Offset, 2> sizes{};
  for (int d = 0; d < dim; ++d) {
    Stage &stage = stages_[d];
    if (own < n_ranks)
      stage.pencil = pencils.of(own, d);
    std::vector<CopyPlan::Link> links;
    if (d == 0) {
      for (const auto &[patch, here, there] : level.overlaps(stage.pencil.box, centering))
        if (patch->owner == mpi::rank(comm) && here == stage.pencil.box && here == there)
          home_ = patch->layout;
        else
          links.push_back({Region(stage.pencil, here), Region(patch->layout, there), patch->owner});
      from_patches_ = CopyPlan(links, comm);
    } else if (pencils.stay(d)) {
      stage.buffer = stages_[d - 1].buffer;
    } else {
      stage.buffer = 1 - stages_[d - 1].buffer;
      for (int other = 0; other < n_ranks; ++other) {
        const Layout<dim> before = pencils.of(other, d - 1);
        if (const Box<dim> common = stage.pencil.box.intersection(before.box); !common.empty())
          links.push_back({Region(stage.pencil, common), Region(before, common), ranks[other]});
      }
      stage.from_previous.emplace(links, comm);
    }
    sizes[stage.buffer] = std::max(sizes[stage.buffer], stage.pencil.end);
  }
  buffers_ = {Field(sizes[0]), Field(sizes[1])};
}

/// Directions that share their pencils are transformed together, while a plane is in the cache.
template <int dim>
void DirectSolver<dim>::transform(int first_direction, int last_direction, bool forward,
                                  Field &field)
{
  const Stage &stage = stages_[first_direction];
  const Box<dim> &box = stage.pencil.box;
  if (box.empty())
    return;
  for_each_row(box.with_range(1, box.lo[1], box.lo[1] + 1), [&](const Index<dim> &corner) {
    for (int i = first_direction; i <= last_direction; ++i) {
      const int d = forward ? i : last_direction + first_direction - i;
      const auto plane = [&](Field &values, const Layout<dim> &layout) {
        return LineTransform::Batch{values.data() + layout(corner), layout.stride[d],
                                    layout.stride[1 - d]};
      };
      const LineTransform::Batch modes = plane(buffers_[stage.buffer], stage.pencil);
      const LineTransform::Batch values = d == 0 && home_ ? plane(field, *home_) : modes;
      if (forward)
        transforms_[d]->forward(box.size(1 - d), values, modes);
      else
        transforms_[d]->backward(box.size(1 - d), modes, values);
    }
  });
}

template <int dim>
void DirectSolver<dim>::solve_lines(double shift, double scale)
{
  const Layout<dim> &pencil = stages_.back().pencil;
  const Box<dim> &box = pencil.box;
  if (box.empty())
    return;
  for_each_row(box.with_range(dim - 1, box.lo[dim - 1], box.lo[dim - 1] + 1),
               [&](const Index<dim> &first) {
                 const auto eigenvalues = [&](int d) {
                   return &transforms_[d]->eigenvalues[first[d] - first_unknown_[d]];
                 };
                 tridiagonal_.solve(buffers_[stages_.back().buffer].data() + pencil(first),
                                    pencil.stride[dim - 1], box.size(0), eigenvalues(0),
                                    shift + (dim == 3 ? *eigenvalues(dim - 2) : 0), scale);
               });
}

template <int dim>
void DirectSolver<dim>::solve(double shift, double scale, Field &b, Field &x)
{
  from_patches_.pull(buffers_[0], b);
  for (int first = 0, d = 1; d < dim; ++d) {
    Stage &next = stages_[d];
    if (next.from_previous || d == dim - 1)
      transform(std::exchange(first, d), d - 1, true, b);
    if (next.from_previous)
      next.from_previous->pull(buffers_[next.buffer], buffers_[1 - next.buffer]);
  }
  solve_lines(shift, scale);
  for (int last = dim - 2, d = dim - 2; d >= 0; --d) {
    if (Stage &next = stages_[d + 1]; next.from_previous)
      next.from_previous->push(buffers_[next.buffer], buffers_[1 - next.buffer]);
    if (stages_[d].from_previous || d == 0)
      transform(d, std::exchange(last, d - 1), false, x);
  }
  from_patches_.push(buffers_[0], x);
}

template class DirectSolver<2>;
template class DirectSolver<3>;

} // namespace isochor
