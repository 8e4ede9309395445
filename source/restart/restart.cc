#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/restart/fluid_restart.h>
#include <isochor/restart/grid_restart.h>
#include <isochor/restart/mesh_restart.h>
#include <isochor/restart/restart.h>
#include <isochor/restart/rigid_restart.h>

namespace isochor {
namespace {
using Integers = std::vector<std::int64_t>;

template <int dim>
std::string structure_names(const Simulation<dim> &simulation)
{
  std::vector<std::string> names;
  for (const ImmersedBody<dim> &body : simulation.bodies())
    names.push_back("'" + body.name() + "'");
  std::sort(names.begin(), names.end());
  return names.empty() ? "none" : concat(names);
}

template <int dim>
void refuse_other_case(const CheckpointReader &in, const Simulation<dim> &simulation)
{
  const auto refuse = [&](const std::string &difference) {
    throw InputError(concat(in.path().string(), ": This checkpoint belongs to another case: ",
                            difference, ". Change that back, or start afresh without --resume."));
  };
  if (const std::string difference = describe_other_domain(in, simulation.domain());
      !difference.empty())
    refuse(difference);
  if (const std::string stored = in.read_text("structures"); stored != structure_names(simulation))
    refuse("its structures were " + stored + " and are now " + structure_names(simulation));
  if (const std::string difference = describe_other_rigid_bodies(in, simulation.rigid().bodies());
      !difference.empty())
    refuse(difference);
  for (const ImmersedBody<dim> &body : simulation.bodies()) {
    const auto stored = in.read_all<std::int64_t>("mesh." + body.name());
    if (stored[0] != body.structure().mesh().n_nodes())
      refuse(concat("the mesh of structure '", body.name(), "' had ", stored[0],
                    " nodes and now has ", body.structure().mesh().n_nodes()));
    if (stored[1] != static_cast<std::int64_t>(body.structure().mesh().hash()))
      refuse("the mesh of structure '" + body.name() + "' has another shape or other cells now");
  }
}

template <class State, class Work>
void for_each_number(State &snapshot, Work work)
{
  work("time", snapshot.clock.time);
  work("dt", snapshot.clock.dt);
  work("lost_time", snapshot.clock.lost_time);
  work("travel", snapshot.travel);
}

} // namespace

template <int dim>
void write_restart(const RestartPoint<dim> &point, const Simulation<dim> &simulation,
                   CheckpointWriter &out)
{
  const Snapshot<dim> &snapshot = point.snapshot;
  const Grid<dim> &grid = *snapshot.grid;
  write_grid(grid, out);

  out.write_integer("step", snapshot.clock.step);
  for_each_number(snapshot,
                  [&](const std::string &name, double value) { out.write_number(name, value); });
  for (const auto &[name, value] : point.history)
    out.write_number("control." + name, value);
  write_fluid_state(snapshot.fluid, grid, simulation.fluid().problem().boundaries, out);

  write_geometry_meshes(simulation.geometry_meshes(), out);
  write_rigid_states(simulation.rigid().bodies(), snapshot.rigid, out);
  out.write_text("structures", structure_names(simulation));
  for (std::size_t b = 0; b < snapshot.bodies.size(); ++b) {
    const Structure<dim> &structure = simulation.bodies()[b].structure();
    out.write_shared(
        "mesh." + structure.name(),
        Integers{structure.mesh().n_nodes(), static_cast<std::int64_t>(structure.mesh().hash())});
    BodyState<dim> state = snapshot.bodies[b];
    out.write_by_id("position." + structure.name(), structure.mesh().node_ids(), dim,
                    components(state.position));
    out.write_by_id("anchors." + structure.name(), structure.mesh().node_ids(), dim,
                    components(state.anchors));
    out.write_number("peak_stress." + structure.name(), state.peak_stress);
    out.write_number("restored_volume." + structure.name(), state.restored_volume);
    if (state.velocity)
      out.write_by_id("velocity." + structure.name(), structure.mesh().node_ids(), dim,
                      components(*state.velocity));
    if (state.rest_offsets)
      out.write_by_id("rest_offsets." + structure.name(), structure.mesh().node_ids(), dim,
                      components(*state.rest_offsets));
    for (std::size_t k = 0; k < state.inertia.size(); ++k)
      out.write_by_id(concat(state.inertia_names[k], ".", structure.name()),
                      structure.mesh().node_ids(), dim, components(state.inertia[k]));
  }
}

template <int dim>
RestartPoint<dim> read_restart(const CheckpointReader &in, const Simulation<dim> &simulation,
                               const StepHistory &present)
{
  refuse_other_case(in, simulation);
  RestartPoint<dim> point;
  Snapshot<dim> &snapshot = point.snapshot;
  snapshot.grid = read_grid(in, simulation.fluid().shared_grid());
  snapshot.clock.step = in.read_integer("step");
  for_each_number(snapshot,
                  [&](const std::string &name, double &value) { value = in.read_number(name); });
  for (const auto &[name, value] : present)
    if (in.has("control." + name))
      point.history[name] = in.read_number("control." + name);
  snapshot.fluid = read_fluid_state(in, *snapshot.grid, simulation.fluid().problem().boundaries);
  snapshot.rigid = read_rigid_states(in, simulation.rigid().bodies());

  for (const ImmersedBody<dim> &body : simulation.bodies()) {
    const std::vector<std::int64_t> &ids = body.structure().mesh().node_ids();
    BodyState<dim> state{NodalVectors<dim>(ids.size()), NodalVectors<dim>(ids.size())};
    in.read_by_id("position." + body.name(), ids, dim, components(state.position));
    in.read_by_id("anchors." + body.name(), ids, dim, components(state.anchors));
    if (const std::string item = "peak_stress." + body.name(); in.has(item))
      state.peak_stress = in.read_number(item);
    if (const std::string item = "restored_volume." + body.name(); in.has(item))
      state.restored_volume = in.read_number(item);
    if (const std::string item = "velocity." + body.name(); in.has(item))
      in.read_by_id(item, ids, dim, components(state.velocity.emplace(ids.size())));
    if (const std::string item = "rest_offsets." + body.name(); in.has(item))
      in.read_by_id(item, ids, dim, components(state.rest_offsets.emplace(ids.size())));
    for (const char *name : state.inertia_names)
      if (const std::string item = concat(name, ".", body.name()); in.has(item))
        in.read_by_id(item, ids, dim, components(state.inertia.emplace_back(ids.size())));
    snapshot.bodies.push_back(std::move(state));
  }
  return point;
}

template void write_restart(const RestartPoint<2> &, const Simulation<2> &, CheckpointWriter &);
template void write_restart(const RestartPoint<3> &, const Simulation<3> &, CheckpointWriter &);
template RestartPoint<2> read_restart(const CheckpointReader &, const Simulation<2> &,
                                      const StepHistory &);
template RestartPoint<3> read_restart(const CheckpointReader &, const Simulation<3> &,
                                      const StepHistory &);

} // namespace isochor
