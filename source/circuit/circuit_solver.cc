#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/circuit/circuit_solver.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {

/// Each stage is a step of backward Euler over this share of a substep.
const double stage_share = 1 - std::sqrt(0.5);

/// The substeps are halved until that changes no stored pressure or inductance's flow by more than
/// this share of the largest one.
constexpr double tolerance = 1e-6;
constexpr int most_substeps = 64;

/// Newton's method ends when each branch's law holds to this share of the pressures at its ends.
constexpr double newton_tolerance = 1e-10;

/// Valves that all turn at once may go round in a cycle. After so many iterations only the first
/// wrong one turns, which is Murty's rule, and ends for any such network.
constexpr int bold_iterations = 60;
constexpr int most_iterations = 2000;

/// The step of the difference that gives a slope: a share of the flow, and the least one.
constexpr double relative_probe = 1e-6;
constexpr double least_probe = 1e-12;

/// To settle is to take a stage of this share of the circuit's shortest time.
constexpr double instant = 1e-10;

/// A lower bound, from the extremes of its parts.
double shortest_time(const Circuit &circuit, double time)
{
  double compliance = HUGE_VAL;
  for (const Circuit::Node &node : circuit.nodes())
    if (node.stores())
      compliance = std::min(compliance, node.compliance_at(time));
  double shortest = HUGE_VAL;
  for (const Circuit::Branch &branch : circuit.branches()) {
    const double resistance = branch.resistance_at(time, 0);
    if (branch.inductance > 0)
      shortest = std::min(
          {shortest, branch.inductance / resistance, std::sqrt(branch.inductance * compliance)});
    else if (resistance > 0)
      shortest = std::min(shortest, resistance * compliance);
  }
  return std::isfinite(shortest) ? shortest : 1;
}

/// 1 - exp(-z), for z = time / (time constant).
double response_to_jump(double time, double time_constant)
{
  return time_constant > 0 ? -std::expm1(-time / time_constant) : 1;
}

/// 1 - (1 - exp(-z)) / z, by its series where that would cancel.
double response_to_ramp(double time, double time_constant)
{
  if (time > 1e-3 * time_constant)
    return 1 - response_to_jump(time, time_constant) * time_constant / time;
  const double z = time / time_constant;
  return z / 2 * (1 - z / 3 * (1 - z / 4 * (1 - z / 5)));
}

} // namespace

CircuitSolver::CircuitSolver(const Circuit &circuit, std::vector<int> ports)
    : circuit_(&circuit), ports_(std::move(ports))
{
}

CircuitSolver::Tangent CircuitSolver::tangent(std::size_t branch, double time, double flow) const
{
  const Circuit::Branch &law = circuit_->branches()[branch];
  const double resistance = law.resistance_at(time, flow);
  if (!law.follows_flow)
    return {resistance, 0};
  const double further =
      flow + (flow < 0 ? -1 : 1) * std::max(relative_probe * std::abs(flow), least_probe);
  // The secant through zero serves where the resistance falls with the flow.
  const double slope =
      std::max((law.resistance_at(time, further) * further - resistance * flow) / (further - flow),
               resistance);
  return {slope, (resistance - slope) * flow};
}

void CircuitSolver::make_stages(int n_substeps)
{
  stages_.clear();
  for (int substep = 0; substep < n_substeps; ++substep)
    for (const double share : {stage_share, 1.0}) {
      const double progress = (substep + share) / n_substeps;
      stages_.push_back(
          {progress < 1 ? step_.start + progress * step_.length : step_.end, progress});
    }
  for (Stage &stage : stages_)
    for (std::size_t b = 0; b < start_.flows.size(); ++b)
      stage.tangents.push_back(tangent(b, stage.time, start_.flows[b]));
}

/// volume = base + length (inflow) at each node, and
/// inductance (flow - base) = length (fall of pressure - resistance flow) in each branch.
void CircuitSolver::solve_stage(Stage &stage, double length, const DenseMatrix &base,
                                const std::vector<double> &new_flows)
{
  const std::vector<Circuit::Node> &nodes = circuit_->nodes();
  const std::size_t n = nodes.size();
  DenseMatrix matrix(base.n_rows(), base.n_rows());
  DenseMatrix &right = stage.solution = base;
  for (std::size_t i = 0; i < n; ++i) {
    matrix(i, i) = nodes[i].pressure ? 1 : nodes[i].compliance_at(stage.time);
    right(i, 0) =
        nodes[i].pressure ? nodes[i].pressure(stage.time) : base(i, 0) - nodes[i].rest_volume;
  }
  for (std::size_t k = 0; k < ports_.size(); ++k)
    if (const int i = ports_[k]; !nodes[i].pressure) {
      right(i, 0) += length * (old_flows_[k] + stage.progress * (new_flows[k] - old_flows_[k]));
      right(i, 1 + k) += length * stage.progress;
    }
  for (std::size_t b = 0; b < stage.tangents.size(); ++b) {
    const Circuit::Branch &branch = circuit_->branches()[b];
    for (const auto &[i, sign] : {std::pair(branch.from, 1), std::pair(branch.to, -1)}) {
      matrix(i, n + b) = nodes[i].pressure ? 0 : sign * length;
      matrix(n + b, i) = -sign;
    }
    matrix(n + b, n + b) = branch.inductance / length + stage.tangents[b].slope;
    for (std::size_t j = 0; j < right.n_columns(); ++j)
      right(n + b, j) *= branch.inductance / length;
    right(n + b, 0) -= stage.tangents[b].offset;
  }
  for (std::size_t i = 0; i < n; ++i)
    if (const std::optional<Circuit::Drain> &drain = nodes[i].drain)
      set_drain_row(i, *drain, stage, matrix, right);
  matrix.solve(right);
}

