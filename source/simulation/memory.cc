#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/simulation/memory.h>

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

/// The fluid's own fields, two snapshots and the direct solver's pencils. With refinement also
/// those of the iterative solver, and a second fluid while it regrids.
template <int dim>
double bytes_per_point(bool is_refined)
{
  const int n_fluid = 5 * dim + 3 + (is_refined ? 5 : 2);
  return sizeof(double) * ((is_refined ? 2 : 1) * n_fluid + 2 * (2 * dim + 1));
}

double check(double my_bytes, const std::string &location, MPI_Comm comm)
{
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double needed = mpi::sum(my_bytes, machine);
  MPI_Comm_free(&machine);
  static const double installed = installed_bytes();
  collectively(comm, [&] {
    if (needed > installed)
      throw InputError(concat(location, ": The grid needs at least ", memory_text(needed),
                              " of memory on a machine that has ", memory_text(installed),
                              ". Use fewer cells or levels, refine less of the box, or run on more "
                              "machines."));
  });
  return mpi::sum(my_bytes, comm);
}

} // namespace

template <int dim>
double check_memory(const Grid<dim> &grid, const std::string &location)
{
  return check(static_cast<double>(grid.field_size()) * bytes_per_point<dim>(grid.n_levels() > 1),
               location, grid.comm());
}

template <int dim>
void check_memory_for_cells(double n_cells, const std::string &location, MPI_Comm comm)
{
  check(n_cells / mpi::size(comm) * bytes_per_point<dim>(false), location, comm);
}

std::string memory_text(double bytes)
{
  return bytes < 1e9 ? concat(std::ceil(bytes / 1e6), " MB")
                     : concat(std::round(bytes / 1e8) / 10, " GB");
}

template double check_memory(const Grid<2> &, const std::string &);
template double check_memory(const Grid<3> &, const std::string &);
template void check_memory_for_cells<2>(double, const std::string &, MPI_Comm);
template void check_memory_for_cells<3>(double, const std::string &, MPI_Comm);

} // namespace isochor
