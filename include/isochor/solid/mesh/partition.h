#pragma once

#include <isochor/geometry/mesh.h>

#include <memory>

namespace isochor {

/// Puts neighbouring cells close together in each block, in a way that does not depend on the
/// number of ranks. Any stretch of a block is then a compact piece of the mesh.
void sort_cells_by_place(Mesh &mesh);

/// This rank's part of a mesh: a stretch of each block, and their nodes. A node of several ranks'
/// cells is owned by one of them and is a ghost on the others.
class Partition {
public:
  /// Collective.
  Partition(const Mesh &mesh, MPI_Comm comm);

  MPI_Comm comm() const { return comm_; }

  /// The owned cells, in local node numbers. Every rank has all blocks, but they may be empty.
  const CellBlocks &blocks() const { return blocks_; }

  /// The block of the highest dimension. The nodes of the others need be in none of its cells.
  const Cells &cells() const { return blocks_[0]; }

  /// Between the mesh's numbers of cells and those in blocks(). Another rank's cell has -1.
  int mesh_cell(int local_cell) const;
  int local_cell(int mesh_cell) const;
  bool owns_cell(int mesh_cell) const { return local_cell(mesh_cell) >= 0; }

  /// The mesh's number of each local node: first the owned ones, then the ghosts.
  const std::vector<int> &nodes() const { return nodes_; }
  int n_owned_nodes() const { return n_owned_nodes_; }

  /// -1 for a node that this rank lacks.
  int local_number(int mesh_node) const;

  /// Cells or faces of this rank, in local node numbers.
  Cells to_local(Cells cells) const;

  /// Collective. Both take the components of a vector for each local node.
  void update_ghosts(double *vectors);
  void add_ghosts_to_owners(double *vectors);

private:
  struct Exchange;

  MPI_Comm comm_;
  CellBlocks blocks_;
  std::vector<int> first_cells_; ///< the mesh's number of the first owned cell of each block
  std::vector<int> nodes_;
  int n_owned_nodes_ = 0;
  std::vector<std::pair<int, int>> local_numbers_; ///< sorted by the mesh's number
  std::shared_ptr<Exchange> exchange_;
};

} // namespace isochor
