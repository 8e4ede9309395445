#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/elliptic/pressure_solver.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <cmath>

namespace isochor {
namespace {

/// Each costs two fields.
constexpr int most_directions = 5;

/// Of a direction. A smaller image is noise, which would seem to remove any residual.
constexpr double round_off = 1e-11;

/// A step leaves to the next what its sweep got wrong. If that is more than this share, the
/// pressure would ring, or grow from step to step.
constexpr double most_left_by_sweep = 0.5;

} // namespace

void PressureSolverSettings::declare_parameters(Schema &fluid)
{
  Schema &solver = fluid.section("Pressure solver", "The defaults suit every case.");
  solver.choice("Base solver", {"auto", "direct", "Trilinos"}, "auto",
                "For the finest level that covers the box. auto is direct unless sides that meet "
                "are each part wall and part opening, and then Trilinos's algebraic multigrid.");
  solver.entry(
      "Tolerance", "1e-10",
      "The largest divergence times cell width over speed that an iterative solve leaves.");
  solver.entry("Maximum iterations", "100", "The run fails if an iterative solve needs more.");
}

PressureSolverSettings PressureSolverSettings::read(const Section &fluid)
{
  const Section solver = fluid.section("Pressure solver");
  const std::string base = solver.choice("Base solver");
  return {base == "auto"     ? BaseSolverChoice::automatic
          : base == "direct" ? BaseSolverChoice::direct
                             : BaseSolverChoice::trilinos,
          solver.number("Tolerance", Range::positive),
          solver.integer("Maximum iterations", Range::positive), solver.locate("Base solver")};
}

template <int dim>
PressureSolver<dim>::PressureSolver(const Grid<dim> &grid, const Mirror<dim> &mirror,
                                    PressureGhosts<dim> &ghosts,
                                    const PressureSolverSettings &settings)
    : grid_(&grid), ghosts_(&ghosts), settings_(settings),
      sweep_(grid, mirror, ghosts, settings.base)
{
  if (settings.base == BaseSolverChoice::direct && sweep_.needs_trilinos())
    throw InputError(settings.location + ": The direct solver allows partly open sides only "
                                         "opposite each other. Use auto.");
  is_direct_ = !sweep_.needs_trilinos() && (!sweep_.has_fine_openings() || do_sweeps_converge());
}

template <int dim>
template <class Work>
Totals PressureSolver<dim>::over_cells(Work work) const
{
  Totals totals;
  for (const Patch<dim> *patch : grid_->leaves()) {
    const double h = grid_->spacing(*patch);
    const Totals part = total_over_packs(patch->layout, patch->cells, work);
    totals += {dim == 2 ? part.sum : h * part.sum, part.max / h};
  }
  return totals;
}

template <int dim>
double PressureSolver<dim>::dot(const Field &a, const Field &b) const
{
  const auto product = [x = a.data(), y = b.data()](const auto &at) { return at(x) * at(y); };
  return mpi::sum(over_cells(product).sum, grid_->comm());
}

/// Sweeps again and again over what is left, as the steps would. The source drives a flow out of
/// all openings, and from one to another.
template <int dim>
bool PressureSolver<dim>::do_sweeps_converge()
{
  Field residual = grid_->make_field();
  Field x = grid_->make_field();
  for (const Patch<dim> *patch : grid_->leaves())
    for_each_index(patch->cells, [&](const Index<dim> &cell) {
      double source = 0;
      for (int d = 0; d < dim; ++d)
        source += (d + 1) * (cell[d] + 0.5) / grid_->domain().cells(patch->level).hi[d];
      residual[patch->layout(cell)] = std::ldexp(source, -2 * patch->level);
    });
  constexpr int n_sweeps = 4;
  std::array<double, n_sweeps> squares{};
  for (double &square : squares) {
    sweep_.apply(residual, x, true);
    ghosts_->fill(x, Data::zero);
    over_cells([r = residual.data(), p = x.data()](const auto &at) {
      return at.store(r, at(r) - at.minus_laplacian(p));
    });
    square = dot(residual, residual);
  }
  return squares[3] <= std::pow(most_left_by_sweep, 4) * squares[1];
}

template <int dim>
Field &PressureSolver<dim>::new_direction(int number)
{
  if (number % most_directions == static_cast<int>(directions_.size()))
    directions_.push_back({grid_->make_field(), grid_->make_field()});
  return directions_[number % most_directions].step;
}

/// Makes a direction's image orthogonal to the earlier ones, and goes to the least residual along
/// it. Returns the largest of that.
template <int dim>
double PressureSolver<dim>::search(int number, Field &residual, Field &x)
{
  Direction &direction = directions_[number % most_directions];
  double *p = direction.step.data();
  double *q = direction.image.data();
  ghosts_->fill(direction.step, Data::zero);
  const auto find_image = [=](const auto &at) {
    at.store(q, at.minus_laplacian(p));
    return at(p) * at(p);
  };
  const double size = mpi::sum(over_cells(find_image).sum, grid_->comm());
  for (int k = std::max(number + 1 - most_directions, 0); k < number; ++k) {
    const Direction &earlier = directions_[k % most_directions];
    const double beta =
        earlier.square > 0 ? dot(direction.image, earlier.image) / earlier.square : 0;
    over_cells([=, step = earlier.step.data(), image = earlier.image.data()](const auto &at) {
      at.store(p, at(p) - beta * at(step));
      return at.store(q, at(q) - beta * at(image));
    });
  }
  direction.square = dot(direction.image, direction.image);
  if (direction.square < round_off * round_off * size)
    direction.square = 0;
  const double alpha = direction.square > 0 ? dot(direction.image, residual) / direction.square : 0;
  const Totals left = over_cells([=, solution = x.data(), r = residual.data()](const auto &at) {
    at.store(solution, at(solution) + alpha * at(p));
    return at.store(r, at(r) - alpha * at(q));
  });
  return largest_magnitude(left, grid_->comm());
}

template <int dim>
int PressureSolver<dim>::solve(Field &b, Field &x, double speed, bool has_guess, double tolerance)
{
  if (is_direct_) {
    sweep_.apply(b, x, false);
    return 0;
  }

  double residual = largest_magnitude(over_cells([r = b.data()](const auto &at) { return at(r); }),
                                      grid_->comm());
  if (std::isinf(residual))
    fail_on_infinite_velocity(grid_->comm());
  int n_directions = 0;
  if (has_guess)
    new_direction(0) = x;
  x.fill(0);
  if (has_guess)
    residual = search(n_directions++, b, x);

  tolerance = std::max(tolerance, settings_.tolerance);
  int n_iterations = 0;
  for (; residual > tolerance * speed; ++n_iterations) {
    if (n_iterations == settings_.max_iterations || std::isinf(residual))
      throw NoConvergence(
          concat("The pressure solve has not converged by iteration ", n_iterations,
                 ": its residual is ", residual / speed, " and its tolerance ", tolerance,
                 ". Raise Maximum iterations or Tolerance in Fluid/Pressure solver."));
    sweep_.apply(b, new_direction(n_directions), true);
    residual = search(n_directions++, b, x);
  }
  ghosts_->fill(x, Data::zero);
  return n_iterations;
}

template class PressureSolver<2>;
template class PressureSolver<3>;

} // namespace isochor
