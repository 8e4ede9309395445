#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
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
    const std::string item = "coupling." + body.name();
    if (const std::string before = in.has(item) ? in.read_text(item) : "volume";
        before != body.coupling())
      refuse("structure '" + body.name() + "' had Coupling = " + before);
    const auto stored = in.read_all<std::int64_t>("mesh." + body.name());
    if (stored[0] != body.structure().mesh().n_nodes())
      refuse(concat("the mesh of structure '", body.name(), "' had ", stored[0],
                    " nodes and now has ", body.structure().mesh().n_nodes()));
    if (stored[1] != static_cast<std::int64_t>(body.structure().mesh().hash()))
      refuse("the mesh of structure '" + body.name() + "' has another shape or other cells now");
  }
}

/// Those of the checkpoint go on only if they have the start that is wanted now.
template <int dim>
typename Averages<dim>::State read_averages(const CheckpointReader &in,
                                            const Averages<dim> &averages, double time)
{
  typename Averages<dim>::State state;
  const std::optional<double> start = averages.start();
  if (!start || *start >= time)
    return state;
  const auto warn = [&](const std::string &what) {
    defer_warning(concat(averages.locate(), ": The checkpoint has no averages from t = ", *start,
                         what, ", so they begin at its t = ", time,
                         ". Start afresh for the earlier part."));
  };
  if (!in.has("averages.start") || in.read_number("averages.start") != *start) {
    warn("");
    return state;
  }
  state.duration = in.read_number("averages.duration");
  for (const auto &[key, sums] : averages.state().walls)
    if (const std::string item = "averages." + key;
        in.has(item) && in.size(item) == static_cast<std::int64_t>(sums.size()))
      state.walls[key] = in.template read_all<double>(item);
    else
      warn(" for " + key);
  return state;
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
  write_fluid_state(simulation.fluid().state(), grid, simulation.fluid().problem().boundaries, out);

  if (const std::optional<double> start = simulation.averages().start()) {
    out.write_number("averages.start", *start);
    out.write_number("averages.duration", snapshot.averages.duration);
    for (const auto &[key, sums] : snapshot.averages.walls)
      out.write_shared("averages." + key, sums);
  }
  write_geometry_meshes(simulation.geometry_meshes(), out);
  write_rigid_states(simulation.rigid().bodies(), snapshot.rigid, out);
  out.write_text("structures", structure_names(simulation));
  for (std::size_t b = 0; b < snapshot.bodies.size(); ++b) {
    const Structure<dim> &structure = simulation.bodies()[b].structure();
    out.write_shared(
        "mesh." + structure.name(),
        Integers{structure.mesh().n_nodes(), static_cast<std::int64_t>(structure.mesh().hash())});
    out.write_text("coupling." + structure.name(), simulation.bodies()[b].coupling());
    for (const StateList::Item &item : simulation.bodies()[b].motion().state_list().items()) {
      const std::string name = item.name + "." + structure.name();
      const auto values = snapshot.bodies[b].find(item.name);
      if (values != snapshot.bodies[b].end() && item.ids)
        out.write_by_id(name, *item.ids, item.width, values->second.data());
      else if (values != snapshot.bodies[b].end())
        out.write_number(name, values->second[0]);
    }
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
  FluidState<dim> fluid = read_fluid_state(in, *snapshot.grid, simulation.fluid());
  snapshot.averages = read_averages(in, simulation.averages(), snapshot.clock.time);
  if (snapshot.averages.duration == 0)
    fluid.means.clear();
  snapshot.fluid = std::move(fluid);
  snapshot.rigid = read_rigid_states(in, simulation.rigid().bodies());

  for (const ImmersedBody<dim> &body : simulation.bodies()) {
    BodyState &state = snapshot.bodies.emplace_back();
    for (const StateList::Item &item : body.motion().state_list().items()) {
      const std::string name = item.name + "." + body.name();
      if (!item.is_required && !in.has(name))
        continue;
      std::vector<double> &values = state[item.name];
      values.resize(item.ids ? item.width * item.ids->size() : 1);
      if (item.ids)
        in.read_by_id(name, *item.ids, item.width, values.data());
      else
        values[0] = in.read_number(name);
    }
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
