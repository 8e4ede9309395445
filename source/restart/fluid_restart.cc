#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/restart/fluid_restart.h>

namespace isochor {
namespace {
using Name = const std::string &;

/// The text by which a lumped model's stored state is recognised: its "name" or its "place".
std::string label(const std::string &kind, const Section &boundary, const LumpedModel &model)
{
  const std::string where = boundary.has("Where") ? boundary.text("Where") : "";
  std::vector<std::string> variables;
  for (const Column *column : model.columns())
    variables.emplace_back(column->name());
  return concat(variables, ": ",
                kind == "name" ? boundary.name() : boundary.choice("Side") + ' ' + where);
}

/// Stores each type of item.
template <int dim>
struct ItemWriter {
  const Grid<dim> &grid;
  const Boundaries<dim> &boundaries;
  CheckpointWriter &out;

  void write(Name name, double value) { out.write_number(name, value); }
  void write(Name name, const std::vector<double> &values) { out.write_shared(name, values); }
  void write(Name name, const Field &field) { write_field(grid, field, cell_centers, name, out); }

  void write(Name name, const FaceField<dim> &field)
  {
    for (int c = 0; c < dim; ++c)
      write_field(grid, field[c], c, name + '_' + axis_names[c], out);
  }

  template <class Item>
  void write(Name name, const std::optional<Item> &item)
  {
    if (item)
      write(name, *item);
  }

  void write(Name name, const Unknowns &unknowns)
  {
    write(name, unknowns.cells);
    write(name + ".numbers", unknowns.numbers);
  }

  void write(Name name, const WallHistory &history)
  {
    for (std::size_t k = 0; k < history.size(); ++k) {
      write(concat(name, "_step_", k), history[k].step);
      write(concat(name, "_change_", k), history[k].change);
    }
  }

  void write(Name name, const std::vector<LumpedState> &states)
  {
    for (std::size_t p = 0, n_written = 0; p < states.size(); ++p)
      if (const LumpedModel *model = boundaries.parts()[p].condition->lumped_model()) {
        const std::string prefix = concat(name, '.', n_written++, '.');
        for (const char *kind : {"name", "place"})
          out.write_text(prefix + kind, label(kind, boundaries.parts()[p].section.value(), *model));
        LumpedState::for_each_item([&](Name own, auto &item) { write(prefix + own, item); },
                                   states[p]);
      }
  }
};

template <int dim>
struct ItemReader {
  const Grid<dim> &grid;
  const Boundaries<dim> &boundaries;
  const CheckpointReader &in;

  void read(Name name, double &value) { value = in.has(name) ? in.read_number(name) : value; }
  void read(Name name, std::vector<double> &values) { values = in.read_all<double>(name); }
  void read(Name name, Field &field) { field = read_field(grid, cell_centers, name, in); }

  void read(Name name, FaceField<dim> &field)
  {
    for (int c = 0; c < dim; ++c)
      field[c] = read_field(grid, c, name + '_' + axis_names[c], in);
  }

  template <class Item>
  void read(Name name, std::optional<Item> &item)
  {
    if (in.has(name) || in.has(name + "_x"))
      read(name, item.emplace());
  }

  void read(Name name, Unknowns &unknowns)
  {
    read(name, unknowns.cells);
    read(name + ".numbers", unknowns.numbers);
  }

  void read(Name name, WallHistory &history)
  {
    for (int k = 0; in.has(concat(name, "_step_", k)); ++k) {
      read(concat(name, "_step_", k), history.emplace_back().step);
      read(concat(name, "_change_", k), history.back().change);
    }
  }

  /// A model takes the stored state of its name, or else one that is left over from its place on
  /// the boundary, or else starts as it would at t = 0.
  void read(Name name, std::vector<LumpedState> &states)
  {
    std::vector<std::string> unclaimed;
    for (int k = 0; in.has(concat(name, '.', k, ".name")); ++k)
      unclaimed.push_back(concat(name, '.', k, '.'));
    const auto &parts = boundaries.parts();
    states = boundaries.initial_lumped_states();
    for (std::size_t p = 0; p < parts.size(); ++p)
      if (parts[p].condition->lumped_model())
        states[p].applied_pressure.reset();
    for (const char *kind : {"name", "place"})
      for (std::size_t p = 0; p < parts.size(); ++p) {
        if (states[p].applied_pressure)
          continue;
        const std::string wanted =
            label(kind, parts[p].section.value(), *parts[p].condition->lumped_model());
        const auto stored = std::find_if(unclaimed.begin(), unclaimed.end(), [&](Name prefix) {
          return in.read_text(prefix + kind) == wanted;
        });
        if (stored == unclaimed.end())
          continue;
        LumpedState::for_each_item([&](Name own, auto &item) { read(*stored + own, item); },
                                   states[p]);
        unclaimed.erase(stored);
      }
  }
};

} // namespace

template <int dim>
void write_fluid_state(const FluidState<dim> &state, const Grid<dim> &grid,
                       const Boundaries<dim> &boundaries, CheckpointWriter &out)
{
  ItemWriter<dim> writer{grid, boundaries, out};
  FluidState<dim>::for_each_item([&](Name name, Transfer, auto &item) { writer.write(name, item); },
                                 state);
}

template <int dim>
FluidState<dim> read_fluid_state(const CheckpointReader &in, const Grid<dim> &grid,
                                 const Boundaries<dim> &boundaries)
{
  FluidState<dim> state;
  ItemReader<dim> reader{grid, boundaries, in};
  collectively(grid.comm(), [&] {
    FluidState<dim>::for_each_item(
        [&](Name name, Transfer, auto &item) { reader.read(name, item); }, state);
  });
  if (!in.has("fluid.convection_age")) // In format 1 every step evaluated convection.
    state.convection_age = state.last_dt;
  return state;
}

template void write_fluid_state(const FluidState<2> &, const Grid<2> &, const Boundaries<2> &,
                                CheckpointWriter &);
template FluidState<2> read_fluid_state(const CheckpointReader &, const Grid<2> &,
                                        const Boundaries<2> &);
template void write_fluid_state(const FluidState<3> &, const Grid<3> &, const Boundaries<3> &,
                                CheckpointWriter &);
template FluidState<3> read_fluid_state(const CheckpointReader &, const Grid<3> &,
                                        const Boundaries<3> &);

} // namespace isochor
