#include <isochor/fluid/elliptic/multigrid.h>

#include <cmath>

namespace isochor {
namespace {

/// Sweeps on each level, before the coarse solve and again after it.
constexpr int n_sweeps = 3;

/// The step of one sweep: the inverse of a root of the Chebyshev polynomial that is least between 2
/// and 4 dim, the eigenvalues of the modes that the next coarser level cannot hold.
template <int dim>
double step_length(int sweep)
{
  static const std::array<double, n_sweeps> steps = [] {
    std::array<double, n_sweeps> steps{};
    for (int k = 0; k < n_sweeps; ++k)
      steps[k] = 1 / (2 * dim + 1 + (2 * dim - 1) * std::cos(M_PI * (k + 0.5) / n_sweeps));
    return steps;
  }();
  return steps[sweep < n_sweeps ? sweep : 2 * n_sweeps - 1 - sweep];
}

/// For each row of the coarse cells under a level's local patches, calls work(its offset in the
/// coarse cells, its length, the offset of the first fine cell on it, the patch's strides).
template <int dim, class Work>
void for_each_coarse_row(const Level<dim> &level, const std::vector<Layout<dim>> &coarse_cells,
                         Work work)
{
  for (std::size_t i = 0; i < coarse_cells.size(); ++i) {
    const Layout<dim> &coarse = coarse_cells[i];
    const Layout<dim> &fine = level.local_patches()[i]->layout;
    const std::array<Offset, dim> stride = fine.stride;
    const Offset n = coarse.box.size(0);
    for_each_row(coarse.box, [&](const Index<dim> &first) {
      work(coarse(first), n, fine(Box<dim>::of_point(first).refined().lo), stride);
    });
  }
}

} // namespace

template <int dim>
Multigrid<dim>::Multigrid(const Grid<dim> &grid, const Mirror<dim> &mirror,
                          PressureGhosts<dim> &ghosts, BaseSolverChoice choice)
    : grid_(&grid), ghosts_(&ghosts), coarse_cells_(grid.n_levels())
{
  if (choice != BaseSolverChoice::trilinos) {
    if (const auto lines = DirectSolver<dim>::lines_of(grid, mirror))
      direct_.emplace(grid, cell_centers, *lines);
    else
      capacitance_ = CapacitanceSolver<dim>::create(grid, mirror);
  }
  if (!direct_ && !capacitance_)
    algebraic_.emplace(grid, mirror);
  if (grid.is_uniform())
    return;

  coarse_b_ = grid.make_field();
  scratch_ = grid.make_field();
  for (int level = grid.whole_level() + 1; level < grid.n_levels(); ++level) {
    CoarseCells &coarse_cells = coarse_cells_[level];
    std::vector<CopyPlan::Link> links;
    Offset size = 0;
    for (const Patch<dim> *patch : grid.level(level).local_patches()) {
      const Layout<dim> &layout = coarse_cells.layouts.emplace_back(patch->cells.coarsened(), size);
      size = layout.end;
      row_sums_.resize(std::max<std::size_t>(row_sums_.size(), patch->cells.size(0) + simd::width));
      const Patch<dim> &parent = grid.parent(*patch);
      links.push_back(
          {Region(layout, layout.box), Region(parent.layout, layout.box), parent.owner});
    }
    coarse_cells.values = Field(size);
    coarse_cells.plan = CopyPlan(links, grid.comm());
  }
}

/// The iterate alternates between two fields, such that the cycle's last sweep writes x.
template <int dim>
void Multigrid<dim>::smooth(int level, int sweep, const Field &b, Field &x)
{
  const int n_left = 2 * n_sweeps - 1 - sweep;
  const double step = step_length<dim>(sweep);
  const double *source = b.data();
  const double *in = iterate(n_left + 1, x).data();
  double *out = iterate(n_left, x).data();
  if (sweep > 0)
    ghosts_->fill_level(level, iterate(n_left + 1, x));
  for (const Patch<dim> *patch : grid_->level(level).local_patches())
    if (sweep == 0)
      for_each_pack(patch->layout, patch->cells,
                    [=](const auto &at) { at.store(out, step * at(source)); });
    else
      for_each_pack(patch->layout, patch->cells, [=](const auto &at) {
        at.store(out, at(in) + step * (at(source) - at.minus_laplacian(in)));
      });
}

template <int dim>
void Multigrid<dim>::descend(int level, const Field &b, Field &x)
{
  ghosts_->hold_coarse(level, nullptr);
  for (int sweep = 0; sweep < n_sweeps; ++sweep)
    smooth(level, sweep, b, x);
  Field &smoothed = iterate(n_sweeps, x);
  ghosts_->fill_level(level, smoothed);

  const double *source = b.data();
  const double *in = smoothed.data();

  // A coarse equation is scaled by its own h^2: four times the mean of the fine residuals.
  CoarseCells &coarse_cells = coarse_cells_[level];
  const auto restrict_row = [&](Offset coarse_row, Offset n, Offset row, const auto &stride) {
    double *sums = row_sums_.data();
    for (Offset o = 0; o < 2 * n; o += simd::width) {
      simd::Pack sum{};
      for (int fine = 0; fine < 1 << (dim - 1); ++fine) {
        const Lanes<dim, false> at{
            row + o + (fine % 2) * stride[1] + (fine / 2) * stride[dim - 1], stride, {}};
        sum += at(source) - at.minus_laplacian(in);
      }
      simd::store(sums + o, dim == 2 ? sum : 0.5 * sum);
    }
    double *out = coarse_cells.values.data() + coarse_row;
    ISOCHOR_INDEPENDENT_ITERATIONS
    for (Offset k = 0; k < n; ++k)
      out[k] = sums[2 * k] + sums[2 * k + 1];
  };
  for_each_coarse_row(grid_->level(level), coarse_cells.layouts, restrict_row);
  coarse_cells.plan.push(coarse_cells.values, coarse_b_);
  ghosts_->add_flux_to_coarse(level, smoothed, coarse_b_);
}

template <int dim>
void Multigrid<dim>::ascend(int level, const Field &b, Field &x)
{
  CoarseCells &coarse_cells = coarse_cells_[level];
  coarse_cells.plan.pull(coarse_cells.values, x);
  const auto prolong_row = [&](Offset coarse_row, Offset n, Offset row, const auto &stride) {
    const double *in = coarse_cells.values.data() + coarse_row;
    double *out = iterate(n_sweeps, x).data() + row;
    ISOCHOR_INDEPENDENT_ITERATIONS
    for (Offset k = 0; k < n; ++k)
      for (int j = 0; j < 1 << (dim - 1); ++j) {
        double *fine = out + (j % 2) * stride[1] + (j / 2) * stride[dim - 1];
        fine[2 * k] += in[k];
        fine[2 * k + 1] += in[k];
      }
  };
  for_each_coarse_row(grid_->level(level), coarse_cells.layouts, prolong_row);
  ghosts_->hold_coarse(level, &x);
  for (int sweep = n_sweeps; sweep < 2 * n_sweeps; ++sweep)
    smooth(level, sweep, b, x);
}

template <int dim>
void Multigrid<dim>::apply(Field &b, Field &x)
{
  const int finest = grid_->n_levels() - 1;
  const auto b_of = [&](int level) -> Field & { return level == finest ? b : coarse_b_; };
  for (const Patch<dim> *patch : grid_->leaves())
    if (patch->level < finest)
      for_each_offset(patch->layout, patch->cells,
                      [out = coarse_b_.data(), in = b.data()](Offset o) { out[o] = in[o]; });

  const int base = grid_->whole_level();
  for (int level = finest; level > base; --level)
    descend(level, b_of(level), x);
  // An iterative base solve need be no more exact than the cycle, unless it is the whole cycle.
  if (direct_)
    direct_->solve(0, 1, b_of(base), x);
  else if (capacitance_)
    capacitance_->solve(b_of(base), x, finest > base ? 1e-3 : 1e-13);
  else
    algebraic_->solve(b_of(base), x, finest > base ? 1e-2 : 1e-4);
  for (int level = base + 1; level <= finest; ++level)
    ascend(level, b_of(level), x);
}

template class Multigrid<2>;
template class Multigrid<3>;

} // namespace isochor
