#pragma once

#include <isochor/solid/force_contribution.h>

#include <mpi.h>

#include <vector>

namespace isochor {

template <int dim>
class Tether;

/// All tethers, those that a shorter automatic step makes stiffer, or those with `Stiffness =
/// auto`.
enum class WhichTethers { all, following_step, automatic };

/// A structure's tethers taken together. Vectors run over the nodes that this rank owns.
template <int dim>
class Tethers {
public:
  Tethers() = default;
  Tethers(std::vector<Tether<dim> *> tethers, std::size_t n_nodes, double dx, MPI_Comm comm);

  bool empty() const { return tethers_.empty(); }

  /// Collective. The largest distance of a tethered node from its target, in cells.
  double slip(const NodalVectors<dim> &position, double time, WhichTethers which) const;

  /// Each node's measure in the tethers, in units of dx and by component.
  NodalVectors<dim> weights(WhichTethers which) const;

  /// The weights, and those times the nodes' offsets from the targets.
  void weigh_offsets(const NodalVectors<dim> &position, double time, WhichTethers which,
                     NodalVectors<dim> &offsets, NodalVectors<dim> &weights) const;

  bool has(WhichTethers which) const;
  bool has_automatic() const { return has(WhichTethers::automatic); }

  /// The node's measure in each automatic tether, in units of dx, summed over them; the largest
  /// such sum if it differs between components.
  const std::vector<double> &automatic_weight() const { return automatic_weight_; }

  /// An automatic tether's spring constant at node i becomes k[i] times its weight there. It gains
  /// a damping of that times `damping_time`.
  void set_automatic_stiffness(const std::vector<double> &k, double damping_time = 0);

  /// From now on the automatic tethers are clamps. The solid takes their nodes to be exactly on
  /// target, and its forces there go into the support. The springs only hold the fluid.
  void make_clamps() { are_clamps_ = true; }

  /// The positions as the solid sees them. They last until the next call.
  const NodalVectors<dim> &clamped(const NodalVectors<dim> &position, double time);

  /// Replaces the forces in the clamps by those of the springs.
  void support(const NodalState<dim> &state, NodalVectors<dim> &force);

private:
  std::vector<Tether<dim> *> tethers_;
  std::size_t n_nodes_ = 0;
  std::vector<double> automatic_weight_;
  bool are_clamps_ = false;
  NodalVectors<dim> clamped_;
  double dx_ = 1;
  MPI_Comm comm_ = MPI_COMM_NULL;
};

} // namespace isochor
