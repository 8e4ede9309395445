#pragma once

#include <isochor/coupling/node_routing.h>

namespace isochor {

/// Interpolation and spreading between a grid and one set of nodes. They are each other's adjoint,
/// given that Ghosts::fold() follows the spreading. Everything here is collective.
template <int dim>
class Coupling {
public:
  /// `anchors` are the positions by which the nodes are first assigned to patches.
  Coupling(const Grid<dim> &grid, const DeltaFunction<dim> &delta,
           const NodalVectors<dim> &anchors);

  /// The positions for what follows. They are not copied, and must stay as they are.
  void locate(const NodalVectors<dim> &positions);

  /// All layers of the fields' ghosts must be filled.
  void interpolate(const FaceField<dim> &field, NodalVectors<dim> &values);
  void interpolate_mean(const FaceField<dim> &a, const FaceField<dim> &b,
                        NodalVectors<dim> &values);

  void spread(const NodalVectors<dim> &forces, FaceField<dim> &density);

  const NodalVectors<dim> &anchors() const { return routing_.anchors(); }

private:
  MPI_Comm comm_;
  const DeltaFunction<dim> *delta_;
  NodeRouting<dim> routing_;
  const NodalVectors<dim> *positions_ = nullptr;
  NodalVectors<dim> received_positions_;
  NodalVectors<dim> received_values_;
};

} // namespace isochor
