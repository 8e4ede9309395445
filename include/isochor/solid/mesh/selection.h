#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/set_up.h>

namespace isochor {

/// The cells, faces, edges or points that a section's `On` and `Where` choose, on all ranks.
struct Selection {
  /// What is chosen from if there is no `On`: the first block's cells, or the boundary faces of a
  /// filled one for `surface`. Where sets share a name, `region` takes that of cells and `surface`
  /// that of faces.
  enum class Whole { cells, region, surface };

  static void declare_parameters(Schema &section);

  /// Refuses to be empty.
  Selection(const Section &section, const Mesh &mesh, Whole whole);

  int dimension() const { return cells.type().dimension(); }

  /// Cells are oriented as in the mesh, and boundary faces outwards.
  Cells cells;

  /// For each member, the cell of the mesh that it is or whose face it is; -1 if there is none.
  std::vector<int> mesh_cells;

  /// Whether all members are cells of the mesh, and so of one block.
  bool is_region = true;
};

/// The nodes of the sets that an entry lists, some of them several times.
std::vector<int> named_nodes(const Section &section, const std::string &entry, const Mesh &mesh);

/// This rank's owned nodes of a selection, with their shares of its reference measure.
struct WeightedNodes {
  enum class Weights {
    lumped,    ///< the mass matrix's diagonal, scaled to each cell's measure: always positive
    consistent ///< the integral of the shape function
  };

  WeightedNodes(const Cells &cells, const SetUp &set_up, Weights kind = Weights::lumped);

  /// All owned nodes, in their order. Each has its lumped share of the highest block that has it.
  explicit WeightedNodes(const SetUp &set_up);

  int size() const { return static_cast<int>(nodes.size()); }

  std::vector<int> nodes;
  std::vector<double> weights;
  std::vector<Point> reference;
};

/// A few nodes spread over the cells, the same on every rank.
std::vector<Point> sample_points(const Cells &cells, const Mesh &mesh);

} // namespace isochor