/// (time constant) dp/dt = G - p, with G = (its pressure) + (its resistance) (the inflow). This is
/// integrated exactly for a G that is linear in time, so the time constant may be anything.
void CircuitSolver::set_drain_row(std::size_t node, const Circuit::Drain &drain, const Stage &stage,
                                  DenseMatrix &matrix, DenseMatrix &right) const
{
  const double time = stage.progress * step_.length;
  const double of_jump = time > 0 ? response_to_jump(time, drain.time_constant) : 0;
  const double of_ramp = time > 0 ? response_to_ramp(time, drain.time_constant) : 0;
  double old_goal = drain.pressure(step_.start);
  for (std::size_t b = 0; b < start_.flows.size(); ++b) {
    const Circuit::Branch &branch = circuit_->branches()[b];
    const int sign =
        int{branch.to == static_cast<int>(node)} - int{branch.from == static_cast<int>(node)};
    old_goal += sign * drain.resistance * start_.flows[b];
    matrix(node, start_.pressures.size() + b) = -sign * drain.resistance * of_ramp;
  }
  const double old = start_.pressures[node];
  matrix(node, node) = 1;
  right(node, 0) =
      old + of_jump * (old_goal - old) + of_ramp * (drain.pressure(stage.time) - old_goal);
}

/// The volumes and the flows, with the columns of a Stage::solution.
DenseMatrix CircuitSolver::stored(const Stage &stage) const
{
  DenseMatrix result = stage.solution;
  for (std::size_t i = 0; i < circuit_->nodes().size(); ++i) {
    const Circuit::Node &node = circuit_->nodes()[i];
    const double compliance = node.compliance_at(stage.time);
    for (std::size_t j = 0; j < result.n_columns(); ++j)
      result(i, j) *= compliance;
    result(i, 0) += node.rest_volume;
  }
  return result;
}

DenseMatrix CircuitSolver::stored(const CircuitState &state) const
{
  const std::size_t n = state.volumes.size();
  DenseMatrix result(n + state.flows.size(), 1 + ports_.size());
  for (std::size_t i = 0; i < result.n_rows(); ++i)
    result(i, 0) = i < n ? state.volumes[i] : state.flows[i - n];
  return result;
}

void CircuitSolver::sweep(const std::vector<double> &new_flows)
{
  const double length = stage_share * step_.length * 2 / static_cast<double>(stages_.size());
  DenseMatrix base = stored(start_);
  for (std::size_t s = 0; s < stages_.size(); s += 2) {
    solve_stage(stages_[s], length, base, new_flows);
    DenseMatrix first = stored(stages_[s]);
    for (std::size_t e = 0; e < base.entries().size(); ++e)
      base.entries()[e] += (1 / stage_share - 1) * (first.entries()[e] - base.entries()[e]);
    solve_stage(stages_[s + 1], length, base, new_flows);
    base = stored(stages_[s + 1]);
  }
}

/// After a sweep: what the ports' flows must gain on Load::flows.
std::vector<double> CircuitSolver::meet_load(const Load &load) const
{
  const std::size_t n = ports_.size();
  const DenseMatrix &end = stages_.back().solution;
  DenseMatrix resistance(n, n);
  DenseMatrix fall(n, 1);
  for (std::size_t i = 0; i < n; ++i) {
    fall(i, 0) = start_.pressures[ports_[i]] - end(ports_[i], 0);
    for (std::size_t j = 0; j < n; ++j)
      resistance(i, j) = end(ports_[i], 1 + j);
  }
  DenseMatrix matrix = load.conductance * resistance;
  for (std::size_t i = 0; i < n; ++i)
    matrix(i, i) += 1;
  DenseMatrix changes = load.conductance * fall;
  matrix.solve(changes);
  return changes.entries();
}

