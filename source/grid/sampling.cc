#include <isochor/base/mpi.h>
#include <isochor/grid/sampling.h>

#include <cmath>

namespace isochor {

namespace {

template <int dim>
Box<dim> cell_at(const Domain<dim> &domain, int level, const Vec<dim> &point)
{
  const int finest = domain.n_levels - 1;
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d)
    cell[d] = std::clamp(static_cast<int>((point[d] - domain.lower[d]) / domain.spacing(finest)), 0,
                         domain.cells(finest).hi[d] - 1);
  return Box<dim>::of_point(cell).coarsened(finest - level);
}

} // namespace

template <int dim>
int level_at(const Grid<dim> &grid, const Vec<dim> &point)
{
  int level = grid.n_levels() - 1;
  while (level > 0 && !grid.level(level).find(cell_at(grid.domain(), level, point).lo))
    --level;
  return level;
}

template <int dim>
const Patch<dim> *local_leaf_at(const Grid<dim> &grid, const Vec<dim> &point)
{
  const int level = level_at(grid, point);
  const Box<dim> cell = cell_at(grid.domain(), level, point);
  for (const Patch<dim> &part : grid.level(level).local_parts())
    if (!part.cells.intersection(cell).empty())
      return &part;
  return nullptr;
}

template <int dim>
double sample(const Grid<dim> &grid, const Patch<dim> &leaf, const Field &field,
              Centering centering, const Vec<dim> &point)
{
  double value = 0;
  for_each_neighbor(grid, leaf, centering, point, [&](const Index<dim> &index, double weight) {
    value += weight * field[leaf.layout(index)];
  });
  return value;
}

template <int dim>
void add_expression(const Grid<dim> &grid, const Expression &expression, double time,
                    FaceField<dim> &field)
{
  for (int c = 0; c < dim; ++c)
    for (const Patch<dim> *patch : grid.leaves()) {
      if (!expression.depends_on_position())
        for_each_offset(
            patch->layout, patch->owned(c),
            [f = field[c].data(), value = expression(time, c)](Offset o) { f[o] += value; });
      else
        for_each_index(patch->owned(c), [&](const Index<dim> &face) {
          field[c][patch->layout(face)] +=
              expression(grid.domain().position(patch->level, face, c), time, c);
        });
    }
}

template int level_at(const Grid<2> &, const Vec<2> &);
template int level_at(const Grid<3> &, const Vec<3> &);
template const Patch<2> *local_leaf_at(const Grid<2> &, const Vec<2> &);
template const Patch<3> *local_leaf_at(const Grid<3> &, const Vec<3> &);
template double sample(const Grid<2> &, const Patch<2> &, const Field &, Centering, const Vec<2> &);
template double sample(const Grid<3> &, const Patch<3> &, const Field &, Centering, const Vec<3> &);
template void add_expression(const Grid<2> &, const Expression &, double, FaceField<2> &);
template void add_expression(const Grid<3> &, const Expression &, double, FaceField<3> &);

} // namespace isochor
