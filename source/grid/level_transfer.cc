#include <isochor/base/mpi.h>
#include <isochor/grid/level_transfer.h>

namespace isochor {
namespace {

/// The coarse points that interpolation to a box of fine points reads.
template <int dim>
Box<dim> stencil_of(const Box<dim> &fine, Centering centering)
{
  Box<dim> coarse = fine.coarsened().grown(1);
  if (centering != cell_centers) {
    // A fine face on a coarse one needs that one alone; one between needs two on either side.
    const int first = fine.lo[centering];
    const int last = fine.hi[centering] - 1;
    const bool alone = first == last && first % 2 == 0;
    coarse.lo[centering] = floor_div(first, 2) - (alone ? 0 : 1);
    coarse.hi[centering] = floor_div(last - 1, 2) + (alone ? 2 : 3);
  }
  return coarse;
}

/// Fills `box`, which is fine along `direction`, from values that are coarse along it.
template <int dim>
void refine_along(int direction, bool is_normal, const double *from, const Layout<dim> &coarse,
                  double *to, const Layout<dim> &fine, const Box<dim> &box)
{
  // The inner loop runs across the direction, and along x unless the rows are short.
  const int inner = direction != 0 && (dim == 2 || box.size(0) >= simd::width) ? 0
                    : direction == 1                                           ? 2
                                                                               : 1;
  const Offset s = coarse.stride[direction];
  const Offset in_step = coarse.stride[inner];
  const Offset out_step = fine.stride[inner];
  const Offset n = box.size(inner);
  for_each_index(box.with_range(inner, box.lo[inner], box.lo[inner] + 1), [&](Index<dim> first) {
    double *out = to + fine(first);
    const bool is_odd = (first[direction] & 1) != 0;
    first[direction] >>= 1;
    const double *in = from + coarse(first);
    const auto fill = [&](auto value) {
      if (inner == 0) {
        ISOCHOR_INDEPENDENT_ITERATIONS
        for (Offset i = 0; i < n; ++i)
          out[i] = value(in + i);
      } else {
        for (Offset i = 0; i < n; ++i)
          out[i * out_step] = value(in + i * in_step);
      }
    };
    if (!is_normal)
      fill([s, w = is_odd ? 0.125 : -0.125](const double *c) { return c[0] + w * (c[s] - c[-s]); });
    else if (is_odd)
      fill([s](const double *c) { return (9 * (c[0] + c[s]) - (c[-s] + c[2 * s])) * (1.0 / 16); });
    else
      fill([](const double *c) { return c[0]; });
  });
}

template <int dim, Centering centering>
void average(const double *from, const Layout<dim> &fine, double *to, const Layout<dim> &coarse,
             double factor)
{
  const Offset y = fine.stride[1];
  const Offset z = fine.stride[dim - 1];
  const int n = coarse.box.size(0);
  const double weight = factor / (1 << dim);
  // Along a face's normal a point is paired with itself.
  const auto row = [](const double *f) { return f[0] + f[centering == 0 ? 0 : 1]; };
  const auto plane = [=](const double *f) { return row(f) + row(centering == 1 ? f : f + y); };
  for_each_row(coarse.box, [&](const Index<dim> &first) {
    const double *in = from + fine(Box<dim>::of_point(first).refined().lo);
    double *out = to + coarse(first);
    ISOCHOR_INDEPENDENT_ITERATIONS
    for (Offset i = 0; i < n; ++i) {
      const double *f = in + 2 * i;
      out[i] = weight * (dim == 2 ? plane(f) : plane(f) + plane(centering == 2 ? f : f + z));
    }
  });
}

template <int dim>
std::vector<Piece<dim>> all_cells(const Level<dim> &level)
{
  std::vector<Piece<dim>> pieces;
  for (const Patch<dim> *patch : level.local_patches())
    pieces.push_back({patch, patch->cells, cell_centers, 0});
  return pieces;
}

} // namespace

template <int dim>
void add_rim_pieces(const Grid<dim> &grid, int level, int depth, Centering centering, int array,
                    std::vector<Piece<dim>> &pieces)
{
  const Level<dim> &fine = grid.level(level);
  for (const Box<dim> &box : fine.boxes()) {
    Box<dim> core = box;
    for (int d = 0; d < dim; ++d) {
      core.lo[d] += fine.neighbor(box, d, 0) == Neighbor::coarser ? depth : 0;
      core.hi[d] -= fine.neighbor(box, d, 1) == Neighbor::coarser ? depth : 0;
    }
    std::vector<Box<dim>> strips{box};
    subtract(core, strips);
    for (const Box<dim> &strip : strips)
      for (const auto &overlap : fine.overlaps(strip.points(centering), centering))
        if (overlap.patch->owner == mpi::rank(grid.comm()))
          pieces.push_back({overlap.patch, overlap.there, centering, array});
  }
}

template <int dim>
Restriction<dim>::Restriction(const Grid<dim> &grid, int level)
    : Restriction(grid, all_cells(grid.level(level)))
{
}

template <int dim>
Restriction<dim>::Restriction(const Grid<dim> &grid, std::vector<Piece<dim>> pieces)
    : pieces_(std::move(pieces))
{
  std::vector<CopyPlan::Link> links;
  Offset size = 0;
  for (const Piece<dim> &piece : pieces_) {
    const Layout<dim> &layout = layouts_.emplace_back(piece.box.coarsened(), size);
    size = layout.end;
    for (const auto &overlap :
         grid.level(piece.patch->level - 1).overlaps(layout.box, piece.centering))
      links.push_back({Region(layout, overlap.here),
                       Region(overlap.patch->layout, overlap.there, piece.array),
                       overlap.patch->owner});
  }
  buffer_ = Field(size);
  plan_ = CopyPlan(links, grid.comm());
}

template <int dim>
void Restriction<dim>::apply(Arrays fine, Arrays coarse, double factor)
{
  constexpr std::array averages = {average<dim, cell_centers>, average<dim, 0>, average<dim, 1>,
                                   average<dim, 2>};
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const Piece<dim> &piece = pieces_[i];
    averages[piece.centering - cell_centers](fine[piece.array], piece.patch->layout, buffer_.data(),
                                             layouts_[i], factor);
  }
  plan_.push(buffer_, coarse);
}

