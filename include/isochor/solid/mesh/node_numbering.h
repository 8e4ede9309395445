#pragma once

#include <isochor/geometry/mesh.h>

namespace isochor {

/// Each block is divided among the ranks in even stretches. One with few cells leaves the last
/// ranks none.
int first_cell_of(int rank, int n_cells, int n_ranks);

/// A parallel numbering of the nodes, in which each rank owns a contiguous range. deal.II numbers
/// those of the first block. Any other node follows them, on the rank of its first cell.
struct NodeNumbering {
  /// Collective. Each rank triangulates only its own cells and those that touch them. Throws an
  /// InputError if the cells do not join.
  NodeNumbering(const Mesh &mesh, MPI_Comm comm);

  std::vector<int> nodes; ///< the mesh's node for each number
  int first_owned = 0;
  int n_owned = 0;
};

} // namespace isochor
