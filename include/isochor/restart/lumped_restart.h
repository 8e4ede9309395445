#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>

namespace isochor {

/// Collective.
template <int dim>
void write_lumped_states(const std::vector<LumpedState> &states, const Boundaries<dim> &boundaries,
                         CheckpointWriter &out);

/// A model takes the stored state of its name, or else one that is left over from its place on the
/// boundary, or else starts as it would at t = 0.
template <int dim>
std::vector<LumpedState> read_lumped_states(const CheckpointReader &in,
                                            const Boundaries<dim> &boundaries);

} // namespace isochor
