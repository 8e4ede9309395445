#include <isochor/base/text.h>
#include <isochor/restart/lumped_restart.h>

namespace isochor {
namespace {

std::string prefix(int number)
{
  return concat("lumped.", number, '.');
}

/// The text by which a stored state is recognised: its "name" or its "place".
std::string label(const std::string &kind, const Section &boundary, const LumpedModel &model)
{
  const std::string where = boundary.has("Where") ? boundary.text("Where") : "";
  std::vector<std::string> variables;
  for (const Column *column : model.columns())
    variables.emplace_back(column->name());
  return concat(variables, ": ",
                kind == "name" ? boundary.name() : boundary.choice("Side") + ' ' + where);
}

LumpedState read_state(const CheckpointReader &in, const std::string &prefix)
{
  LumpedState state{
      in.read_all<double>(prefix + "variables"), in.read_number(prefix + "applied_pressure"), {}};
  if (in.has(prefix + "trend"))
    state.trend = in.read_number(prefix + "trend");
  return state;
}

} // namespace

template <int dim>
void write_lumped_states(const std::vector<LumpedState> &states, const Boundaries<dim> &boundaries,
                         CheckpointWriter &out)
{
  int n_written = 0;
  for (std::size_t p = 0; p < states.size(); ++p) {
    const auto &part = boundaries.parts()[p];
    const LumpedModel *model = part.condition->lumped_model();
    if (!model)
      continue;
    const std::string name = prefix(n_written++);
    for (const char *kind : {"name", "place"})
      out.write_text(name + kind, label(kind, part.section.value(), *model));
    out.write_shared(name + "variables", states[p].variables);
    out.write_number(name + "applied_pressure", states[p].applied_pressure.value());
    if (const std::optional<double> &trend = states[p].trend)
      out.write_number(name + "trend", *trend);
  }
}

template <int dim>
std::vector<LumpedState> read_lumped_states(const CheckpointReader &in,
                                            const Boundaries<dim> &boundaries)
{
  std::vector<std::string> unclaimed;
  for (int number = 0; in.has(prefix(number) + "name"); ++number)
    unclaimed.push_back(prefix(number));

  const auto &parts = boundaries.parts();
  std::vector<LumpedState> states = boundaries.initial_lumped_states();
  for (std::size_t p = 0; p < parts.size(); ++p)
    if (parts[p].condition->lumped_model())
      states[p].applied_pressure.reset();
  for (const char *kind : {"name", "place"})
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (states[p].applied_pressure)
        continue;
      const std::string wanted =
          label(kind, parts[p].section.value(), *parts[p].condition->lumped_model());
      const auto stored = std::find_if(unclaimed.begin(), unclaimed.end(), [&](const auto &name) {
        return in.read_text(name + kind) == wanted;
      });
      if (stored != unclaimed.end()) {
        states[p] = read_state(in, *stored);
        unclaimed.erase(stored);
      }
    }
  return states;
}

template void write_lumped_states(const std::vector<LumpedState> &, const Boundaries<2> &,
                                  CheckpointWriter &);
template void write_lumped_states(const std::vector<LumpedState> &, const Boundaries<3> &,
                                  CheckpointWriter &);
template std::vector<LumpedState> read_lumped_states(const CheckpointReader &,
                                                     const Boundaries<2> &);
template std::vector<LumpedState> read_lumped_states(const CheckpointReader &,
                                                     const Boundaries<3> &);

} // namespace isochor
