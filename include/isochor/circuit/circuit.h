#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/input/section.h>

#include <optional>
#include <vector>

namespace isochor {

class Schema;

struct CircuitState {
  std::vector<double> pressures; ///< of the nodes
  std::vector<double> volumes;   ///< of the nodes; 0 for those that store none
  std::vector<double> flows;     ///< of the branches

  /// If not, only the volumes and the flows of the inductances are known.
  bool is_settled = false;
};

/// Nodes with a pressure and branches with a flow: those of the `Circuit` section, and those that
/// boundaries add. It holds no state. Every rank evaluates it alike, so all throw together.
class Circuit {
public:
  /// A compliance that empties through a resistance to a given pressure, as a Windkessel's does.
  struct Drain {
    double resistance;
    double time_constant;
    Expression pressure;
  };

  /// A node is held at a pressure, or stores volume, or has a drain, or else is a junction.
  struct Node {
    explicit Node(Section section) : section(std::move(section)) {}

    bool stores() const { return elastance || compliance > 0; }
    double compliance_at(double time) const;
    double volume_at(double pressure, double time) const
    {
      return rest_volume + compliance_at(time) * pressure;
    }

    Section section; ///< its own, or that of the boundary that added it
    Expression pressure;
    Expression elastance;
    double compliance = 0;
    double rest_volume = 0;
    std::optional<Drain> drain;
    std::optional<double> initial_pressure;
  };

  /// The pressure falls along it by (resistance) (flow) + (inductance) d(flow)/dt.
  struct Branch {
    Branch(Section section, int from, int to) : section(std::move(section)), from(from), to(to) {}

    double resistance_at(double time, double flow) const;

    Section section;
    int from;
    int to;
    Expression resistance;
    Expression backward_resistance; ///< of a valve
    bool follows_flow = false;      ///< whether either of them uses flow_rate
    double inductance = 0;
    double initial_flow = 0;
  };

  static void declare_parameters(Schema &root);
  explicit Circuit(const Section &circuit);
  Circuit() = default;

  /// These return the new number.
  int add(Node node);
  int add(Branch branch);

  /// The number of the user's node that an entry names.
  int find_node(const Section &section, const std::string &entry) const;

  /// Once all is added. Throws an InputError if a pressure or a flow is left open.
  void check() const;

  bool empty() const { return nodes_.empty(); }
  const std::vector<Node> &nodes() const { return nodes_; }
  const std::vector<Branch> &branches() const { return branches_; }

  /// The user's own come first.
  int n_named_nodes() const { return n_named_nodes_; }
  int n_named_branches() const { return n_named_branches_; }

  CircuitState initial_state() const;

  /// Appends all that the user prescribes in time, which an automatic step must resolve.
  void sample(double time, std::vector<double> &values) const;

  /// Of the user's nodes and branches. A node's pressure is left out if the row has it already, as
  /// that of a boundary with the same name.
  void add_statistics(const CircuitState &state, StatisticsRow &row) const;

private:
  void read_node(const Section &section);
  void read_branch(const Section &section);

  std::vector<Node> nodes_;
  std::vector<Branch> branches_;
  int n_named_nodes_ = 0;
  int n_named_branches_ = 0;
};

} // namespace isochor
