#include <isochor/grid/mirror.h>

namespace isochor {
namespace {

/// Calls work(offset in the field, offset in the rim) for the points of `box`, part of the rim.
template <int dim, class Work>
void along_side(const typename Mirror<dim>::Side &side, const Box<dim> &box, Work work)
{
  const Layout<dim> &layout = side.patch->layout;
  const int inner = side.direction == 0 ? 1 : 0;
  const int outer = dim == 2 ? side.direction : 3 - inner - side.direction;
  const int n = box.size(inner);
  const Offset step = layout.stride[inner];
  for (int j = 0; j < box.size(outer); ++j) {
    const Offset in_field = layout(box.lo) + j * layout.stride[outer];
    const Offset in_rim = side.rim(box.lo) + j * side.rim.stride[outer];
    if (step == 1) {
      ISOCHOR_INDEPENDENT_ITERATIONS
      for (int i = 0; i < n; ++i)
        work(in_field + i, in_rim + i);
    } else {
      for (int i = 0; i < n; ++i)
        work(in_field + i * step, in_rim + i);
    }
  }
}

template <int dim>
const Box<dim> &reach(const typename Mirror<dim>::Side &side, Halo halo)
{
  return is_full(halo, *side.patch) ? side.with_ghosts : side.owned;
}

} // namespace

template <int dim>
Mirror<dim>::Mirror(const Grid<dim> &grid, Centering centering)
    : grid_(&grid), centering_(centering)
{
  for (int level = 0; level < grid.n_levels(); ++level) {
    first_side_.push_back(static_cast<int>(sides_.size()));
    for (const Patch<dim> &part : grid.level(level).local_parts()) {
      const Box<dim> owned = part.owned(centering);
      Box<dim> around = part.cells.grown(ghost_width);
      Box<dim> with_ghosts = part.cells;
      for (int d = 0; d < dim; ++d) {
        if (around.lo[d] == part.layout.box.lo[d])
          with_ghosts.lo[d] = around.lo[d];
        if (++around.hi[d] == part.layout.box.hi[d])
          with_ghosts.hi[d] = around.hi[d];
      }
      for (int d = 0; d < dim; ++d)
        for (const int upper : {0, 1}) {
          if (part.neighbors[d][upper] != Neighbor::boundary)
            continue;
          const int layer = upper ? owned.hi[d] - 1 : owned.lo[d];
          const Layout<dim> rim(around.with_range(d, layer, layer + 1));
          const std::size_t n = rim.end;
          const std::size_t n_faces = d == centering ? n : 0;
          sides_.push_back({&part, d, 2 * upper - 1, rim, std::vector<float>(n, 1),
                            std::vector<double>(n), std::vector<char>(n_faces),
                            std::vector<double>(n_faces), owned.with_range(d, layer, layer + 1),
                            with_ghosts.with_range(d, layer, layer + 1)});
        }
    }
  }
  first_side_.push_back(static_cast<int>(sides_.size()));
}

/// In a domain thinner than the halo some images are ghosts themselves, and need further passes.
template <int dim>
int Mirror<dim>::n_reflections(const Side &side, Halo halo) const
{
  const int width = grid_->domain().cells(side.patch->level).size(side.direction);
  return is_full(halo, *side.patch) ? (ghost_width + width - 1) / width : 1;
}

template <int dim>
void Mirror<dim>::fix_faces(double *field, int level, Halo halo, Data data) const
{
  const double scale = data == Data::given ? 1 : 0;
  for (int s = first_side_[level]; s < first_side_[level + 1]; ++s)
    if (const Side &side = sides_[s]; side.direction == centering_)
      along_side<dim>(side, reach<dim>(side, halo),
                      [=, is_fixed = side.is_fixed.data(),
                       value = side.fixed_value.data()](Offset o, Offset r) {
                        field[o] = is_fixed[r] ? scale * value[r] : field[o];
                      });
}

template <int dim>
void Mirror<dim>::fill(double *field, int level, Halo halo, Data data) const
{
  const Side *begin = sides_.data() + first_side_[level];
  const Side *end = sides_.data() + first_side_[level + 1];
  const double scale = data == Data::given ? 1 : 0;

  const Index<dim> &n_cells = grid_->domain().n_cells;
  const int n_passes =
      *std::min_element(n_cells.begin(), n_cells.end()) < ghost_width ? ghost_width : 1;

  // One direction after the other, so that each reflects the earlier ones' ghosts into the corners.
  for (int d = 0; d < dim; ++d)
    for (int pass = 0; pass < n_passes; ++pass)
      for (const Side *side = begin; side != end; ++side) {
        if (side->direction != d || pass >= n_reflections(*side, halo))
          continue;
        const Offset out = side->outward * side->patch->layout.stride[d];
        const float *parity = side->parity.data();
        const double *datum = side->datum.data();
        const int first_depth = d == centering_ ? 1 : 0;
        // All layers at once, since across x they share their cache lines.
        const auto reflect = [&](auto n_layers) {
          along_side<dim>(*side, reach<dim>(*side, halo), [=](Offset o, Offset r) {
            const double sign = parity[r];
            const double given = scale * datum[r];
            const double growth = (1 + sign) * given;
            double added = (1 - sign) * given + 0.5 * (1 + first_depth) * growth;
            for (int k = 0; k < n_layers; ++k, added += growth)
              field[o + (k + 1) * out] = sign * field[o - (k + first_depth) * out] + added;
          });
        };
        if (is_full(halo, *side->patch))
          reflect(std::integral_constant<int, ghost_width>());
        else if (data == Data::zero)
          along_side<dim>(*side, side->owned, [=](Offset o, Offset r) {
            field[o + out] = parity[r] * field[o - first_depth * out];
          });
        else
          reflect(std::integral_constant<int, 1>());
      }
}

template <int dim>
void Mirror<dim>::fold(double *field, int level) const
{
  for (int d = dim - 1; d >= 0; --d)
    for (int pass = 0; pass < ghost_width; ++pass)
      for (int s = first_side_[level + 1] - 1; s >= first_side_[level]; --s) {
        const Side &side = sides_[s];
        if (side.direction != d || pass >= n_reflections(side, Halo::full))
          continue;
        const Offset out = side.outward * side.patch->layout.stride[d];
        const float *parity = side.parity.data();
        const int first_depth = d == centering_ ? 1 : 0;
        along_side<dim>(side, side.with_ghosts, [=](Offset o, Offset r) {
          for (int k = ghost_width - 1; k >= 0; --k) {
            field[o - (k + first_depth) * out] += parity[r] * field[o + (k + 1) * out];
            field[o + (k + 1) * out] = 0;
          }
        });
      }
}

template class Mirror<2>;
template class Mirror<3>;

} // namespace isochor
