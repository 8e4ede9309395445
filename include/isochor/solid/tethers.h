#pragma once

#include <isochor/base/vec.h>

#include <mpi.h>

#include <vector>

namespace isochor {

template <int dim>
class Tether;

/// All tethers, or only those that a shorter automatic step makes stiffer.
enum class WhichTethers { all, following_step };

/// A structure's tethers taken together. Vectors run over the nodes that this rank owns.
template <int dim>
class Tethers {
public:
  Tethers() = default;
  Tethers(std::vector<Tether<dim> *> tethers, std::size_t n_nodes, double dx, MPI_Comm comm);

  bool empty() const { return tethers_.empty(); }

  /// Collective. The largest distance of a tethered node from its target, in cells.
  double slip(const NodalVectors<dim> &position, double time, WhichTethers which) const;

  /// Each node's measure in the tethers, in units of dx and by component, and that times its offset
  /// from the targets.
  void weigh_offsets(const NodalVectors<dim> &position, double time, WhichTethers which,
                     NodalVectors<dim> &offsets, NodalVectors<dim> &weights) const;

  /// Whether any has `Stiffness = auto`.
  bool has_automatic() const;

  /// The node's measure in each automatic tether, in units of dx, summed over them; the largest
  /// such sum if it differs between components.
  const std::vector<double> &automatic_weight() const { return automatic_weight_; }

  /// An automatic tether's spring constant at node i becomes k[i] times its weight there. It gains
  /// a damping of that times `damping_time`.
  void set_automatic_stiffness(const std::vector<double> &k, double damping_time = 0);

private:
  std::vector<Tether<dim> *> tethers_;
  std::vector<double> automatic_weight_;
  double dx_ = 1;
  MPI_Comm comm_ = MPI_COMM_NULL;
};

} // namespace isochor
