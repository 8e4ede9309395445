#pragma once

#include <isochor/motion/carried/drift_parts.h>
#include <isochor/motion/carried/subgrid_filter.h>
#include <isochor/solid/mesh/cell_volumes.h>
#include <isochor/solid/structure.h>

#include <optional>

namespace isochor {

/// Undoes the creep of a structure's nodes, without moving the solid through the fluid.
///
/// Nodes are closer than the grid's cells, so they have patterns of displacement whose forces the
/// grid cannot see, and which nothing restores. A shear layer at the surface feeds those for ever.
/// The correction remembers nothing, and everything here is collective.
template <int dim>
class DriftCorrection {
public:
  /// `mobile` is 0 for the components in which a side of the box holds a node, and else 1.
  DriftCorrection(Structure<dim> &structure, DriftParts parts, NodalVectors<dim> mobile, double dx);

  /// Measures how stiffly each node is held, given the structure's own forces in some state.
  void probe(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity, double time,
             const NodalVectors<dim> &force);

  /// The state of the last probe(), and what has happened since the last correction.
  struct Travel {
    const NodalVectors<dim> &position;
    const NodalVectors<dim> &velocity;
    double duration;
    double cells; ///< that the fastest fluid has crossed
  };

  /// Returns the volume that the whole solid has gained by it.
  double correct(const Travel &travel, NodalVectors<dim> &position);

private:
  void hold_edges_of_clamps();
  void find_unit_stiffness();

  /// The largest, at these positions.
  double node_spacing(const NodalVectors<dim> &position);
  void find_shear(const Travel &travel);

  /// These add to `shift_`: the first two choose the moduli and strengths for the third.
  void relax_shape(const Travel &travel);
  void relax_stiffening(const Travel &travel);
  void relax(const Travel &travel);

  void find_unseen_force();
  double opposition(const NodalVectors<dim> &velocity);
  double modulus(std::size_t node) const;
  void find_local_moduli();

  /// The components in which neither a tether nor a side of the box holds the node.
  Vec<dim> free_part(const Vec<dim> &vector, std::size_t node) const;

  /// Adds to `shift_`, given the volumes that it leads to so far.
  void restore_volumes(const std::vector<double> &volumes);

  /// Returns the largest excess, relative to its cell.
  double find_excess(const std::vector<double> &volumes);
  void share_excess_in_patches();

  void level_tethers(const Travel &travel, NodalVectors<dim> &position);

  Structure<dim> *structure_;
  DistributedMesh<dim> *mesh_;
  const Cells *cells_;
  std::vector<std::vector<int>> edges_; ///< of a cell
  DriftParts parts_;
  bool is_elastic_;
  NodePatches<dim> patches_;
  NodalVectors<dim> nudges_;
  NodalVectors<dim> held_;          ///< the weights in automatic tethers
  NodalVectors<dim> tethered_;      ///< the weights in all tethers
  NodalVectors<dim> mobile_;        ///< 1 where volume and shape may move a node, and else 0
  NodalVectors<dim> held_in_cells_; ///< by cell: the sum of its nodes' weights over their valences

  std::optional<CellVolumes<dim>> volumes_;
  std::optional<SubgridFilter<dim>> filter_;
  std::vector<double> initial_volumes_;
  std::vector<double> spacing_;        ///< of the nodes
  std::vector<double> unit_stiffness_; ///< of each node, if the modulus were 1
  std::vector<double> initial_moduli_;
  std::vector<double> moduli_;
  std::vector<double> strengths_; ///< of relaxation, from 0 to 1

  /// Without inertia and contact, whose springs may be far stiffer than the solid.
  NodalVectors<dim> force_;
  NodalVectors<dim> stiffness_; ///< the force's change over the nudge, by component
  std::vector<double> shear_;   ///< by cell, since the last correction
  std::vector<double> excess_;  ///< by cell: the volume to be taken away
  NodalVectors<dim> normals_;   ///< outward, times their area; 0 within the solid
  NodalVectors<dim> unseen_force_;
  NodalVectors<dim> shift_; ///< of the nodes, for volume and shape
  NodalVectors<dim> nodal_;
};

} // namespace isochor
