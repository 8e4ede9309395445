#include <isochor/base/column.h>
#include <isochor/base/disjoint_sets.h>
#include <isochor/base/text.h>
#include <isochor/circuit/circuit.h>
#include <isochor/input/schema.h>

#include <strings.h>

#include <algorithm>

namespace isochor {
namespace {

const Column pressure_column(Subject::node, "pressure", "At the end of the step");
const Column volume_column(Subject::node, "volume", "If it has a compliance or an elastance");
const Column flow_column(Subject::branch, "flow_rate", "From its `From` to its `To`");

} // namespace

double Circuit::Node::compliance_at(double time) const
{
  if (!elastance)
    return compliance;
  const double value = elastance(time);
  if (value <= 0)
    section.fail("Elastance", concat("This is ", value, " at t = ", time,
                                     ". It must be positive at all times."));
  return 1 / value;
}

double Circuit::Branch::resistance_at(double time, double flow) const
{
  const bool is_backward = flow < 0 && backward_resistance;
  const Expression &law = is_backward ? backward_resistance : resistance;
  if (!law)
    return 0;
  if (follows_flow)
    law.set_argument(0, flow);
  const double value = law(time);
  if (value < 0)
    section.fail(
        is_backward ? "Backward resistance" : "Resistance",
        concat("This is ", value, " at t = ", time,
               follows_flow ? concat(" and flow_rate = ", flow) : "",
               ". It must be zero or positive",
               follows_flow ? "; for a loss in the flow's square, use abs(flow_rate)." : "."));
  return value;
}

void Circuit::declare_parameters(Schema &root)
{
  Schema &circuit = root.section(
      "Circuit", "A network of pressures and flows. A Boundary of Type circuit joins it to the "
                 "fluid.");
  Schema &node = circuit.named_sections(
      "Node", "A place with one pressure. Without Pressure, Compliance or Elastance it is a "
              "junction.");
  node.entry("Pressure", "", "In t. The node is held at it, and takes any flow.");
  node.entry("Compliance", "", "The volume that it stores for each unit of pressure.");
  node.entry("Elastance", "",
             "In t, in place of Compliance: the pressure for each unit of volume.");
  node.entry("Rest volume", "0", "What it stores at zero pressure.");
  node.entry("Initial pressure", "", "Of a node that stores volume; zero without it.");
  node.entry("Initial volume", "", "In place of Initial pressure.");

  Schema &branch = circuit.named_sections("Branch", "A path between two nodes.");
  branch.entry("From", "", "The node that a positive flow leaves.");
  branch.entry("To", "", "The node that it enters.");
  branch.entry("Resistance", "0",
               "The fall of pressure for each unit of flow, in t and the branch's flow_rate.");
  branch.entry("Backward resistance", "", "The same for a negative flow, which makes it a valve.");
  branch.entry("Inductance", "0",
               "The fall of pressure for each unit of the flow's rate of change.");
  branch.entry("Initial flow rate", "0", "Of a branch with an inductance.");
}

Circuit::Circuit(const Section &circuit)
{
  for (const Section &section : circuit.sections("Node"))
    read_node(section);
  n_named_nodes_ = static_cast<int>(nodes_.size());
  for (const Section &section : circuit.sections("Branch"))
    read_branch(section);
  n_named_branches_ = static_cast<int>(branches_.size());
}

void Circuit::read_node(const Section &section)
{
  const auto refuse_both = [&](const char *first, const char *second) {
    if (section.has(first) && section.has(second))
      section.fail(second, concat("A node has either ", first, " or ", second, ". Remove one."));
  };
  refuse_both("Pressure", "Compliance");
  refuse_both("Pressure", "Elastance");
  refuse_both("Compliance", "Elastance");
  refuse_both("Initial pressure", "Initial volume");

  Node node(section);
  if (section.has("Pressure"))
    node.pressure = section.expression("Pressure", Variables::time, 0);
  if (section.has("Elastance"))
    node.elastance = section.expression("Elastance", Variables::time, 0);
  if (section.has("Compliance"))
    node.compliance = section.number("Compliance", Range::non_negative);
  if (node.stores()) {
    node.rest_volume = section.number("Rest volume", Range::non_negative);
    if (section.has("Initial volume"))
      node.initial_pressure =
          (section.number("Initial volume", Range::non_negative) - node.rest_volume) /
          node.compliance_at(0);
    else
      node.initial_pressure =
          section.has("Initial pressure") ? section.number("Initial pressure") : 0;
  } else {
    for (const char *entry : {"Rest volume", "Initial pressure", "Initial volume"})
      if (section.has(entry))
        section.fail(entry, "This has no effect on a node that stores no volume. Give the node a "
                            "positive Compliance or an Elastance, or remove this entry.");
  }
  add(std::move(node));
}

void Circuit::read_branch(const Section &section)
{
  const int from = find_node(section, "From");
  Branch branch(section, from, find_node(section, "To"));
  if (branch.from == branch.to)
    section.fail("To", "The branch leads from a node back to the same node. Name another one.");
  const auto read = [&](const char *entry) {
    Expression law = section.expression(entry, Variables::time, 0, 1, {"flow_rate"});
    branch.follows_flow = branch.follows_flow || law.depends_on_argument(0);
    return law;
  };
  branch.resistance = read("Resistance");
  if (section.has("Backward resistance"))
    branch.backward_resistance = read("Backward resistance");
  branch.inductance = section.number("Inductance", Range::non_negative);
  if (branch.inductance > 0)
    branch.initial_flow = section.number("Initial flow rate");
  for (const double flow : {0.0, -1e-100})
    branch.resistance_at(0, flow);
  add(std::move(branch));
}

int Circuit::add(Node node)
{
  nodes_.push_back(std::move(node));
  return static_cast<int>(nodes_.size()) - 1;
}

int Circuit::add(Branch branch)
{
  branches_.push_back(std::move(branch));
  return static_cast<int>(branches_.size()) - 1;
}

int Circuit::find_node(const Section &section, const std::string &entry) const
{
  const std::string name = section.text(entry);
  std::vector<std::string> names;
  for (int n = 0; n < n_named_nodes_; ++n) {
    names.push_back(nodes_[n].section.name());
    if (strcasecmp(names.back().c_str(), name.c_str()) == 0)
      return n;
  }
  section.fail(entry, concat("The Circuit has no node '", name, "'. Add a subsection Node ", name,
                             " to it", names.empty() ? "" : ", or name one of ", names, "."));
}

void Circuit::check() const
{
  // The last member stands for every given pressure.
  const int given = static_cast<int>(nodes_.size());
  DisjointSets joined(given + 1);
  DisjointSets shorted(given + 1);
  for (int n = 0; n < given; ++n) {
    if (nodes_[n].pressure || nodes_[n].stores() || nodes_[n].drain)
      joined.join(n, given);
    if (nodes_[n].pressure)
      shorted.join(n, given);
  }
  for (const Branch &branch : branches_) {
    joined.join(branch.from, branch.to);
    if (branch.inductance > 0 || branch.follows_flow || branch.resistance_at(0, 0) > 0)
      continue;
    if (shorted.find(branch.from) == shorted.find(branch.to))
      branch.section.fail("Resistance",
                          "Nothing limits the flow here, since the two ends have given or equal "
                          "pressures. Give the branch a Resistance or an Inductance.");
    shorted.join(branch.from, branch.to);
  }
  for (int n = 0; n < given; ++n)
    if (joined.find(n) != joined.find(given))
      nodes_[n].section.fail("", "This part of the circuit has no pressure level. Give this node, "
                                 "or one that branches join it to, a Pressure, a Compliance or an "
                                 "Elastance.");
}

CircuitState Circuit::initial_state() const
{
  CircuitState state;
  for (const Node &node : nodes_) {
    state.pressures.push_back(node.initial_pressure.value_or(0));
    state.volumes.push_back(node.volume_at(state.pressures.back(), 0));
  }
  for (const Branch &branch : branches_)
    state.flows.push_back(branch.initial_flow);
  return state;
}

void Circuit::sample(double time, std::vector<double> &values) const
{
  for (const Node &node : nodes_)
    if (node.pressure.depends_on_time())
      values.push_back(node.pressure(time));
    else if (node.drain)
      values.push_back(node.drain->pressure(time));
    else if (node.elastance.depends_on_time())
      values.push_back(1 / node.compliance_at(time));
  for (const Branch &branch : branches_)
    if (branch.resistance.depends_on_time() || branch.backward_resistance.depends_on_time())
      for (const double flow : {0.0, -1e-100})
        values.push_back(branch.resistance_at(time, flow));
}

void Circuit::add_statistics(const CircuitState &state, StatisticsRow &row) const
{
  for (int n = 0; n < n_named_nodes_; ++n) {
    const std::string &name = nodes_[n].section.name();
    const StatisticsRow::value_type same{name + '.' + pressure_column.name(), state.pressures[n]};
    if (std::find(row.begin(), row.end(), same) == row.end())
      pressure_column.add(row, name, state.pressures[n]);
    if (nodes_[n].stores())
      volume_column.add(row, name, state.volumes[n]);
  }
  for (int b = 0; b < n_named_branches_; ++b)
    flow_column.add(row, branches_[b].section.name(), state.flows[b]);
}

} // namespace isochor