template <int dim>
Interpolation<dim>::Interpolation(const Grid<dim> &grid, std::vector<Piece<dim>> pieces)
    : pieces_(std::move(pieces))
{
  std::vector<CopyPlan::Link> links;
  Offset size = 0;
  Offset largest = 0;
  for (const Piece<dim> &piece : pieces_) {
    const Layout<dim> &layout = layouts_.emplace_back(stencil_of(piece.box, piece.centering), size);
    size = layout.end;
    largest = std::max(largest, piece.box.grown(2).n_points());
    for (const auto &[patch, here, there] :
         grid.level(piece.patch->level - 1).overlaps(layout.box, piece.centering, true))
      links.push_back(
          {Region(layout, here), Region(patch->layout, there, piece.array), patch->owner});
  }
  buffer_ = Field(size);
  scratch_ = {Field(largest), Field(largest)};
  plan_ = CopyPlan(links, grid.comm());
}

template <int dim>
void Interpolation<dim>::apply(Arrays fields)
{
  plan_.pull(buffer_, fields);
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const Piece<dim> &piece = pieces_[i];
    const double *from = buffer_.data();
    Layout<dim> source = layouts_[i];
    for (int d = 0; d < dim; ++d) {
      const bool is_last = d == dim - 1;
      const Box<dim> box = source.box.with_range(d, piece.box.lo[d], piece.box.hi[d]);
      const Layout<dim> target = is_last ? piece.patch->layout : Layout<dim>(box);
      double *to = is_last ? fields[piece.array] : scratch_[d].data();
      refine_along(d, d == piece.centering, from, source, to, target, box);
      from = to;
      source = target;
    }
  }
}

template void add_rim_pieces(const Grid<2> &, int, int, Centering, int, std::vector<Piece<2>> &);
template void add_rim_pieces(const Grid<3> &, int, int, Centering, int, std::vector<Piece<3>> &);
template class Restriction<2>;
template class Restriction<3>;
template class Interpolation<2>;
template class Interpolation<3>;

} // namespace isochor
