#pragma once

#include <isochor/input/command_line.h>
#include <isochor/output/checkpoints.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// What the set-up of a resumed run must know of its checkpoint.
struct Inheritance {
  /// Collective. Nothing for a run that starts afresh.
  static Inheritance read(const CommandLine &command, MPI_Comm comm);

  bool has_checkpoint = false;
  GeometryMeshes meshes; ///< on rank 0
  PastMotion motion;
};

/// Collective. Returns the text of parameters.prm, on rank 0. With a checkpoint that tells what has
/// changed since it was written, and so does the log.
std::string record_parameters(const std::string &used_values, const CheckpointReader *checkpoint,
                              const RunDirectory &directory, Log &log);

/// Has each checkpoint keep what the next resume compares its case with. Call it before the bodies
/// move.
template <int dim>
void keep_case_in_checkpoints(const std::string &parameters, Simulation<dim> &simulation,
                              Checkpoints &checkpoints);

/// Collective, for an automatic step. Throws InputError if a tether that follows the step is much
/// further from its target than when the checkpoint was written.
template <int dim>
void refuse_moved_targets(const CheckpointReader &checkpoint, const Snapshot<dim> &snapshot,
                          Simulation<dim> &simulation);

} // namespace isochor
