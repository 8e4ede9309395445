#pragma once

#include <isochor/control/history.h>
#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// A state that a run can go back to, in memory or on disk.
template <int dim>
struct RestartPoint {
  Snapshot<dim> snapshot;
  StepHistory history;
};

/// Collective. The point must be the present one, since the fluid is the simulation's own.
template <int dim>
void write_restart(const RestartPoint<dim> &point, const Simulation<dim> &simulation,
                   CheckpointWriter &out);

/// Collective, on any number of ranks. Throws an InputError that says what differs if the
/// simulation has another grid or other meshes. A refined grid keeps the patch size that it had.
/// Of the history it reads what the present one has names for.
template <int dim>
RestartPoint<dim> read_restart(const CheckpointReader &in, const Simulation<dim> &simulation,
                               const StepHistory &present);

} // namespace isochor
