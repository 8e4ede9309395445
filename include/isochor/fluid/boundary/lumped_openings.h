#pragma once

#include <isochor/circuit/circuit_solver.h>
#include <isochor/fluid/boundary/boundary_data.h>
#include <isochor/fluid/elliptic/projection.h>

#include <vector>

namespace isochor {

/// Couples the circuit, and the vessels' ends that have a given pressure, to the fluid on one grid.
///
/// Each such opening has one unknown: the change of its pressure on a side, and of its flow at an
/// end. A step is taken without these changes. The projection is linear, so what they would have
/// done can be added afterwards, from a response to each that is found once. They follow from a
/// small system, and the result is that of solving for the fluid and the circuit together.
///
/// Every call that is not const is collective.
template <int dim>
class LumpedOpenings {
public:
  using Weights = typename Projection<dim>::Weights;

  LumpedOpenings(const Grid<dim> &grid, BoundaryData<dim> &boundary, double density);

  bool empty() const { return openings_.empty(); }

  /// Finds the responses. Overwrites the work fields.
  void prepare(Projection<dim> &projection, FaceField<dim> &work, std::array<Field, 2> &scratch);

  /// Goes on from a state, and completes it. An opening without an applied pressure gets the one
  /// that the field has next to it.
  void adopt(double time, const FaceField<dim> &velocity, const Field &pressure,
             LumpedState &state);

  /// Without a step, the projections that follow are the impulse that starts the flow.
  void start_step(const TimeStep &step, const FaceField<dim> &velocity, const LumpedState &state,
                  double kinematic_viscosity);

  /// Before each projection: gives the ends their velocities, with flows that the box can take.
  void impose(FaceField<dim> &velocity);

  /// After it: corrects its three results, and the applied pressures with them. Returns the totals
  /// of this rank's velocities.
  Totals correct(const Weights &weights, FaceField<dim> &velocity, Field &pressure,
                 Field &potential, LumpedState &state, Field &scratch);

  /// What the last projection changed: each end's flow, and each side's pressure times dt /
  /// density.
  const std::vector<double> &changes() const { return changes_; }

  /// Twice the kinetic energy per density that comes with a change of 1.
  double inertia(std::size_t opening) const;

  /// Makes such changes. Those of the sides act on a velocity and a pressure. Those of the ends act
  /// only through add_flows() and the next impose().
  void change(const std::vector<double> &changes, FaceField<dim> &velocity, Field &pressure,
              LumpedState &state, Field &scratch);
  void add_flows(const std::vector<double> &changes, int component, Field &field) const;

  /// Moves the state on to the end of the step or the impulse.
  void complete(LumpedState &state);

private:
  using Part = typename Boundaries<dim>::Part;
  using Terms = std::vector<std::pair<double, const double *>>;

  struct Face {
    Offset offset;
    Offset inside; ///< the cell next to it
    double area;
    double spacing;
    bool is_in_fluid = true;
  };

  struct Opening {
    std::size_t number; ///< of its part
    const Part *part;
    OpenEnd<dim> *end;       ///< null on a side
    std::vector<Face> faces; ///< on a side

    /// The potential for a change of 1, with one layer of ghosts. That of a side is 1 there, but
    /// its ghosts are as if it were 0.
    Field potential = {};

    /// For each opening, the velocity of the faces after a change of 1 there.
    std::vector<std::vector<double>> responses = {};
  };

  /// How a step's changes act on the openings' pressures and flows.
  struct System {
    DenseMatrix pressures;
    DenseMatrix flows;
  };

  static std::vector<Opening> find_openings(const Grid<dim> &grid, BoundaryData<dim> &boundary);
  static std::vector<int> ports_of(const std::vector<Opening> &openings);

  /// Marks the faces that no solid covers, and finds the flows of the responses through them.
  void follow_solids();

  std::vector<double> measure_flows(const FaceField<dim> &velocity) const;
  std::vector<double> at_ports(const std::vector<double> &values) const;
  System make_system(const Weights &weights) const;
  double wanted_pressure(const Opening &opening, const LumpedState &state) const;
  void meet_circuit(const DenseMatrix &conductance, const std::vector<double> &flows,
                    const LumpedState &state, std::vector<double> &rises);

  /// The part of -grad(strength * potential) that its ghosts leave out.
  static void push(const Opening &opening, double strength, FaceField<dim> &velocity);

  Totals add_potentials(const Terms &terms, double of_pressure, FaceField<dim> &velocity,
                        Field &pressure, Field &sum) const;
  Totals change_sides(const std::vector<double> &changes, FaceField<dim> &velocity, Field &pressure,
                      LumpedState &state, Field &scratch) const;
  Totals change_ends(const Weights &weights, FaceField<dim> &velocity, Field &pressure,
                     Field &potential, Field &scratch);

  const Grid<dim> *grid_;
  BoundaryData<dim> *boundary_;
  double density_;
  std::vector<Opening> openings_;

  /// Whether the sides are closed and the openings are ends, whose flows must then add up. The
  /// first takes what the others leave, and its unknown is the level of the pressure.
  bool is_sealed_;
  double balancing_flow_ = 0;

  /// Entry (i, j) of the responses to a change of 1 at j: the flow out through side i, and the
  /// potential at end i.
  DenseMatrix side_flows_;
  DenseMatrix end_potentials_;

  CircuitSolver solver_;
  std::optional<TimeStep> step_;
  CircuitState next_circuit_;
  std::vector<double> changes_;
};

} // namespace isochor
