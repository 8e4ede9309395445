#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>

namespace isochor {

/// Collective. The names of its items start with `name`.
template <int dim>
void write_lumped_state(const std::string &name, const LumpedState &state,
                        const Boundaries<dim> &boundaries, CheckpointWriter &out);

/// A node or a branch takes the stored state of its name. So does an opening, or else one that is
/// left over from its place on the boundary. Any other starts as it would at t = 0.
template <int dim>
LumpedState read_lumped_state(const std::string &name, const Boundaries<dim> &boundaries,
                              const CheckpointReader &in);

} // namespace isochor
