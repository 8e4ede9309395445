#include <isochor/fluid/fluid_sketch.h>

namespace isochor {
namespace {

/// Calls work(row, length) for the rows of the pressure, the velocity and the means.
template <int dim, class State, class Work>
void for_each_kept_row(const Grid<dim> &grid, State &state, Work work)
{
  const auto for_rows_of = [&](auto &field, Centering centering) {
    for (const Patch<dim> *patch : grid.leaves()) {
      const Box<dim> own = patch->owned(centering);
      for_each_row(own, [&](const Index<dim> &first) {
        work(field.data() + patch->layout(first), own.size(0));
      });
    }
  };
  for_rows_of(state.pressure, cell_centers);
  for (int c = 0; c < dim; ++c)
    for_rows_of(state.velocity[c], c);
  for (auto &mean : state.means)
    for_rows_of(mean.second, cell_centers);
}

} // namespace

template <int dim>
void FluidSketch<dim>::take(const Grid<dim> &grid, const FluidState<dim> &state)
{
  const auto copy = [](const char *, Transfer transfer, const auto &from, auto &to) {
    if (transfer == Transfer::copied)
      to = from;
  };
  FluidState<dim>::for_each_item(copy, state, numbers_);
  numbers_.convection_age = 0;
  for (const auto &mean : state.means)
    numbers_.means.try_emplace(mean.first);
  std::size_t n_values = 0;
  for_each_kept_row(grid, state, [&](const double *, int n) { n_values += n; });
  values_.resize(n_values);
  float *next = values_.data();
  for_each_kept_row(grid, state, [&](const double *row, int n) {
    next = std::transform(row, row + n, next, [](double x) { return static_cast<float>(x); });
  });
}

template <int dim>
FluidState<dim> FluidSketch<dim>::expand(const Grid<dim> &grid) const
{
  FluidState<dim> state = numbers_;
  state.velocity = grid.make_face_field();
  state.pressure = grid.make_field();
  state.convection = grid.make_face_field();
  for (auto &mean : state.means)
    mean.second = grid.make_field();
  const float *next = values_.data();
  for_each_kept_row(grid, state, [&](double *row, int n) {
    std::copy_n(next, n, row);
    next += n;
  });
  return state;
}

template class FluidSketch<2>;
template class FluidSketch<3>;

} // namespace isochor
