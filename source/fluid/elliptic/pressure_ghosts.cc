#include <isochor/fluid/elliptic/pressure_ghosts.h>
#include <isochor/grid/ghosts.h>

namespace isochor {

template <int dim>
PressureGhosts<dim>::PressureGhosts(const Grid<dim> &grid, const Mirror<dim> &mirror)
    : mirror_(&mirror), levels_(grid.n_levels())
{
  for (int l = 0; l < grid.n_levels(); ++l) {
    LevelData &level = levels_[l];
    level.same_level = CopyPlan(link_ghosts(grid.level(l), cell_centers, Halo::sides), grid.comm());
    if (l == 0)
      continue;

    std::vector<CopyPlan::Link> cells;
    std::vector<CopyPlan::Link> ghosts;
    Offset size = 0;
    for (const Patch<dim> *patch : grid.level(l).local_patches())
      for (int d = 0; d < dim; ++d)
        for (const int upper : {0, 1}) {
          if (patch->neighbors[d][upper] != Neighbor::coarser)
            continue;
          const Box<dim> under = patch->cells.coarsened();
          const int layer = upper ? under.hi[d] : under.lo[d] - 1;
          const Layout<dim> coarse(under.with_range(d, layer, layer + 1), size);
          size = coarse.end;
          level.interfaces.push_back({patch, d, 2 * upper - 1, coarse});
          Index<dim> inward{};
          inward[d] = 1 - 2 * upper;
          for (const auto &[neighbor, here, there] :
               grid.level(l - 1).overlaps(coarse.box, cell_centers)) {
            const Region near(coarse, here);
            cells.push_back({near, Region(neighbor->layout, there), neighbor->owner});
            ghosts.push_back(
                {near, Region(neighbor->layout, there.shifted(inward)), neighbor->owner});
          }
        }
    level.coarse_values = Field(size);
    level.coarse_cells = CopyPlan(cells, grid.comm());
    level.coarse_ghosts = CopyPlan(ghosts, grid.comm());
  }
}

/// For each coarse face around a level, calls work(coarse value, mean of the fine cells less that,
/// offsets of the fine cells, offset from them to their ghosts).
template <int dim>
template <class Work>
void PressureGhosts<dim>::for_each_jump(int level, const double *pressure, Work work)
{
  constexpr int n_fine = 1 << (dim - 1);
  for (const Interface &interface : levels_[level].interfaces) {
    const Layout<dim> &layout = interface.patch->layout;
    const int d = interface.direction;
    const int inner = d == 0 ? 1 : 0;
    const int outer = dim == 2 ? d : 3 - inner - d;
    const Offset a = layout.stride[inner];
    const Offset b = layout.stride[outer];
    const Offset out = interface.outward * layout.stride[d];
    const int n_inner = interface.coarse.box.size(inner);
    const int n_outer = interface.coarse.box.size(outer);
    Index<dim> first = interface.patch->cells.lo;
    if (interface.outward > 0)
      first[d] = interface.patch->cells.hi[d] - 1;
    double *coarse =
        levels_[level].coarse_values.data() + interface.coarse(interface.coarse.box.lo);
    for (int j = 0; j < n_outer; ++j)
      for (int i = 0; i < n_inner; ++i, ++coarse) {
        std::array<Offset, n_fine> fine{};
        double sum = 0;
        for (int f = 0; f < n_fine; ++f) {
          fine[f] = layout(first) + (2 * i + f % 2) * a + (2 * j + f / 2) * b;
          sum += pressure[fine[f]];
        }
        work(*coarse, sum / n_fine - *coarse, fine, out);
      }
  }
}

template <int dim>
void PressureGhosts<dim>::hold_coarse(int level, Field *pressure)
{
  if (pressure)
    levels_[level].coarse_cells.pull(levels_[level].coarse_values, *pressure);
  else
    levels_[level].coarse_values.fill(0);
}

template <int dim>
void PressureGhosts<dim>::fill_level(int level, Field &pressure, Data data)
{
  levels_[level].same_level.pull(pressure, pressure);
  mirror_->fill(pressure.data(), level, Halo::sides, data);
  for_each_jump(level, pressure.data(),
                [p = pressure.data()](double &, double jump, const auto &fine, Offset out) {
                  for (const Offset o : fine)
                    p[o + out] = p[o] - (2.0 / 3) * jump;
                });
}

template <int dim>
void PressureGhosts<dim>::add_flux_to_coarse(int level, const Field &pressure, Field &residual)
{
  for_each_jump(level, pressure.data(), [](double &coarse, double jump, const auto &, Offset) {
    coarse = (4.0 / 3) * jump;
  });
  levels_[level].coarse_cells.push_add(levels_[level].coarse_values, residual);
}

template <int dim>
void PressureGhosts<dim>::fill(Field &pressure, Data data)
{
  fill_level(0, pressure, data);
  for (int level = 1; level < static_cast<int>(levels_.size()); ++level) {
    hold_coarse(level, &pressure);
    fill_level(level, pressure, data);
    for_each_jump(level, pressure.data(), [](double &coarse, double jump, const auto &, Offset) {
      coarse += (4.0 / 3) * jump;
    });
    levels_[level].coarse_ghosts.push(levels_[level].coarse_values, pressure);
  }
}

template class PressureGhosts<2>;
template class PressureGhosts<3>;

} // namespace isochor
