#pragma once

#include <isochor/solid/mesh/partition.h>

#include <cstdint>

namespace isochor {

class Fields;
class Section;

/// A whole mesh, and where each of its nodes starts.
struct PlacedMesh {
  Mesh mesh;
  std::vector<Point> start;
  std::shared_ptr<Fields> fields = nullptr; ///< if it has any
};

/// A structure's mesh, divided among the ranks. Vectors run over the nodes that this rank owns.
template <int dim>
class DistributedMesh {
public:
  /// Collective.
  DistributedMesh(const Section &structure, double dx, const PlacedMesh &whole, MPI_Comm comm);
  DistributedMesh(const DistributedMesh &) = delete;
  DistributedMesh &operator=(const DistributedMesh &) = delete;

  MPI_Comm comm() const { return partition_.comm(); }
  const Partition &partition() const { return partition_; }

  /// Over all ranks and blocks.
  std::int64_t n_nodes() const { return n_nodes_; }
  std::int64_t n_cells() const { return n_cells_; }

  /// "128 P1 triangles, 6 P1 lines, 87 nodes"
  const std::string &description() const { return description_; }

  /// Both speak of the block of the highest dimension. Filled cells have the dimension of space.
  const CellType &cell_type() const { return partition_.cells().type(); }
  bool is_filled() const { return cell_type().dimension() == dim; }

  /// The largest initial distance between neighbouring nodes, over dx.
  double mesh_factor() const { return mesh_factor_; }

  /// A fingerprint of the reference mesh that does not depend on the number of ranks.
  std::uint64_t hash() const { return hash_; }

  /// Numbers from 0 to n_nodes() - 1 that do not depend on the number of ranks.
  const std::vector<std::int64_t> &node_ids() const { return node_ids_; }
  const NodalVectors<dim> &reference_position() const { return reference_; }
  const NodalVectors<dim> &initial_position() const { return initial_; }

  /// The reference positions of the owned nodes and the ghosts.
  const std::vector<Point> &local_reference() const { return local_reference_; }

  /// Collective. The owned values followed by the ghosts'. They last until the next call.
  const Vec<dim> *with_ghosts(const NodalVectors<dim> &owned);

  /// Collective. Takes values for the owned nodes and the ghosts, and leaves the owned ones' sums.
  void add_ghosts_to_owners(NodalVectors<dim> &values);

private:
  Partition partition_;
  bool is_divided_;
  std::int64_t n_nodes_;
  std::int64_t n_cells_;
  std::string description_;
  double mesh_factor_;
  std::uint64_t hash_;
  std::vector<std::int64_t> node_ids_;
  NodalVectors<dim> reference_;
  NodalVectors<dim> initial_;
  std::vector<Point> local_reference_;
  NodalVectors<dim> ghosted_;
};

} // namespace isochor
