#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/restart/fluid_restart.h>
#include <isochor/restart/lumped_restart.h>

namespace isochor {
namespace {
using Name = const std::string &;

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

  void write(Name name, const NamedFields &fields)
  {
    for (const auto &[key, field] : fields)
      write(concat(name, '.', key), field);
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

  void write(Name name, const LumpedState &state)
  {
    write_lumped_state(name, state, boundaries, out);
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

  /// It has the names that are wanted, and keeps those that are stored.
  void read(Name name, NamedFields &fields)
  {
    for (auto field = fields.begin(); field != fields.end();)
      if (const std::string item = concat(name, '.', field->first); in.has(item))
        read(item, (field++)->second);
      else
        field = fields.erase(field);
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

  void read(Name name, LumpedState &state) { state = read_lumped_state(name, boundaries, in); }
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
                                 const Fluid<dim> &fluid)
{
  FluidState<dim> state;
  for (const auto &mean : fluid.state().means)
    state.means.try_emplace(mean.first);
  ItemReader<dim> reader{grid, fluid.problem().boundaries, in};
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
                                        const Fluid<2> &);
template void write_fluid_state(const FluidState<3> &, const Grid<3> &, const Boundaries<3> &,
                                CheckpointWriter &);
template FluidState<3> read_fluid_state(const CheckpointReader &, const Grid<3> &,
                                        const Fluid<3> &);

} // namespace isochor
