#include <isochor/grid/regridding.h>

namespace isochor {
namespace {

/// Walsh and Hadamard's transform, which is its own inverse but for a factor n.
template <std::size_t n>
void hadamard(std::array<double, n> &values)
{
  for (std::size_t bit = 1; bit < n; bit *= 2)
    for (std::size_t i = 0; i < n; ++i)
      if ((i & bit) == 0) {
        const double other = values[i | bit];
        values[i | bit] = values[i] - other;
        values[i] += other;
      }
}

/// Changes the faces inside each coarse cell so that its fine cells have the same divergence. This
/// is a projection on 2^dim cells, whose Laplacian has Hadamard's vectors as its eigenvectors.
template <int dim>
void equalize_divergence(const Layout<dim> &layout, const Box<dim> &box, Arrays velocity)
{
  constexpr std::size_t n = 1 << dim;
  // Twice the bits set in the index. GCC 12 would count them wrongly with AVX-512.
  constexpr std::array<double, 8> eigenvalues{0, 2, 2, 4, 2, 4, 4, 6};
  for_each_index(box.coarsened(), [&](const Index<dim> &coarse) {
    std::array<Offset, n> cells{};
    std::array<double, n> potential{};
    std::size_t i = 0;
    for_each_index(Box<dim>::of_point(coarse).refined(), [&](const Index<dim> &cell) {
      const Offset o = cells[i] = layout(cell);
      for (int d = 0; d < dim; ++d)
        potential[i] += velocity[d][o + layout.stride[d]] - velocity[d][o];
      ++i;
    });
    hadamard(potential);
    potential[0] = 0;
    for (i = 1; i < n; ++i)
      potential[i] /= -eigenvalues[i] * n;
    hadamard(potential);
    for (int d = 0; d < dim; ++d)
      for (i = 0; i < n; ++i)
        if (const std::size_t bit = 1U << d; i & bit)
          velocity[d][cells[i]] -= potential[i] - potential[i ^ bit];
  });
}

} // namespace

template <int dim>
Regridding<dim>::Regridding(const Grid<dim> &old_grid, const Grid<dim> &new_grid,
                            Ghosts<dim> &ghosts)
    : ghosts_(&ghosts), new_cells_(new_grid.n_levels())
{
  const int n_arrays = static_cast<int>(ghosts.mirrors().size());
  const auto centering = [&](int array) { return ghosts.mirrors()[array]->centering(); };

  for (int level = old_grid.n_levels() - 1; level > 0; --level) {
    std::vector<Piece<dim>> pieces;
    for (const Patch<dim> *patch : old_grid.level(level).local_patches())
      for (int a = 0; a < n_arrays; ++a)
        pieces.push_back({patch, patch->owned(centering(a)), centering(a), a});
    restrictions_.emplace_back(old_grid, std::move(pieces));
  }

  for (int level = 0; level < new_grid.n_levels(); ++level) {
    std::vector<Piece<dim>> pieces;
    std::vector<CopyPlan::Link> links;
    for (const Patch<dim> *patch : new_grid.level(level).local_patches()) {
      std::vector<Box<dim>> fresh{patch->cells};
      for (const auto &overlap : old_grid.level(level).overlaps(patch->cells, cell_centers))
        subtract(overlap.here, fresh);
      for (const Box<dim> &cells : fresh)
        new_cells_[level].push_back({patch, cells, cell_centers, 0});
      for (int a = 0; a < n_arrays; ++a) {
        for (const Box<dim> &cells : fresh)
          pieces.push_back({patch, cells.points(centering(a)), centering(a), a});
        const Box<dim> points = patch->cells.points(centering(a));
        // New cells take the faces that they share with old ones, too.
        for (const auto &[old, here, there] : old_grid.level(level).overlaps(points, centering(a)))
          links.push_back(
              {Region(patch->layout, here, a), Region(old->layout, there, a), old->owner});
      }
    }
    interpolations_.emplace_back(new_grid, std::move(pieces));
    copies_.emplace_back(links, new_grid.comm());
  }
}

template <int dim>
void Regridding<dim>::run(Arrays from, Arrays to, Data data, bool keeps_divergence)
{
  for (Restriction<dim> &restriction : restrictions_)
    restriction.apply(from);
  for (std::size_t level = 0; level < copies_.size(); ++level) {
    interpolations_[level].apply(to);
    copies_[level].pull(to, from);
    if (keeps_divergence)
      for (const Piece<dim> &piece : new_cells_[level])
        equalize_divergence(piece.patch->layout, piece.box, to);
    ghosts_->fill_level(static_cast<int>(level), to, data);
  }
}

template <int dim>
void Regridding<dim>::move(Arrays from, Arrays to, Data data)
{
  run(from, to, data, false);
}

template <int dim>
void Regridding<dim>::move_solenoidal(Arrays from, Arrays to)
{
  run(from, to, Data::given, true);
}

template class Regridding<2>;
template class Regridding<3>;

} // namespace isochor
