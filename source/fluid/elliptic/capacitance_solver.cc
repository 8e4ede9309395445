#include <isochor/base/mpi.h>
#include <isochor/fluid/elliptic/capacitance_solver.h>

#include <cmath>
#include <utility>

namespace isochor {
namespace {

double dot(const std::vector<double> &a, const std::vector<double> &b)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < a.size(); ++i)
    sum += a[i] * b[i];
  return sum;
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
auto CapacitanceSolver<dim>::create(const Grid<dim> &grid, const Mirror<dim> &mirror)
    -> std::unique_ptr<CapacitanceSolver>
{
  for (int d = 0; d < dim; ++d)
    if (const auto lines = DirectSolver<dim>::lines_of(grid, mirror, d)) {
      std::unique_ptr<CapacitanceSolver> solver(new CapacitanceSolver(grid, mirror, *lines, d));
      // An opening that only finer levels see may leave the base level closed.
      if (std::max(solver->n_walls_[0], solver->n_walls_[1]) < solver->plane_size_)
        return solver;
    }
  return nullptr;
}

template <int dim>
CapacitanceSolver<dim>::CapacitanceSolver(const Grid<dim> &grid, const Mirror<dim> &mirror,
                                          const Lines &lines, int direction)
    : comm_(grid.comm()), direct_(grid, cell_centers, lines)
{
  Index<dim> stride{};
  for (int d = 0, axis = 0; d < dim; ++d)
    if (d != direction) {
      stride[d] = axis == 0 ? 1 : shape_[0];
      shape_[axis] = lines[d].n;
      transforms_[axis++] = LineTransform::create(lines[d]);
    }
  plane_size_ = Offset{shape_[0]} * shape_[1];
  for (Planes *planes : {&is_wall_, &sources_, &residual_, &direction_, &image_})
    planes->resize(2 * plane_size_);

  for (const auto &side : mirror.sides())
    if (const int end = side.outward > 0 ? 1 : 0;
        side.patch->level == 0 && side.direction == direction &&
        lines[direction].ends[end] == Line::End::dirichlet)
      for_each_index(side.owned, [&](const Index<dim> &cell) {
        if (side.parity[side.rim(cell)] < 0)
          return;
        const Offset place =
            std::inner_product(cell.begin(), cell.end(), stride.begin(), end * plane_size_);
        wall_cells_.push_back({side.patch->layout(cell), place});
        is_wall_[place] = 1;
      });
  mpi::reduce(is_wall_, MPI_SUM, comm_);
  n_walls_[0] = std::count(is_wall_.begin(), is_wall_.begin() + plane_size_, 1);
  n_walls_[1] = std::count(is_wall_.begin() + plane_size_, is_wall_.end(), 1);
  saved_.resize(wall_cells_.size());
  find_symbols(lines[direction]);
}

/// The preconditioner is the inverse for sides that are all wall, shifted by about the longest
/// wave's eigenvalue, since those would close the box.
template <int dim>
void CapacitanceSolver<dim>::find_symbols(const Line &across)
{
  const double least = std::pow(M_PI / std::max(shape_[0], shape_[1]), 2);
  for (Offset mode = 0; mode < plane_size_; ++mode) {
    const double shift = transforms_[0]->eigenvalues[mode % shape_[0]] +
                         (dim == 3 ? transforms_[dim - 2]->eigenvalues[mode / shape_[0]] : 0);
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

template <int dim>
void CapacitanceSolver<dim>::transform(Planes &planes, bool forward)
{
  const std::array<Offset, 2> stride{1, shape_[0]};
  for (const int end : {0, 1})
    for (int axis = 0; axis < dim - 1 && n_walls_[end] > 0; ++axis) {
      const LineTransform::Batch batch{&planes[end * plane_size_], stride[axis], stride[1 - axis]};
      if (forward)
        transforms_[axis]->forward(shape_[1 - axis], batch, batch);
      else
        transforms_[axis]->backward(shape_[1 - axis], batch, batch);
    }
}

/// From the wall's cells to the wall's cells.
template <int dim>
void CapacitanceSolver<dim>::multiply(const Symbol &symbol, const Planes &in, Planes &out)
{
  out = in;
  transform(out, true);
  double *lower = out.data();
  double *upper = lower + plane_size_;
  for (Offset mode = 0; mode < plane_size_; ++mode) {
    const double below = lower[mode];
    lower[mode] = symbol[mode][0] * below + symbol[mode][2] * upper[mode];
    upper[mode] = symbol[mode][2] * below + symbol[mode][1] * upper[mode];
  }
  transform(out, false);
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] *= is_wall_[i];
}

/// The system is definite, so the iteration ends, also on a residual that is not a number.
template <int dim>
void CapacitanceSolver<dim>::find_sources(double reduction)
{
  std::fill(sources_.begin(), sources_.end(), 0);
  std::fill(direction_.begin(), direction_.end(), 0);
  // Squares of a flow that has died away must not underflow.
  double scale = 0;
  for (const double value : residual_)
    scale = std::max(scale, std::abs(value));
  for (double &value : residual_)
    value = scale > 0 ? value / scale : 0;

  const double enough = reduction * reduction * dot(residual_, residual_);
  for (double slope = HUGE_VAL; dot(residual_, residual_) > enough;) {
    multiply(preconditioner_, residual_, image_);
    const double last_slope = std::exchange(slope, dot(residual_, image_));
    const double beta = slope / last_slope;
    for (std::size_t i = 0; i < image_.size(); ++i)
      direction_[i] = image_[i] + beta * direction_[i];
    multiply(operator_, direction_, image_);
    const double alpha = slope / dot(direction_, image_);
    for (std::size_t i = 0; i < image_.size(); ++i) {
      sources_[i] += scale * alpha * direction_[i];
      residual_[i] -= alpha * image_[i];
    }
  }
}

template <int dim>
void CapacitanceSolver<dim>::solve(Field &b, Field &x, double reduction)
{
  direct_.solve(0, 1, b, x);
  std::fill(residual_.begin(), residual_.end(), 0);
  for (std::size_t i = 0; i < wall_cells_.size(); ++i) {
    residual_[wall_cells_[i].in_planes] = x[wall_cells_[i].in_field];
    saved_[i] = b[wall_cells_[i].in_field];
  }
  mpi::reduce(residual_, MPI_SUM, comm_);
  find_sources(reduction);

  for (const WallCell &cell : wall_cells_)
    b[cell.in_field] += sources_[cell.in_planes];
  direct_.solve(0, 1, b, x);
  for (std::size_t i = 0; i < wall_cells_.size(); ++i)
    b[wall_cells_[i].in_field] = saved_[i];
}

template class CapacitanceSolver<2>;
template class CapacitanceSolver<3>;

} // namespace isochor
