#pragma once

#include <isochor/solid/state_list.h>
#include <isochor/solid/term.h>

#include <mpi.h>

#include <optional>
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
  Tethers(std::vector<Tether<dim> *> tethers, std::size_t n_nodes, double dx, MPI_Comm comm);
  Tethers(const Tethers &) = delete;
  Tethers &operator=(const Tethers &) = delete;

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
  bool has_moving_target() const; ///< among the automatic ones

  /// The node's measure in each automatic tether, in units of dx, summed over them; the largest
  /// such sum if it differs between components.
  const std::vector<double> &automatic_weight() const { return automatic_weight_; }

  /// An automatic tether's spring constant at node i becomes k[i] times its weight there. It gains
  /// a damping of that times `damping_time`.
  void set_automatic_stiffness(const std::vector<double> &k, double damping_time = 0);

  /// The spring constants of the tethers that follow the step, by node and component.
  NodalVectors<dim> stiffness() const;

  /// Where those springs have just become stiffer than `before`, they keep the force that they had.
  /// Their nodes' offset from the target is then a stretch, which makes the force, plus an offset
  /// at which the springs rest.
  void keep_force(const NodalVectors<dim> &before, const NodalVectors<dim> &position, double time);

  /// Once in each step: takes up a little of the rest offsets, but at most `most` cells.
  void take_up(double most);

  /// None until the first keep_force().
  const std::optional<NodalVectors<dim>> &rest_offsets() const { return rest_offsets_; }
  void keep_state(StateList &state, const StateList::Ids &node_ids);

  /// Puts the nodes of the automatic tethers on their targets.
  void move_to_targets(double time, NodalVectors<dim> &position);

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
  std::optional<NodalVectors<dim>> rest_offsets_;
  bool are_clamps_ = false;
  NodalVectors<dim> clamped_;
  double dx_ = 1;
  MPI_Comm comm_ = MPI_COMM_NULL;
};

} // namespace isochor
