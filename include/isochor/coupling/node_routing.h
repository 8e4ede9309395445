#pragma once

#include <isochor/base/error.h>
#include <isochor/coupling/delta_function.h>
#include <isochor/grid/grid.h>

#include <vector>

namespace isochor {

/// A node is more than a cell outside the domain.
class OutsideDomain : public SimulationError {
public:
  using SimulationError::SimulationError;
};

/// Assigns nodes, which belong to any rank, to patches of the finest level, and carries their
/// values to those patches' ranks and back. A node stays with its patch for as long as its kernel
/// fits into the ghosts.
template <int dim>
class NodeRouting {
public:
  /// A node may be `margin` cells outside its patch.
  NodeRouting(const Grid<dim> &grid, double margin);

  /// Whether any of this rank's nodes needs another patch.
  bool is_outdated(const NodalVectors<dim> &positions) const;

  /// Collective.
  void route(const NodalVectors<dim> &positions);

  /// The positions of the last route(), which determine the routing.
  const NodalVectors<dim> &anchors() const { return anchors_; }

  /// This rank's nodes that lie in its own patches.
  const std::vector<NodeGroup<dim>> &local_groups() const { return local_groups_; }

  /// Other ranks' nodes that lie in this rank's patches, by their place in `received_values`.
  const std::vector<NodeGroup<dim>> &received_groups() const { return received_groups_; }
  std::size_t n_received() const { return n_received_; }

  /// From the owners of nodes to the owners of their patches, and the reverse.
  void send(const NodalVectors<dim> &values, NodalVectors<dim> &received_values);
  void send_back(NodalVectors<dim> &received_values, NodalVectors<dim> &values);

private:
  struct Message {
    int rank;
    int count;
  };

  Index<dim> place(const Vec<dim> &position, Vec<dim> &lower, Vec<dim> &upper) const;
  void exchange(const std::vector<Message> &to, const NodalVectors<dim> &out,
                const std::vector<Message> &from, NodalVectors<dim> &in);

  const Grid<dim> *grid_;
  double margin_;
  NodalVectors<dim> anchors_;
  NodalVectors<dim> lower_; ///< of the box in which each node keeps its patch
  NodalVectors<dim> upper_;
  std::vector<NodeGroup<dim>> local_groups_;
  std::vector<NodeGroup<dim>> received_groups_;
  std::size_t n_received_ = 0;
  std::vector<int> sent_nodes_; ///< those in other ranks' patches, in the order of receivers_
  NodalVectors<dim> send_buffer_;
  std::vector<Message> receivers_;
  std::vector<Message> senders_;
  std::vector<MPI_Request> requests_;
};

} // namespace isochor
