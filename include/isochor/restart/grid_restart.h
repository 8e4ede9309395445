#pragma once

#include <isochor/grid/grid.h>
#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>

namespace isochor {

/// Collective.
template <int dim>
void write_grid(const Grid<dim> &grid, CheckpointWriter &out);

/// How the checkpoint's box, cells or levels differ from these; empty if they don't.
template <int dim>
std::string describe_other_domain(const CheckpointReader &in, const Domain<dim> &domain);

/// Collective. A refined grid is built again as it was; for any other the present one serves.
/// In formats 1 and 2 its levels need not be nested boxes.
template <int dim>
std::shared_ptr<const Grid<dim>> read_grid(const CheckpointReader &in,
                                           std::shared_ptr<const Grid<dim>> present);

/// Collective. Stores the own points of each leaf, x fastest, and the level and the box of those.
template <int dim>
void write_field(const Grid<dim> &grid, const Field &field, Centering centering,
                 const std::string &name, CheckpointWriter &out);

/// On any partition of the grid. It may throw on one rank alone.
template <int dim>
Field read_field(const Grid<dim> &grid, Centering centering, const std::string &name,
                 const CheckpointReader &in);

} // namespace isochor
