#pragma once

#include <isochor/fluid/fluid_problem.h>
#include <isochor/grid/grid.h>

#include <string>

namespace isochor {

/// Collective. The bytes that a run on this grid will take on all ranks together, beyond the
/// program's own and the structures'. Throws an InputError that starts with `location` if a
/// machine has less than its ranks need.
template <int dim>
double check_memory(const Grid<dim> &grid, const FluidProblem<dim> &problem,
                    const std::string &location);

/// Collective. The same for a number of cells, before there is a grid: a lower bound.
template <int dim>
void check_memory_for_cells(double n_cells, const std::string &location, MPI_Comm comm);

/// Collective. The same for the points of a field on a refined grid, its ghosts included.
template <int dim>
void check_memory_for_refined_points(double n_points, const std::string &location, MPI_Comm comm);

/// Collective. The most that pass that check.
template <int dim>
double refined_points_that_fit(MPI_Comm comm);

/// "12 MB" or "3.4 GB"
std::string memory_text(double bytes);

} // namespace isochor
