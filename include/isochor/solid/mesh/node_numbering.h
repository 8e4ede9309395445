#pragma once

#include <isochor/geometry/mesh.h>

namespace isochor {

/// The cells are dealt to the ranks in even stretches. A mesh with few leaves the last ranks none.
int first_cell_of(int rank, int n_cells, int n_ranks);

/// deal.II's parallel numbering of the nodes, in which each rank owns a contiguous range.
struct NodeNumbering {
  /// Collective. Each rank triangulates only its own cells and those that touch them. Throws an
  /// InputError if the cells do not join.
  NodeNumbering(const Mesh &mesh, MPI_Comm comm);

  /// Of each node of this rank's cells: its number here, and that in the mesh. They are sorted.
  std::vector<std::pair<int, int>> numbers;
  int first_owned = 0;
  int n_owned = 0;
};

} // namespace isochor
