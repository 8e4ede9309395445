#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/restart/lumped_restart.h>
#include <isochor/restart/mesh_restart.h>
#include <isochor/restart/restart.h>
#include <isochor/restart/rigid_restart.h>

namespace isochor {
namespace {
using Integers = std::vector<std::int64_t>;

/// What must not change between a checkpoint and the run that resumes from it.
struct Fact {
  std::string name;
  std::vector<double> values;
};

template <int dim>
std::vector<Fact> grid_facts(const Domain<dim> &domain)
{
  const auto list = [](const auto &array) {
    return std::vector<double>(array.begin(), array.end());
  };
  return {{"Dimension", {dim}},
          {"Lower corner", list(domain.lower)},
          {"Upper corner", list(domain.upper)},
          {"Cells", list(domain.n_cells)},
          {"Periodic", list(domain.periodic)},
          {"Levels", {static_cast<double>(domain.n_levels)}}};
}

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
  for (const Fact &fact : grid_facts(simulation.domain()))
    if (const auto stored = in.read_all<double>("grid." + fact.name); stored != fact.values)
      refuse(concat(fact.name, " was ", stored, " and is now ", fact.values));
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

template <int dim>
void append(const Box<dim> &box, Integers &list)
{
  list.insert(list.end(), box.lo.begin(), box.lo.end());
  list.insert(list.end(), box.hi.begin(), box.hi.end());
}

template <int dim>
Box<dim> box_at(const std::int64_t *values)
{
  Box<dim> box;
  std::copy_n(values, dim, box.lo.begin());
  std::copy_n(values + dim, dim, box.hi.begin());
  return box;
}

/// A field is stored as the own points of each leaf, x fastest, and a list of the level and the box
/// of each leaf's points.
template <int dim>
void write_field(const Grid<dim> &grid, const Field &field, Centering centering,
                 const std::string &name, CheckpointWriter &out)
{
  Integers boxes;
  std::vector<double> values;
  for (const Patch<dim> *patch : grid.leaves()) {
    const Box<dim> box = patch->owned(centering);
    boxes.push_back(patch->level);
    append(box, boxes);
    values.reserve(grid.field_size());
    for_each_row(box, [&](const Index<dim> &first) {
      const double *row = field.data() + patch->layout(first);
      values.insert(values.end(), row, row + box.size(0));
    });
  }
  out.write_parts(name + ".boxes", boxes);
  out.write_parts(name, values);
}

template <int dim>
Field read_field(const Grid<dim> &grid, Centering centering, const std::string &name,
                 const CheckpointReader &in)
{
  Field field = grid.make_field();
  const auto boxes = in.read_all<std::int64_t>(name + ".boxes");
  const int rank = mpi::rank(grid.comm());
  std::vector<double> values;
  Offset begin = 0;
  for (std::size_t i = 0; i < boxes.size(); i += 1 + 2 * dim) {
    const Layout<dim> stored(box_at<dim>(&boxes[i + 1]), begin);
    begin = stored.end;
    for (const auto &overlap :
         grid.level(static_cast<int>(boxes[i])).overlaps(stored.box, centering)) {
      if (overlap.patch->owner != rank)
        continue;
      const Box<dim> &box = overlap.here;
      for (int k = box.lo[dim - 1]; k < box.hi[dim - 1];) {
        // Whole planes, about a megabyte at a time.
        const int n_planes = static_cast<int>(
            std::clamp<Offset>((1 << 17) / stored.stride[dim - 1], 1, box.hi[dim - 1] - k));
        const Offset first = stored(stored.box.with_range(dim - 1, k, k + 1).lo);
        values.resize(n_planes * stored.stride[dim - 1]);
        in.read_range(name, first, static_cast<Offset>(values.size()), values.data());
        const Layout<dim> &layout = overlap.patch->layout;
        const Offset shift = layout(overlap.there.lo) - layout(box.lo);
        for_each_row(box.with_range(dim - 1, k, k + n_planes), [&](const Index<dim> &row) {
          std::copy_n(&values[stored(row) - first], box.size(0),
                      field.data() + layout(row) + shift);
        });
        k += n_planes;
      }
    }
  }
  return field;
}

template <int dim>
std::shared_ptr<const Grid<dim>> read_grid(const CheckpointReader &in,
                                           const Simulation<dim> &simulation)
{
  if (simulation.grid().n_levels() == 1)
    return simulation.fluid().shared_grid();
  Domain<dim> domain = simulation.domain();
  domain.patch_size = static_cast<int>(in.read_integer("grid.Patch size"));
  std::vector<Demand<dim>> demands;
  const auto list = in.read_all<std::int64_t>("grid.demands");
  for (std::size_t i = 0; i < list.size(); i += 1 + 2 * dim)
    demands.push_back({box_at<dim>(&list[i + 1]), static_cast<int>(list[i])});
  return std::make_shared<Grid<dim>>(domain, simulation.comm(), std::move(demands));
}

template <class State, class Work>
void for_each_number(State &snapshot, Work work)
{
  work("time", snapshot.clock.time);
  work("dt", snapshot.clock.dt);
  work("lost_time", snapshot.clock.lost_time);
  work("travel", snapshot.travel);
  work("fluid.last_dt", snapshot.fluid.last_dt);
}

} // namespace

template <int dim>
void write_restart(const RestartPoint<dim> &point, const Simulation<dim> &simulation,
                   CheckpointWriter &out)
{
  const Snapshot<dim> &snapshot = point.snapshot;
  const Grid<dim> &grid = *snapshot.grid;
  for (const Fact &fact : grid_facts(grid.domain()))
    out.write_shared("grid." + fact.name, fact.values);
  out.write_integer("grid.Patch size", grid.domain().patch_size);
  Integers demands;
  for (const Demand<dim> &demand : grid.demands()) {
    demands.push_back(demand.extra_cost);
    append(demand.cells, demands);
  }
  out.write_shared("grid.demands", demands);

  out.write_integer("step", snapshot.clock.step);
  for_each_number(snapshot,
                  [&](const std::string &name, double value) { out.write_number(name, value); });
  for (const auto &[name, value] : point.history)
    out.write_number("control." + name, value);
  out.write_number("fluid.convection_age", snapshot.fluid.convection_age);
  out.write_number("fluid.pressure_time", snapshot.fluid.pressure_time.value());
  FluidState<dim>::for_each_field(
      snapshot.fluid, [&](const std::string &name, const Field &field, Centering centering) {
        write_field(grid, field, centering, "fluid." + name, out);
      });
  for (std::size_t k = 0; k < snapshot.fluid.wall_history.size(); ++k) {
    const Anderson::Column &column = snapshot.fluid.wall_history[k];
    out.write_shared(concat("fluid.wall_step_", k, ".numbers"), column.step.numbers);
    out.write_shared(concat("fluid.wall_change_", k, ".numbers"), column.change.numbers);
  }
  write_lumped_states(snapshot.fluid.lumped, simulation.fluid().problem().boundaries, out);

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
  snapshot.grid = read_grid(in, simulation);
  snapshot.clock.step = in.read_integer("step");
  for_each_number(snapshot,
                  [&](const std::string &name, double &value) { value = in.read_number(name); });
  for (const auto &[name, value] : present)
    if (in.has("control." + name))
      point.history[name] = in.read_number("control." + name);
  snapshot.fluid.pressure_time = in.read_number("fluid.pressure_time");
  snapshot.fluid.lumped = read_lumped_states(in, simulation.fluid().problem().boundaries);
  snapshot.rigid = read_rigid_states(in, simulation.rigid().bodies());
  snapshot.fluid.convection_age = in.has("fluid.convection_age")
                                      ? in.read_number("fluid.convection_age")
                                      : snapshot.fluid.last_dt;
  if (in.has("fluid.convection_trend_x"))
    snapshot.fluid.convection_trend.emplace();
  if (in.has("fluid.diffusion_x"))
    snapshot.fluid.diffusion.emplace();
  for (int k = 0; in.has(concat("fluid.wall_step_", k)); ++k)
    snapshot.fluid.wall_history.push_back(
        {{{}, in.read_all<double>(concat("fluid.wall_step_", k, ".numbers"))},
         {{}, in.read_all<double>(concat("fluid.wall_change_", k, ".numbers"))}});
  if (in.has("fluid.potential"))
    snapshot.fluid.potential.emplace();
  collectively(simulation.comm(), [&] {
    FluidState<dim>::for_each_field(
        snapshot.fluid, [&](const std::string &name, Field &field, Centering centering) {
          field = read_field(*snapshot.grid, centering, "fluid." + name, in);
        });
  });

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
