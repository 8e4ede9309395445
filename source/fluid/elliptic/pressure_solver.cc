#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/elliptic/pressure_solver.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <cmath>

namespace isochor {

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
      multigrid_(grid, mirror, ghosts, settings.base)
{
  if (settings.base == BaseSolverChoice::direct && !multigrid_.has_direct_base())
    throw InputError(
        settings.location +
        ": The direct solver allows partly open sides only opposite each other, and each "
        "opening must hold a face of the coarsest cells. Use auto.");
  if (!is_direct())
    for (Field *field : {&correction_, &direction_, &image_})
      *field = grid.make_field();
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
int PressureSolver<dim>::solve(Field &b, Field &x, double speed, bool has_guess, double tolerance)
{
  if (is_direct()) {
    multigrid_.apply(b, x);
    return 0;
  }

  MPI_Comm comm = grid_->comm();
  double *solution = x.data();
  double *r = b.data();
  double *z = correction_.data();
  double *p = direction_.data();
  double *q = image_.data();
  const Totals source = over_cells([=](const auto &at) {
    at.store(p, has_guess ? at(solution) : simd::Pack{});
    at.store(solution, simd::Pack{});
    return at(r);
  });
  double residual = largest_magnitude(source, comm);
  if (std::isinf(residual))
    fail_on_infinite_velocity(comm);

  // Goes to the best point along p, given this rank's share of p . r.
  double curvature = 0;
  const auto search = [&](double slope) {
    ghosts_->fill(direction_, Data::zero);
    const double bend =
        over_cells([=](const auto &at) { return at.store(q, at.minus_laplacian(p)) * at(p); }).sum;
    const std::array<double, 2> sums = mpi::sum(std::array{slope, bend}, comm);
    curvature = sums[1];
    const double alpha = curvature > 0 ? sums[0] / curvature : 0;
    const Totals left = over_cells([=](const auto &at) {
      at.store(solution, at(solution) + alpha * at(p));
      return at.store(r, at(r) - alpha * at(q));
    });
    residual = largest_magnitude(left, comm);
  };
  if (has_guess)
    search(over_cells([=](const auto &at) { return at(p) * at(r); }).sum);

  tolerance = std::max(tolerance, settings_.tolerance);
  int n_iterations = 0;
  for (; residual > tolerance * speed; ++n_iterations) {
    if (n_iterations == settings_.max_iterations || std::isinf(residual))
      throw NoConvergence(
          concat("The pressure solve has not converged by iteration ", n_iterations,
                 ": its residual is ", residual / speed, " and its tolerance ", tolerance,
                 ". Raise Maximum iterations or Tolerance in Fluid/Pressure solver."));

    multigrid_.apply(b, correction_);
    // Making the new direction conjugate explicitly allows for a base solve that is not linear.
    const double beta =
        n_iterations > 0 && curvature > 0
            ? -mpi::sum(over_cells([=](const auto &at) { return at(z) * at(q); }).sum, comm) /
                  curvature
            : 0;
    search(
        over_cells([=](const auto &at) { return at.store(p, at(z) + beta * at(p)) * at(r); }).sum);
  }
  return n_iterations;
}

template class PressureSolver<2>;
template class PressureSolver<3>;

} // namespace isochor
