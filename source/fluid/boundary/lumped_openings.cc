#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/boundary/lumped_openings.h>

namespace isochor {
namespace {

/// The pressure at the half step is the mean of those at its ends, plus this share of their second
/// difference. That keeps the second order. A flow that resistance rules, and not inertia, would
/// ring for ever under the mean alone, and now settles by a factor of 3 in each step.
constexpr double damping = 1.0 / 16;

/// The share of a step's rise in that pressure. The start need not suit the circuit, and a valve
/// makes the pressure jump, so the step after either is backward Euler's.
double share_of_rise(const OpeningState &state)
{
  return state.trend ? 0.5 + damping : 1;
}

} // namespace

template <int dim>
auto LumpedOpenings<dim>::find_openings(const Grid<dim> &grid, BoundaryData<dim> &boundary)
    -> std::vector<Opening>
{
  std::vector<Opening> openings;
  const auto &parts = boundary.boundaries().parts();
  auto end = boundary.ends().begin();
  for (std::size_t p = 0; p < parts.size(); ++p) {
    Opening opening{p, &parts[p], parts[p].is_end() ? &*end++ : nullptr, {}};
    if (!parts[p].is_coupled())
      continue;
    boundary.for_each_face([&](const auto &side, const Index<dim> &face, std::size_t its_part) {
      if (its_part == p)
        opening.faces.push_back({side.patch->layout(face), side.cell_inside(face),
                                 grid.face_area(*side.patch), grid.spacing(*side.patch)});
    });
    openings.push_back(std::move(opening));
  }
  return openings;
}

template <int dim>
std::vector<int> LumpedOpenings<dim>::ports_of(const std::vector<Opening> &openings)
{
  std::vector<int> ports;
  for (const Opening &opening : openings)
    if (const std::optional<int> node = opening.part->node)
      ports.push_back(*node);
  return ports;
}

template <int dim>
LumpedOpenings<dim>::LumpedOpenings(const Grid<dim> &grid, BoundaryData<dim> &boundary,
                                    double density)
    : grid_(&grid), boundary_(&boundary), density_(density),
      openings_(find_openings(grid, boundary)),
      is_sealed_(!openings_.empty() && boundary.boundaries().are_sides_closed()),
      solver_(boundary.boundaries().circuit(), ports_of(openings_)), changes_(openings_.size())
{
}

template <int dim>
void LumpedOpenings<dim>::push(const Opening &opening, double strength, FaceField<dim> &velocity)
{
  const BoundarySide &side = opening.part->side;
  for (const Face &face : opening.faces)
    velocity[side.direction][face.offset] -= side.outward * strength * 2 / face.spacing;
}

template <int dim>
void LumpedOpenings<dim>::prepare(Projection<dim> &projection, FaceField<dim> &work,
                                  std::array<Field, 2> &scratch)
{
  const std::size_t n = openings_.size();
  end_potentials_ = DenseMatrix(n, n);
  for (std::size_t j = is_sealed_ ? 1 : 0; j < n; ++j) {
    Opening &opening = openings_[j];
    for (int c = 0; c < dim; ++c) {
      work[c].fill(0);
      if (opening.end)
        opening.end->add_flow(1, c, work[c]);
      if (is_sealed_)
        openings_[0].end->add_flow(-1, c, work[c]);
    }
    push(opening, 1, work);
    opening.potential = grid_->make_field();
    projection.apply(work, opening.potential, {}, scratch, Data::zero);
    opening.potential = scratch[1]; // With the ghosts that gave its gradient.
    for (std::size_t i = 0; i < n; ++i) {
      Opening &other = openings_[i];
      std::vector<double> &response = other.responses.emplace_back();
      for (const Face &face : other.faces)
        response.push_back(work[other.part->side.direction][face.offset]);
      end_potentials_(i, j) = other.end ? other.end->pressure(opening.potential) : 0;
    }
  }
  mpi::reduce(end_potentials_.entries(), MPI_SUM, grid_->comm());
  follow_solids();
}

template <int dim>
void LumpedOpenings<dim>::follow_solids()
{
  SolidRegion<dim> *solids = boundary_->solids();
  side_flows_ = DenseMatrix(openings_.size(), openings_.size());
  for (std::size_t i = 0; i < openings_.size(); ++i) {
    Opening &opening = openings_[i];
    for (std::size_t f = 0; f < opening.faces.size(); ++f) {
      Face &face = opening.faces[f];
      face.is_in_fluid = !solids || solids->carries_flow(solids->wall_distance()[face.inside]);
      for (std::size_t j = 0; j < openings_.size() && face.is_in_fluid; ++j)
        side_flows_(i, j) += opening.part->side.outward * face.area * opening.responses[j][f];
    }
  }
  mpi::reduce(side_flows_.entries(), MPI_SUM, grid_->comm());
}

template <int dim>
std::vector<double> LumpedOpenings<dim>::measure_flows(const FaceField<dim> &velocity) const
{
  std::vector<double> flows(openings_.size());
  for (std::size_t i = 0; i < flows.size(); ++i)
    for (const Face &face : openings_[i].faces)
      if (const BoundarySide &side = openings_[i].part->side; face.is_in_fluid)
        flows[i] += side.outward * face.area * velocity[side.direction][face.offset];
  if (!is_sealed_)
    mpi::reduce(flows, MPI_SUM, grid_->comm());
  for (std::size_t i = 0; i < flows.size(); ++i)
    flows[i] = openings_[i].end ? openings_[i].end->flow() : flows[i];
  return flows;
}

template <int dim>
std::vector<double> LumpedOpenings<dim>::at_ports(const std::vector<double> &values) const
{
  std::vector<double> chosen;
  for (std::size_t i = 0; i < values.size(); ++i)
    if (openings_[i].part->node)
      chosen.push_back(values[i]);
  return chosen;
}

template <int dim>
void LumpedOpenings<dim>::adopt(double time, const FaceField<dim> &velocity, const Field &pressure,
                                LumpedState &state)
{
  for (const Opening &opening : openings_) {
    OpeningState &own = state.openings[opening.number];
    if (opening.end)
      opening.end->set_flow(own.flow);
    if (own.applied_pressure)
      continue;
    std::array<double, 2> sums{};
    for (const Face &face : opening.faces) {
      sums[0] += face.is_in_fluid ? face.area * pressure[face.inside] : 0;
      sums[1] += face.is_in_fluid ? face.area : 0;
    }
    mpi::reduce(sums, MPI_SUM, grid_->comm());
    own.applied_pressure = sums[1] > 0 ? sums[0] / sums[1] : 0;
  }
  if (!state.circuit.is_settled && !boundary_->boundaries().circuit().empty())
    solver_.settle(state.circuit, time, at_ports(measure_flows(velocity)));
}

template <int dim>
void LumpedOpenings<dim>::start_step(const TimeStep &step, const FaceField<dim> &velocity,
                                     const LumpedState &state, double kinematic_viscosity)
{
  step_ = step;
  const bool has_circuit = !boundary_->boundaries().circuit().empty();
  if (empty() && !has_circuit)
    return;
  const Timer timer(Phase::projection);
  if (boundary_->solids() && boundary_->solids()->moves() && !is_sealed_)
    follow_solids();
  if (has_circuit)
    solver_.start_step(state.circuit, step, at_ports(measure_flows(velocity)));
  // The old pressure goes on accelerating the fluid as it did, and an end should keep up with that.
  for (const Opening &opening : openings_)
    if (const OpeningState &own = state.openings[opening.number]; opening.end) {
      opening.end->follow(velocity, kinematic_viscosity);
      opening.end->set_flow(own.flow + step.length * own.flow_trend);
    }
}

template <int dim>
void LumpedOpenings<dim>::impose(FaceField<dim> &velocity)
{
  if (is_sealed_) {
    balancing_flow_ = -boundary_->given_outflow();
    for (const OpenEnd<dim> &end : boundary_->ends())
      balancing_flow_ -= end.flow();
    openings_[0].end->set_flow(openings_[0].end->flow() + balancing_flow_);
  }
  for (const OpenEnd<dim> &end : boundary_->ends())
    end.impose(velocity);
}

template <int dim>
auto LumpedOpenings<dim>::make_system(const Weights &weights) const -> System
{
  const std::size_t n = openings_.size();
  System system{DenseMatrix(n, n), side_flows_};
  for (std::size_t i = 0; i < n; ++i) {
    const OpenEnd<dim> *end = openings_[i].end;
    for (std::size_t j = 0; j < n; ++j)
      system.pressures(i, j) = weights.of_potential * end_potentials_(i, j);
    system.pressures(i, i) +=
        end ? weights.of_divergence * end->pressure_of_divergence() : weights.of_potential;
    system.flows(i, i) += end ? 1 : 0;
  }
  for (std::size_t j = 0; j < n && is_sealed_; ++j) {
    system.pressures(0, j) -= weights.of_divergence * openings_[0].end->pressure_of_divergence();
    system.pressures(j, 0) = 1;
    system.flows(0, j) = j == 0 ? 0 : -1;
  }
  return system;
}

/// At the half step, if the circuit's pressure stayed as it is. On a side the given part is in the
/// boundary data already.
template <int dim>
double LumpedOpenings<dim>::wanted_pressure(const Opening &opening, const LumpedState &state) const
{
  const OpeningState &own = state.openings[opening.number];
  if (!step_)
    return opening.end ? 0 : own.applied_pressure.value();
  double pressure = 0;
  if (const std::optional<int> node = opening.part->node)
    pressure = state.circuit.pressures[*node] - damping * step_->length * own.trend.value_or(0);
  if (!opening.end)
    return pressure;
  if (opening.part->backflow == BackflowDamping::always && own.flow < 0)
    pressure -= density_ / 2 * own.flow * own.flow * opening.end->cube();
  return pressure + opening.part->condition->pressure(opening.part->end->center,
                                                      step_->start + step_->length / 2);
}

/// The flows are `flows` + `conductance` `rises`. This adds the circuit's share to the rises.
template <int dim>
void LumpedOpenings<dim>::meet_circuit(const DenseMatrix &conductance,
                                       const std::vector<double> &flows, const LumpedState &state,
                                       std::vector<double> &rises)
{
  std::vector<std::size_t> ports;
  for (std::size_t i = 0; i < openings_.size(); ++i)
    if (openings_[i].part->node)
      ports.push_back(i);
  if (ports.empty())
    return;
  const auto share = [&](std::size_t i) {
    return share_of_rise(state.openings[openings_[i].number]);
  };
  const std::vector<double> gains = conductance * rises;
  CircuitSolver::Load load{{}, DenseMatrix(ports.size(), ports.size())};
  for (std::size_t i = 0; i < ports.size(); ++i) {
    load.flows.push_back(flows[ports[i]] + gains[ports[i]]);
    for (std::size_t j = 0; j < ports.size(); ++j)
      load.conductance(i, j) = -conductance(ports[i], ports[j]) * share(ports[j]);
  }
  next_circuit_ = solver_.finish_step(load);
  for (const std::size_t i : ports) {
    const int node = openings_[i].part->node.value();
    rises[i] += share(i) * (next_circuit_.pressures[node] - state.circuit.pressures[node]);
  }
}

template <int dim>
Totals LumpedOpenings<dim>::correct(const Weights &weights, FaceField<dim> &velocity,
                                    Field &pressure, Field &potential, LumpedState &state,
                                    Field &scratch)
{
  const Timer timer(Phase::projection);
  const std::size_t n = openings_.size();
  const std::vector<double> flows = measure_flows(velocity);
  std::vector<double> rises(n);
  for (std::size_t i = 0; i < n; ++i)
    rises[i] = openings_[i].end ? -openings_[i].end->pressure(pressure) : 0;
  if (!boundary_->ends().empty())
    mpi::reduce(rises, MPI_SUM, grid_->comm());
  for (std::size_t i = 0; i < n; ++i) {
    const Opening &opening = openings_[i];
    rises[i] += wanted_pressure(opening, state) -
                (opening.end ? 0 : state.openings[opening.number].applied_pressure.value());
    if (!std::isfinite(rises[i] + flows[i]))
      return {NAN, NAN};
  }

  System system = make_system(weights);
  DenseMatrix inverse = DenseMatrix::identity(n);
  system.pressures.solve(inverse);
  if (step_)
    meet_circuit(system.flows * inverse, flows, state, rises);
  changes_ = inverse * rises;

  const Totals of_sides = change_sides(changes_, velocity, pressure, state, scratch);
  const bool has_ends =
      std::any_of(openings_.begin(), openings_.end(), [](auto &o) { return o.end; });
  return has_ends ? change_ends(weights, velocity, pressure, potential, scratch) : of_sides;
}

/// Leaves their sum, with a layer of ghosts, in `sum`.
template <int dim>
Totals LumpedOpenings<dim>::add_potentials(const Terms &terms, double of_pressure,
                                           FaceField<dim> &velocity, Field &pressure,
                                           Field &sum) const
{
  Totals totals;
  double *p = pressure.data();
  double *change = sum.data();
  for (const Patch<dim> *patch : grid_->leaves()) {
    for_each_pack(patch->layout, patch->cells.grown(1), [=, &terms](const auto &at) {
      simd::Pack all{};
      for (const auto &term : terms)
        all += term.first * at(term.second);
      at.store(change, all);
    });
    for_each_pack(patch->layout, patch->cells,
                  [=](const auto &at) { at.store(p, at(p) + of_pressure * at(change)); });
    for (int d = 0; d < dim; ++d)
      totals +=
          total_over_packs(patch->layout, patch->owned(d),
                           [=, u = velocity[d].data(), below = patch->layout.stride[d],
                            scale = 1 / grid_->spacing(*patch)](const auto &at) {
                             return at.store(u, at(u) - scale * (at(change) - at(change, -below)));
                           });
  }
  return totals;
}

template <int dim>
Totals LumpedOpenings<dim>::change_sides(const std::vector<double> &changes,
                                         FaceField<dim> &velocity, Field &pressure,
                                         LumpedState &state, Field &scratch) const
{
  const double of_pressure = step_ ? density_ / step_->length : 0;
  Terms terms;
  for (std::size_t i = 0; i < openings_.size(); ++i)
    if (const Opening &opening = openings_[i]; !opening.end) {
      state.openings[opening.number].applied_pressure.value() += of_pressure * changes[i];
      push(opening, changes[i], velocity);
      terms.emplace_back(changes[i], opening.potential.data());
    }
  return terms.empty() ? Totals() : add_potentials(terms, of_pressure, velocity, pressure, scratch);
}

/// The result is that of a projection with the new flows, so it is taken back as that would be.
template <int dim>
Totals LumpedOpenings<dim>::change_ends(const Weights &weights, FaceField<dim> &velocity,
                                        Field &pressure, Field &potential, Field &scratch)
{
  const double level = is_sealed_ ? std::exchange(changes_[0], 0) : 0;
  Terms terms;
  for (std::size_t i = openings_.size(); i-- > 0;) {
    OpenEnd<dim> *end = openings_[i].end;
    if (!end)
      continue;
    end->set_flow(end->flow() + changes_[i]);
    end->add_divergence(weights.of_divergence * changes_[i], pressure);
    for (int c = 0; c < dim; ++c)
      end->add_flow(changes_[i], c, velocity[c]);
    if (!is_sealed_ || i > 0) {
      terms.emplace_back(changes_[i], openings_[i].potential.data());
      changes_[0] -= is_sealed_ ? changes_[i] : 0;
    }
  }
  changes_[0] += balancing_flow_;

  const Totals totals =
      terms.empty() ? total_of_faces(*grid_, velocity)
                    : add_potentials(terms, weights.of_potential, velocity, pressure, scratch);
  for (const Patch<dim> *patch : grid_->leaves())
    for_each_pack(patch->layout, patch->cells,
                  [level, p = pressure.data()](const auto &at) { at.store(p, at(p) + level); });
  // Leaves that are parts of one patch overlap in their ghosts, and each must count once.
  for (const Patch<dim> *patch : grid_->leaves())
    if (!terms.empty())
      for_each_pack(patch->layout, patch->cells.grown(1),
                    [sum = scratch.data(), x = potential.data()](const auto &at) {
                      at.store(x, at(x) + at(sum));
                      at.store(sum, simd::Pack{});
                    });
  return totals;
}

template <int dim>
double LumpedOpenings<dim>::inertia(std::size_t opening) const
{
  const OpenEnd<dim> *end = openings_[opening].end;
  return end ? end->inertia() : std::abs(side_flows_(opening, opening));
}

template <int dim>
void LumpedOpenings<dim>::change(const std::vector<double> &changes, FaceField<dim> &velocity,
                                 Field &pressure, LumpedState &state, Field &scratch)
{
  change_sides(changes, velocity, pressure, state, scratch);
  for (std::size_t i = 0; i < openings_.size(); ++i)
    if (OpenEnd<dim> *end = openings_[i].end)
      end->set_flow(end->flow() + changes[i]);
}

template <int dim>
void LumpedOpenings<dim>::add_flows(const std::vector<double> &changes, int component,
                                    Field &field) const
{
  for (std::size_t i = 0; i < openings_.size(); ++i)
    if (const OpenEnd<dim> *end = openings_[i].end)
      end->add_flow(changes[i], component, field);
}

template <int dim>
void LumpedOpenings<dim>::complete(LumpedState &state)
{
  const Circuit &circuit = boundary_->boundaries().circuit();
  for (const OpenEnd<dim> &end : boundary_->ends()) {
    OpeningState &own = state.openings[end.number()];
    own.flow_trend = step_ ? (end.flow() - own.flow) / step_->length : 0;
    own.flow = end.flow();
  }
  if (!step_ || circuit.empty())
    return;
  if (std::none_of(openings_.begin(), openings_.end(), [](auto &o) { return o.part->node; }))
    next_circuit_ = solver_.finish_step({{}, DenseMatrix()});
  const bool has_jumped = has_valve_turned(circuit, state.circuit, next_circuit_);
  for (const Opening &opening : openings_)
    if (const std::optional<int> node = opening.part->node) {
      std::optional<double> &trend = state.openings[opening.number].trend;
      trend =
          trend ? (next_circuit_.pressures[*node] - state.circuit.pressures[*node]) / step_->length
                : 0;
      if (has_jumped)
        trend.reset();
    }
  state.circuit = next_circuit_;
}

template class LumpedOpenings<2>;
template class LumpedOpenings<3>;

} // namespace isochor
