#pragma once

#include <isochor/solid/elements/cell_batches.h>
#include <isochor/solid/elements/nodal_matrix.h>

#include <functional>

namespace isochor {

/// Adds ∫ ∇φ · ∂P/∂F · ∇φ dX of one batch to a matrix. The derivative comes from central
/// differences of `find_stresses`, which takes the batch's `gradients` to its `stresses`, so any
/// law serves.
template <int dim, int cell_dim>
void add_stiffness(const CellBatches<dim, cell_dim> &batches, int batch,
                   std::vector<Tensor<dim, cell_dim>> &gradients,
                   const std::vector<Tensor<dim, cell_dim>> &stresses,
                   const std::function<void()> &find_stresses, NodalMatrix &matrix);

} // namespace isochor