/// Returns whether any branch's law did not hold.
bool CircuitSolver::renew_tangents(const std::vector<double> &changes, bool only_first)
{
  std::vector<double> weights{1};
  weights.insert(weights.end(), changes.begin(), changes.end());
  const std::size_t n = circuit_->nodes().size();
  bool is_renewed = false;
  for (Stage &stage : stages_) {
    stage.values = stage.solution * weights;
    for (std::size_t b = 0; b < stage.tangents.size() && !(is_renewed && only_first); ++b) {
      const Circuit::Branch &branch = circuit_->branches()[b];
      const double flow = stage.values[n + b];
      if (!std::isfinite(flow))
        branch.section.fail("", concat("At t = ", stage.time,
                                       " the circuit has no finite solution. Give each branch a "
                                       "Resistance that stays positive and finite."));
      const Tangent used = stage.tangents[b];
      const Tangent exact = tangent(b, stage.time, flow);
      if (std::abs((exact.slope - used.slope) * flow + exact.offset - used.offset) >
          newton_tolerance *
              (std::abs(stage.values[branch.from]) + std::abs(stage.values[branch.to]))) {
        stage.tangents[b] = exact;
        is_renewed = true;
      }
    }
  }
  return is_renewed;
}

/// `solve` finds the stages' solutions for their tangents, and returns what meet_load() does.
CircuitState CircuitSolver::iterate(const std::function<std::vector<double>()> &solve)
{
  for (int k = 0; renew_tangents(solve(), k > bold_iterations && k % 2 == 0); ++k)
    if (k == most_iterations)
      throw SimulationError("The circuit's equations could not be solved. Check that the fall of "
                            "pressure in each branch rises smoothly with its flow_rate.");
  const Stage &last = stages_.back();
  const auto first_flow = last.values.begin() + static_cast<long>(circuit_->nodes().size());
  CircuitState state{{last.values.begin(), first_flow}, {}, {first_flow, last.values.end()}, true};
  for (std::size_t i = 0; i < state.pressures.size(); ++i)
    state.volumes.push_back(circuit_->nodes()[i].volume_at(state.pressures[i], last.time));
  return state;
}

double CircuitSolver::difference(const CircuitState &a, const CircuitState &b) const
{
  const auto relative = [](const auto &parts, const auto &x, const auto &y, auto counts) {
    double largest = 0;
    double most = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      largest = std::max(largest, std::abs(x[i]));
      most = std::max(most, counts(parts[i]) ? std::abs(x[i] - y[i]) : 0);
    }
    return largest > 0 ? most / largest : 0;
  };
  return std::max(relative(circuit_->nodes(), a.pressures, b.pressures,
                           [](const auto &node) { return node.stores(); }),
                  relative(circuit_->branches(), a.flows, b.flows,
                           [](const auto &branch) { return branch.inductance > 0; }));
}

/// The first of two instants takes up any jump, as of an inductance's flow to that of its port.
void CircuitSolver::settle(CircuitState &state, double time, const std::vector<double> &flows)
{
  old_flows_ = flows;
  step_ = {time, 0, time};
  const CircuitState given = state;
  for (int pass = 0; pass < 2; ++pass) {
    start_ = state;
    make_stages(1);
    stages_.erase(stages_.begin());
    state = iterate([&] {
      solve_stage(stages_[0], instant * shortest_time(*circuit_, time), stored(start_), flows);
      return std::vector<double>(ports_.size());
    });
  }
  for (std::size_t i = 0; i < state.volumes.size(); ++i)
    if (const Circuit::Node &node = circuit_->nodes()[i]; node.stores()) {
      state.volumes[i] = given.volumes[i];
      state.pressures[i] = (given.volumes[i] - node.rest_volume) / node.compliance_at(time);
    }
}

void CircuitSolver::start_step(const CircuitState &state, const TimeStep &step,
                               std::vector<double> flows)
{
  start_ = state;
  step_ = step;
  old_flows_ = std::move(flows);
  const auto with_steady_ports = [&](int n_substeps) {
    make_stages(n_substeps);
    return iterate([&] {
      sweep(old_flows_);
      return std::vector<double>(ports_.size());
    });
  };
  if (circuit_->n_named_nodes() == 0) // Drains need no substeps.
    return make_stages(1);
  CircuitState coarse = with_steady_ports(1);
  for (int n_substeps = 2; n_substeps <= most_substeps; n_substeps *= 2) {
    CircuitState fine = with_steady_ports(n_substeps);
    if (difference(fine, coarse) <= tolerance)
      break;
    coarse = std::move(fine);
  }
}

CircuitState CircuitSolver::finish_step(const Load &load)
{
  return iterate([&] {
    sweep(load.flows);
    return meet_load(load);
  });
}

bool has_valve_turned(const Circuit &circuit, const CircuitState &a, const CircuitState &b)
{
  for (std::size_t i = 0; i < a.flows.size(); ++i)
    if (circuit.branches()[i].backward_resistance && (a.flows[i] < 0) != (b.flows[i] < 0))
      return true;
  return false;
}

} // namespace isochor
