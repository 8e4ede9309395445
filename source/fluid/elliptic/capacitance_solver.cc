#include <isochor/base/mpi.h>
#include <isochor/fluid/elliptic/capacitance_solver.h>

#include <cmath>
#include <utility>

namespace isochor {
namespace {

/// Collective.
double dot(const Field &a, const Field &b, MPI_Comm comm)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Offset i = 0; i < a.size(); ++i)
    sum += a[i] * b[i];
  return mpi::sum(sum, comm);
}

/// 1/2 - G, where G holds the corners of the inverse of (shift - second difference) on a line.
std::array<double, 3> half_less_response(const Line &line, double shift)
{
  std::array<double, 3> symbol{};
  for (const int end : {0, 1}) {
    // Eliminate from the other end towards this one.
    double inverse_pivot = 0;
    double product = 1;
    for (int j = 0; j < line.n; ++j) {
      const auto ghost = [&](int e) { return line.ends[e] == Line::End::dirichlet ? 1 : -1; };
      inverse_pivot = 1 / (2 + shift - inverse_pivot + (j == 0 ? ghost(1 - end) : 0) +
                           (j == line.n - 1 ? ghost(end) : 0));
      product = product > 1e-30 ? product * inverse_pivot : 0;
    }
    symbol[end] = 0.5 - inverse_pivot;
    symbol[2] = -product;
  }
  return symbol;
}

} // namespace

template <int dim>
auto CapacitanceSolver<dim>::create(const LevelBox<dim> &box, const Mirror<dim> &mirror)
    -> std::unique_ptr<CapacitanceSolver>
{
  for (int d = 0; d < dim; ++d)
    if (const auto lines = DirectSolver<dim>::lines_of(box, mirror, d))
      return std::unique_ptr<CapacitanceSolver>(new CapacitanceSolver(box, mirror, *lines, d));
  return nullptr;
}

template <int dim>
CapacitanceSolver<dim>::CapacitanceSolver(const LevelBox<dim> &box, const Mirror<dim> &mirror,
                                          const Lines &lines, int direction)
    : comm_(box.grid->comm()), direct_(box, cell_centers, lines), planes_(box, lines, direction),
      modes_(2 * planes_.n_modes())
{
  const Offset n = planes_.n_cells();
  for (Field *cells : {&is_wall_, &sources_, &residual_, &direction_, &image_, &saved_})
    *cells = Field(2 * n);

  for (const int end : {0, 1}) {
    if (lines[direction].ends[end] != Line::End::dirichlet)
      continue;
    Field marks = box.grid->make_field();
    for (const auto &side : mirror.sides())
      if (box.holds(*side.patch) && side.direction == direction && side.outward == 2 * end - 1)
        for_each_index(side.owned, [&](const Index<dim> &cell) {
          marks[side.patch->layout(cell)] = side.parity[side.rim(cell)] > 0 ? 1 : 0;
        });
    planes_.to_grid(end).pull(is_wall_, marks);
    const double *first = is_wall_.data() + end * n;
    n_walls_[end] = mpi::sum<std::int64_t>(std::count(first, first + n, 1), comm_);
  }
  find_symbols(lines[direction]);
}

/// The preconditioner is the inverse for sides that are all wall, shifted by about the longest
/// wave's eigenvalue, since those would close the box.
template <int dim>
void CapacitanceSolver<dim>::find_symbols(const Line &across)
{
  const double least = std::pow(M_PI / planes_.longest_line(), 2);
  for (Offset mode = 0; mode < planes_.n_modes(); ++mode) {
    const double shift = planes_.eigenvalue(mode);
    operator_.push_back(half_less_response(across, shift));
    auto [lower, upper, coupling] = half_less_response(across, shift + least);
    if (n_walls_[0] == 0 || n_walls_[1] == 0) {
      (n_walls_[0] == 0 ? lower : upper) = 1;
      coupling = 0;
    }
    const double determinant = lower * upper - coupling * coupling;
    preconditioner_.push_back({upper / determinant, lower / determinant, -coupling / determinant});
  }
}

/// From the wall's cells to the wall's cells.
template <int dim>
void CapacitanceSolver<dim>::multiply(const Symbol &symbol, const Field &in, Field &out)
{
  const std::array ends{n_walls_[0] > 0, n_walls_[1] > 0};
  out = in;
  planes_.forward(ends, out, modes_);
  double *lower = modes_.data();
  double *upper = lower + symbol.size();
  for (std::size_t mode = 0; mode < symbol.size(); ++mode) {
    const double below = ends[0] ? lower[mode] : 0;
    const double above = ends[1] ? upper[mode] : 0;
    lower[mode] = symbol[mode][0] * below + symbol[mode][2] * above;
    upper[mode] = symbol[mode][2] * below + symbol[mode][1] * above;
  }
  planes_.backward(ends, modes_, out);
  for (Offset i = 0; i < out.size(); ++i)
    out[i] *= is_wall_[i];
}

/// The system is definite, so the iteration ends, also on a residual that is not a number.
template <int dim>
void CapacitanceSolver<dim>::find_sources(double reduction)
{
  sources_.fill(0);
  direction_.fill(0);
  // Squares of a flow that has died away must not underflow.
  const Offset n = residual_.size();
  double scale = 0;
  for (Offset i = 0; i < n; ++i)
    scale = std::max(scale, std::abs(residual_[i] *= is_wall_[i]));
  scale = mpi::max(scale, comm_);
  for (Offset i = 0; i < n; ++i)
    residual_[i] = scale > 0 ? residual_[i] / scale : 0;

  const double enough = reduction * reduction * dot(residual_, residual_, comm_);
  for (double slope = HUGE_VAL; dot(residual_, residual_, comm_) > enough;) {
    multiply(preconditioner_, residual_, image_);
    const double last_slope = std::exchange(slope, dot(residual_, image_, comm_));
    const double beta = slope / last_slope;
    for (Offset i = 0; i < n; ++i)
      direction_[i] = image_[i] + beta * direction_[i];
    multiply(operator_, direction_, image_);
    const double alpha = slope / dot(direction_, image_, comm_);
    for (Offset i = 0; i < n; ++i) {
      sources_[i] += scale * alpha * direction_[i];
      residual_[i] -= alpha * image_[i];
    }
  }
}

template <int dim>
void CapacitanceSolver<dim>::solve(Field &b, Field &x, double reduction)
{
  const auto for_each_side = [&](auto work) {
    for (const int end : {0, 1})
      if (n_walls_[end] > 0)
        work(planes_.to_grid(end));
  };
  direct_.solve(0, 1, b, x);
  for_each_side([&](CopyPlan &side) {
    side.pull(residual_, x);
    side.pull(saved_, b);
  });
  find_sources(reduction);
  for_each_side([&](CopyPlan &side) { side.push_add(sources_, b); });
  direct_.solve(0, 1, b, x);
  for_each_side([&](CopyPlan &side) { side.push(saved_, b); });
}

template class CapacitanceSolver<2>;
template class CapacitanceSolver<3>;

} // namespace isochor
