#pragma once

#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>
#include <isochor/rigid/rigid_body.h>

#include <deque>

namespace isochor {

/// Collective.
void write_rigid_states(const std::deque<RigidBody> &bodies, const std::vector<RigidState> &states,
                        CheckpointWriter &out);

/// The items by which a resume recognises the shapes, by name. Call it before the bodies move.
std::map<std::string, std::vector<double>> shape_items(const std::deque<RigidBody> &bodies);

PastMotion read_past_motion(const CheckpointReader &in);

/// How the checkpoint's rigid bodies differ from these in their names or shapes; empty if they
/// don't.
std::string describe_other_rigid_bodies(const CheckpointReader &in,
                                        const std::deque<RigidBody> &bodies);

/// Each body is where it was and moves as it did, also if its Center is another now.
std::vector<RigidState> read_rigid_states(const CheckpointReader &in,
                                          const std::deque<RigidBody> &bodies);

} // namespace isochor
