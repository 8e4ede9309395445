#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/simulation/memory.h>

#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

namespace isochor {
namespace {

/// The machine's memory, or a container's share of it.
double installed_bytes()
{
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
    bytes = std::min(bytes, limit);
  return bytes;
}

/// What `ulimit -v` leaves to each process.
double permitted_bytes()
{
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
             ? static_cast<double>(limit.rlim_cur)
             : HUGE_VAL;
}

double sum_over_machine(double value, MPI_Comm comm)
{
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double sum = mpi::sum(value, machine);
  MPI_Comm_free(&machine);
  return sum;
}

/// The fields that every run of this kind holds. Those of the viscous solvers come with a long
/// step.
template <int dim>
double bytes_per_point(bool regrids, int n_optional_fields)
{
  // A FluidState, the other velocity, two for scratch and the direct solver's pencils.
  const int n_fluid = (2 * dim + 1) + dim + 2 + 1 + n_optional_fields;
  // There are two sketches, and two fluids during a regrid.
  return sizeof(double) * (regrids ? 2 : 1) * n_fluid + sizeof(float) * 2 * (dim + 1);
}

/// A response for each coupled opening, and a body force that is evaluated once.
template <int dim>
int count_optional_fields(const FluidProblem<dim> &problem)
{
  int n = problem.body_force.is_steady() && problem.body_force.depends_on_position() ? dim : 0;
  n += problem.keeps_means ? 2 * (dim + 1) : 0; // with their share in the sketches
  for (const auto &part : problem.boundaries.parts())
    n += part.is_coupled() ? 1 : 0;
  return n;
}

double check(double my_bytes, const std::string &location, MPI_Comm comm)
{
  const double needed = sum_over_machine(my_bytes, comm);
  static const double installed = installed_bytes();
  collectively(comm, [&] {
    if (needed > installed)
      throw InputError(concat(location, ": The grid needs at least ", memory_text(needed),
                              " of memory on a machine that has ", memory_text(installed),
                              ". Use fewer cells or levels, refine less of the box, or run on more "
                              "machines."));
    if (my_bytes > permitted_bytes())
      throw InputError(concat(location, ": The grid needs at least ", memory_text(my_bytes),
                              " of memory in a process that is limited to ",
                              memory_text(permitted_bytes()),
                              ". Use fewer cells or levels, refine less of the box, or raise "
                              "ulimit -v."));
  });
  return mpi::sum(my_bytes, comm);
}

} // namespace

template <int dim>
double check_memory(const Grid<dim> &grid, const FluidProblem<dim> &problem,
                    const std::string &location)
{
  const double bytes = bytes_per_point<dim>(grid.n_levels() > 1, count_optional_fields(problem));
  return check(static_cast<double>(grid.field_size()) * bytes, location, grid.comm());
}

template <int dim>
void check_memory_for_cells(double n_cells, const std::string &location, MPI_Comm comm)
{
  check(n_cells / mpi::size(comm) * bytes_per_point<dim>(false, 0), location, comm);
}

template <int dim>
void check_memory_for_refined_points(double n_points, const std::string &location, MPI_Comm comm)
{
  check(n_points / mpi::size(comm) * bytes_per_point<dim>(true, 0), location, comm);
}

template <int dim>
double refined_points_that_fit(MPI_Comm comm)
{
  const double mine = std::min(installed_bytes() / sum_over_machine(1, comm), permitted_bytes());
  return mpi::size(comm) * mpi::min(mine, comm) / bytes_per_point<dim>(true, 0);
}

std::string memory_text(double bytes)
{
  return bytes < 1e9 ? concat(std::ceil(bytes / 1e6), " MB")
                     : concat(std::round(bytes / 1e8) / 10, " GB");
}

template double check_memory(const Grid<2> &, const FluidProblem<2> &, const std::string &);
template double check_memory(const Grid<3> &, const FluidProblem<3> &, const std::string &);
template void check_memory_for_cells<2>(double, const std::string &, MPI_Comm);
template void check_memory_for_cells<3>(double, const std::string &, MPI_Comm);
template void check_memory_for_refined_points<2>(double, const std::string &, MPI_Comm);
template void check_memory_for_refined_points<3>(double, const std::string &, MPI_Comm);
template double refined_points_that_fit<2>(MPI_Comm);
template double refined_points_that_fit<3>(MPI_Comm);

} // namespace isochor
