#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/set_up.h>

namespace isochor {

/// The cells, faces, edges or points that a section's `On` and `Where` choose, on all ranks.
struct Selection {
  /// What is chosen from if there is no `On`. A curve or a surface is its own surface. A
  /// region is made of cells, and nothing else will do.
  enum class Whole { cells, region, surface };

  static void declare_parameters(Schema &section);

  /// Refuses to be empty.
  Selection(const Section &section, const Mesh &mesh, Whole whole);

  int dimension() const { return cells.type().dimension(); }

  /// Cells are oriented as in the mesh, and boundary faces outwards.
  Cells cells;

  /// For each cell or face, a cell of the mesh that holds it; -1 for anything smaller.
  std::vector<int> hosts;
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

  int size() const { return static_cast<int>(nodes.size()); }

  std::vector<int> nodes;
  std::vector<double> weights;
  std::vector<Point> reference;
};

/// A few nodes spread over the cells, the same on every rank.
std::vector<Point> sample_points(const Cells &cells, const Mesh &mesh);

} // namespace isochor
