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

  /// Those of this rank's nodes that its own patches serve.
  const std::vector<NodeGroup<dim>> &own_groups() const { return own_groups_; }

  /// Other ranks' nodes, numbered as the guests of send() and bring_back().
  const std::vector<NodeGroup<dim>> &guest_groups() const { return guest_groups_; }
  std::size_t n_guests() const { return n_guests_; }

  void send(const NodalVectors<dim> &values, NodalVectors<dim> &guest_values);
  void bring_back(NodalVectors<dim> &guest_values, NodalVectors<dim> &values);

private:
  struct Partner {
    int rank;
    int count;
  };

  Index<dim> place(const Vec<dim> &position, Vec<dim> &least, Vec<dim> &most) const;
  void exchange(const std::vector<Partner> &to, const NodalVectors<dim> &out,
                const std::vector<Partner> &from, NodalVectors<dim> &in);

  const Grid<dim> *grid_;
  double margin_;
  NodalVectors<dim> anchors_;
  NodalVectors<dim> least_;
  NodalVectors<dim> most_;
  std::vector<NodeGroup<dim>> own_groups_;
  std::vector<NodeGroup<dim>> guest_groups_;
  std::size_t n_guests_ = 0;
  std::vector<int> sent_nodes_; ///< this rank's nodes that others serve, in the order of hosts_
  NodalVectors<dim> send_buffer_;
  std::vector<Partner> hosts_;
  std::vector<Partner> senders_;
  std::vector<MPI_Request> requests_;
};

} // namespace isochor
