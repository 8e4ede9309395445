#include <isochor/base/text.h>
#include <isochor/restart/lumped_restart.h>

namespace isochor {
namespace {

/// The text by which an opening's stored state is recognised: its "name" or its "place".
template <class Part>
std::string label(const std::string &kind, const Part &part)
{
  const Section &boundary = part.section.value();
  const std::string type = boundary.choice("Type");
  const std::string where = boundary.has("Where") ? boundary.text("Where") : "";
  return concat(type == "windkessel" ? "compliance_pressure" : type, ": ",
                kind == "name"  ? boundary.name()
                : part.is_end() ? concat(boundary.text("Body"), ' ', part.end->center)
                                : boundary.choice("Side") + ' ' + where);
}

/// The pressures of the nodes that a part has added to the circuit, and the flows of its branches.
/// Formats 1 and 2 have only the first of these.
template <class Part, class State>
auto variables_of(const Part &part, State &circuit)
{
  std::vector<decltype(circuit.pressures.data())> variables;
  for (int n = part.own_nodes[0]; n < part.own_nodes[1]; ++n)
    variables.push_back(&circuit.pressures[n]);
  for (int b = part.own_branches[0]; b < part.own_branches[1]; ++b)
    variables.push_back(&circuit.flows[b]);
  return variables;
}

std::string item_of(const Circuit::Node &node)
{
  return concat("circuit.", node.stores() ? "store." : "node.", node.section.name());
}

std::string item_of(const Circuit::Branch &branch)
{
  return "circuit.branch." + branch.section.name();
}

template <class Part>
void read_opening(const std::string &prefix, const Part &part, const CheckpointReader &in,
                  OpeningState &own, CircuitState &state)
{
  OpeningState::for_each_item(
      [&](const char *item, auto &value) {
        if (in.has(prefix + item))
          value = in.read_number(prefix + item);
      },
      own);
  const std::vector<double> stored = in.read_all<double>(prefix + "variables");
  const std::vector<double *> variables = variables_of(part, state);
  state.is_settled = state.is_settled && stored.size() == variables.size();
  for (std::size_t v = 0; v < std::min(stored.size(), variables.size()); ++v)
    *variables[v] = stored[v];
}

} // namespace

template <int dim>
void write_lumped_state(const std::string &name, const LumpedState &state,
                        const Boundaries<dim> &boundaries, CheckpointWriter &out)
{
  for (std::size_t p = 0, n_written = 0; p < state.openings.size(); ++p) {
    const auto &part = boundaries.parts()[p];
    if (!part.is_coupled() && !part.is_end())
      continue;
    const std::string prefix = concat(name, '.', n_written++, '.');
    for (const char *kind : {"name", "place"})
      out.write_text(prefix + kind, label(kind, part));
    std::vector<double> variables;
    for (const double *variable : variables_of(part, state.circuit))
      variables.push_back(*variable);
    out.write_shared(prefix + "variables", variables);
    OpeningState::for_each_item(
        [&](const char *item, const std::optional<double> &value) {
          if (value)
            out.write_number(prefix + item, *value);
        },
        state.openings[p]);
  }
  const Circuit &circuit = boundaries.circuit();
  for (int n = 0; n < circuit.n_named_nodes(); ++n)
    out.write_shared(item_of(circuit.nodes()[n]),
                     std::vector{state.circuit.pressures[n], state.circuit.volumes[n]});
  for (int b = 0; b < circuit.n_named_branches(); ++b)
    out.write_number(item_of(circuit.branches()[b]), state.circuit.flows[b]);
}

template <int dim>
LumpedState read_lumped_state(const std::string &name, const Boundaries<dim> &boundaries,
                              const CheckpointReader &in)
{
  const auto &parts = boundaries.parts();
  const Circuit &circuit = boundaries.circuit();
  LumpedState state = boundaries.initial_lumped_state();
  bool &is_settled = state.circuit.is_settled = true;

  std::vector<std::string> unclaimed;
  for (int k = 0; in.has(concat(name, '.', k, ".name")); ++k)
    unclaimed.push_back(concat(name, '.', k, '.'));
  for (std::size_t p = 0; p < parts.size(); ++p)
    if (parts[p].is_coupled() || parts[p].is_end())
      state.openings[p].applied_pressure.reset();
  for (const char *kind : {"name", "place"})
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (state.openings[p].applied_pressure)
        continue;
      const auto stored = std::find_if(unclaimed.begin(), unclaimed.end(), [&](const auto &prefix) {
        return in.read_text(prefix + kind) == label(kind, parts[p]);
      });
      if (stored == unclaimed.end())
        continue;
      read_opening(*stored, parts[p], in, state.openings[p], state.circuit);
      unclaimed.erase(stored);
    }
  for (std::size_t p = 0; p < parts.size(); ++p)
    is_settled = is_settled && (!parts[p].node || state.openings[p].applied_pressure);

  for (int n = 0; n < circuit.n_named_nodes(); ++n)
    if (const std::string item = item_of(circuit.nodes()[n]); in.has(item)) {
      in.read_range(item, 0, 1, &state.circuit.pressures[n]);
      in.read_range(item, 1, 1, &state.circuit.volumes[n]);
    } else {
      is_settled = false;
    }
  for (int b = 0; b < circuit.n_named_branches(); ++b)
    if (const std::string item = item_of(circuit.branches()[b]); in.has(item))
      state.circuit.flows[b] = in.read_number(item);
    else
      is_settled = false;
  return state;
}

template void write_lumped_state(const std::string &, const LumpedState &, const Boundaries<2> &,
                                 CheckpointWriter &);
template void write_lumped_state(const std::string &, const LumpedState &, const Boundaries<3> &,
                                 CheckpointWriter &);
template LumpedState read_lumped_state(const std::string &, const Boundaries<2> &,
                                       const CheckpointReader &);
template LumpedState read_lumped_state(const std::string &, const Boundaries<3> &,
                                       const CheckpointReader &);

} // namespace isochor
