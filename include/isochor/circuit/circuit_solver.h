#pragma once

#include <isochor/base/dense_matrix.h>
#include <isochor/base/time_step.h>
#include <isochor/circuit/circuit.h>

#include <functional>

namespace isochor {

/// Advances a circuit together with the flows that enter it at some ports, implicitly.
///
/// Those flows are linear in time within a step. The step is divided into substeps of Alexander's
/// two-stage method, which is of second order, L-stable and keeps the volume. All stages and the
/// ports are solved as one system by Newton's method, so each valve turns by its own flow.
class CircuitSolver {
public:
  /// What lies beyond the ports. Their flows at the step's end are
  ///
  ///   flows - conductance (the rise of the ports' pressures in the step).
  struct Load {
    std::vector<double> flows;
    DenseMatrix conductance;
  };

  /// Each port is a node, and several may be the same one.
  CircuitSolver(const Circuit &circuit, std::vector<int> ports);

  /// Finds the pressures and flows that follow at once from the others.
  void settle(CircuitState &state, double time, const std::vector<double> &flows);

  /// Chooses the substeps. `flows` enter the ports at the step's start.
  void start_step(const CircuitState &state, const TimeStep &step, std::vector<double> flows);

  /// The state at the end of that step. It may be called again with another load.
  CircuitState finish_step(const Load &load);

private:
  /// Near some flow, a branch's resistance lowers the pressure by slope * flow + offset.
  struct Tangent {
    double slope;
    double offset;
  };

  /// The unknowns are the pressures and then the flows. The first column of the solution is for
  /// Load::flows, and each further one is the derivative by the flow of a port.
  struct Stage {
    double time;
    double progress; ///< through the step, from 0 to 1
    std::vector<Tangent> tangents = {};
    DenseMatrix solution = DenseMatrix();
    std::vector<double> values = {}; ///< for the flows that the load gives in the end
  };

  Tangent tangent(std::size_t branch, double time, double flow) const;
  void make_stages(int n_substeps);
  void solve_stage(Stage &stage, double length, const DenseMatrix &base,
                   const std::vector<double> &new_flows);
  void set_drain_row(std::size_t node, const Circuit::Drain &drain, const Stage &stage,
                     DenseMatrix &matrix, DenseMatrix &right) const;
  DenseMatrix stored(const Stage &stage) const;
  DenseMatrix stored(const CircuitState &state) const;
  void sweep(const std::vector<double> &new_flows);
  std::vector<double> meet_load(const Load &load) const;
  bool renew_tangents(const std::vector<double> &changes, bool only_first);
  CircuitState iterate(const std::function<std::vector<double>()> &solve);
  double difference(const CircuitState &a, const CircuitState &b) const;

  const Circuit *circuit_;
  std::vector<int> ports_;
  CircuitState start_;
  TimeStep step_{};
  std::vector<double> old_flows_;
  std::vector<Stage> stages_;
};

/// Whether a valve has opened or shut between two states.
bool has_valve_turned(const Circuit &circuit, const CircuitState &a, const CircuitState &b);

} // namespace isochor
