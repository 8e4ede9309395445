#include <isochor/fluid/elliptic/pressure_ghosts.h>
#include <isochor/grid/ghosts.h>

namespace isochor {

template <int dim>
PressureGhosts<dim>::PressureGhosts(const Grid<dim> &grid, const Mirror<dim> &mirror)
    : grid_(&grid), mirror_(&mirror), levels_(grid.n_levels())
{
  for (int l = grid.n_levels() - 1; l >= grid.whole_level(); --l) {
    LevelData &level = levels_[l];
    level.same_level = CopyPlan(link_ghosts(grid.level(l), cell_centers, Halo::sides), grid.comm());
    if (l == grid.whole_level())
      break;

    std::vector<Piece<dim>> pieces;
    add_rim_pieces(grid, l, 2, cell_centers, 0, pieces);
    to_coarser_.emplace_back(grid, std::move(pieces));

    std::vector<CopyPlan::Link> links;
    Offset size = 0;
    for (const Patch<dim> *patch : grid.level(l).local_patches())
      for (int d = 0; d < dim; ++d)
        for (const int upper : {0, 1}) {
          if (patch->neighbors[d][upper] != Neighbor::coarser)
            continue;
          const Box<dim> under = patch->cells.coarsened();
          const int face = upper ? under.hi[d] : under.lo[d];
          const Layout<dim> coarse(under.with_range(d, face - 1, face + 1), size);
          size = coarse.end;
          level.rims.push_back({patch, d, 2 * upper - 1, coarse});
          for (const auto &[source, here, there] :
               grid.level(l - 1).overlaps(coarse.box, cell_centers))
            links.push_back({Region(coarse, here), Region(source->layout, there), source->owner});
        }
    level.coarse_values = Field(size);
    level.coarse_cells = CopyPlan(links, grid.comm());
  }
}

/// Calls work(rim, offset of a fine cell inside it, the coarse value under that, what the coarse
/// gradient adds over one fine cell outwards).
template <int dim>
template <class Work>
void PressureGhosts<dim>::for_each_rim_cell(int level, Work work) const
{
  for (const Rim &rim : levels_[level].rims) {
    const Layout<dim> &fine = rim.patch->layout;
    const int d = rim.direction;
    const int inner = d == 0 ? 1 : 0;
    const int outer = dim == 2 ? d : 3 - inner - d;
    const int n_inner = rim.patch->cells.size(inner);
    const int n_outer = dim == 2 ? 1 : rim.patch->cells.size(outer);
    const Offset out = rim.outward * rim.coarse.stride[d];
    Index<dim> first = rim.patch->cells.lo;
    if (rim.outward > 0)
      first[d] = rim.patch->cells.hi[d] - 1;
    const double *under =
        levels_[level].coarse_values.data() + rim.coarse(Box<dim>::of_point(first).coarsened().lo);
    for (int j = 0; j < n_outer; ++j) {
      const double *row = under + j / 2 * rim.coarse.stride[outer];
      const Offset start = fine(first) + j * fine.stride[outer];
      for (int i = 0; i < n_inner; ++i) {
        const double *coarse = row + i / 2 * rim.coarse.stride[inner];
        work(rim, start + i * fine.stride[inner], *coarse, 0.5 * (coarse[out] - *coarse));
      }
    }
  }
}

template <int dim>
void PressureGhosts<dim>::hold_coarse(int level, Field &pressure)
{
  levels_[level].coarse_cells.pull(levels_[level].coarse_values, pressure);
}

template <int dim>
void PressureGhosts<dim>::fill_level(int level, Field &pressure, Data data)
{
  levels_[level].same_level.pull(pressure, pressure);
  mirror_->fill(pressure.data(), level, Halo::sides, data);
  for_each_rim_cell(level, [p = pressure.data()](const Rim &rim, Offset o, double, double rise) {
    p[o + rim.outward * rim.patch->layout.stride[rim.direction]] = p[o] + rise;
  });
}

template <int dim>
void PressureGhosts<dim>::fill_closed_level(int level, Field &field)
{
  levels_[level].coarse_values.fill(0);
  fill_level(level, field, Data::zero);
}

template <int dim>
void PressureGhosts<dim>::add_rim_differences(int level, double factor, Field &field) const
{
  for_each_rim_cell(level, [factor, b = field.data()](const Rim &, Offset o, double, double rise) {
    b[o] += factor * rise;
  });
}

/// The fine cell lies half of its width further out than the coarse one.
template <int dim>
void PressureGhosts<dim>::add_shortfalls(int level, const Field &pressure,
                                         std::vector<double> &sums) const
{
  for_each_rim_cell(level, [&](const Rim &rim, Offset o, double coarse, double rise) {
    sums[2 * rim.patch->box] += coarse + 0.5 * rise - pressure[o];
    sums[2 * rim.patch->box + 1] += 1;
  });
}

template <int dim>
void PressureGhosts<dim>::fill(Field &pressure, Data data)
{
  for (Restriction<dim> &restriction : to_coarser_)
    restriction.apply(pressure);
  for (int level = grid_->whole_level(); level < grid_->n_levels(); ++level) {
    hold_coarse(level, pressure);
    fill_level(level, pressure, data);
  }
}

template class PressureGhosts<2>;
template class PressureGhosts<3>;

} // namespace isochor
