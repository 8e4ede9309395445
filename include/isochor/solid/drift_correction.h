#pragma once

#include <isochor/solid/cell_volumes.h>
#include <isochor/solid/structure.h>

#include <optional>

namespace isochor {

/// Undoes the creep of a structure's nodes, without moving any fluid.
///
/// Nodes are closer than the grid's cells, so they have patterns of displacement whose forces the
/// grid cannot see, and which nothing restores. A shear layer at the surface feeds those for ever.
/// The correction remembers nothing, and everything here is collective.
template <int dim>
class DriftCorrection {
public:
  /// Whether the structure has forces by which its nodes can be put back.
  static bool applies_to(const Structure<dim> &structure);

  DriftCorrection(Structure<dim> &structure, double dx);

  /// Measures how stiffly each node is held, given the structure's own forces in some state.
  void probe(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity, double time,
             const NodalVectors<dim> &force);

  /// The state of the last probe(), and what has happened since the last correction.
  struct Motion {
    const NodalVectors<dim> &position;
    const NodalVectors<dim> &velocity;
    double duration;
    double travel; ///< of the fastest fluid, in cells
  };

  void correct(const Motion &motion, NodalVectors<dim> &position);

private:
  void find_mobile_components();
  void find_shear_rates(const Motion &motion);
  void remove_pressure();
  void relax_solid(const Motion &motion, NodalVectors<dim> &position);
  void level_tethers(const Motion &motion, NodalVectors<dim> &position);

  void restore_volumes(int n_sweeps, NodalVectors<dim> &position);

  /// Returns the largest relative error.
  double find_excess(const std::vector<double> &volumes);
  void share_excess_in_patches();

  /// Sets `sums_` at each owned node to the sum of value(cell) over the cells round it.
  template <class Value>
  void sum_round_nodes(Value value);

  Structure<dim> *structure_;
  DistributedMesh<dim> *mesh_;
  const Cells *cells_;
  int n_cell_nodes_;
  bool is_elastic_;
  bool is_tethered_;
  std::vector<double> valence_; ///< the cells round each node, ghosts included
  std::vector<double> spacing_; ///< of the nodes
  NodalVectors<dim> nudges_;
  NodalVectors<dim> held_;        ///< the weights in automatic tethers
  NodalVectors<dim> held_shares_; ///< those over the valence, ghosts included
  NodalVectors<dim> tethered_;    ///< the weights in all tethers
  NodalVectors<dim> mobile_;      ///< 1 where the volumes may move a node, and else 0
  std::optional<CellVolumes<dim>> volumes_;
  std::vector<double> initial_volumes_;

  /// Without inertia and contact, whose springs may be far stiffer than the solid.
  NodalVectors<dim> force_;
  NodalVectors<dim> stiffness_; ///< the first component counts
  std::vector<double> shear_rates_;
  std::vector<double> excess_; ///< by cell: the volume to be taken away
  NodalVectors<dim> normals_;
  NodalVectors<dim> unbalanced_; ///< the force less its pressure
  NodalVectors<dim> nodal_;
  NodalVectors<dim> sums_;
};

} // namespace isochor
