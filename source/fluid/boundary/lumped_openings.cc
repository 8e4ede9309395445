#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/boundary/lumped_openings.h>

#include <numeric>
#include <utility>

namespace isochor {
namespace {

/// The pressure at the half step is the mean of those at its ends, plus this share of their second
/// difference. That keeps the second order. A flow that resistance rules, and not inertia, would
/// ring for ever under the mean alone, and now settles by a factor of 3 in each step.
constexpr double damping = 1.0 / 16;

/// Gaussian elimination, for a matrix whose leading minors are all positive.
std::vector<double> solve(std::vector<std::vector<double>> matrix, std::vector<double> x)
{
  for (std::size_t k = 0; k < x.size(); ++k)
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double factor = i == k ? 0 : matrix[i][k] / matrix[k][k];
      for (std::size_t j = k; j < x.size(); ++j)
        matrix[i][j] -= factor * matrix[k][j];
      x[i] -= factor * x[k];
    }
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] /= matrix[i][i];
  return x;
}

} // namespace

template <int dim>
LumpedOpenings<dim>::LumpedOpenings(const Grid<dim> &grid, const Boundaries<dim> &boundaries,
                                    const BoundaryData<dim> &boundary, double density)
    : grid_(&grid), solids_(boundary.solids()), density_(density)
{
  for (std::size_t p = 0; p < boundaries.parts().size(); ++p) {
    const auto &part = boundaries.parts()[p];
    if (!part.condition->lumped_model())
      continue;
    std::vector<Face> faces;
    boundary.for_each_face([&](const auto &side, const Index<dim> &face, std::size_t its_part) {
      if (its_part == p)
        faces.push_back({side.patch->layout(face), side.cell_inside(face),
                         grid.face_area(*side.patch), grid.spacing(*side.patch)});
    });
    openings_.push_back(
        {p, part.condition->lumped_model(), part.side, std::move(faces), {}, {}, {}});
  }
}

template <int dim>
double LumpedOpenings<dim>::flow(const Opening &opening, const FaceField<dim> &velocity)
{
  double sum = 0;
  for (const Face &face : opening.faces)
    sum += face.is_in_fluid ? face.area * velocity[opening.side.direction][face.offset] : 0;
  return opening.side.outward * sum;
}

template <int dim>
void LumpedOpenings<dim>::push(const Opening &opening, double strength, FaceField<dim> &velocity)
{
  for (const Face &face : opening.faces)
    velocity[opening.side.direction][face.offset] -=
        opening.side.outward * strength * 2 / face.spacing;
}

template <int dim>
void LumpedOpenings<dim>::prepare(Projection<dim> &projection, FaceField<dim> &work,
                                  std::array<Field, 2> &scratch)
{
  for (Opening &opening : openings_) {
    for (Field &component : work)
      component.fill(0);
    push(opening, 1, work);
    opening.harmonic = grid_->make_field();
    projection.apply(work, opening.harmonic, {}, scratch, Data::zero);
    opening.harmonic = scratch[1]; // The potential, with the ghosts that gave its gradient.
    for (Opening &other : openings_) {
      std::vector<double> &response = other.responses.emplace_back();
      for (const Face &face : other.faces)
        response.push_back(work[other.side.direction][face.offset]);
    }
  }
  follow_solids();
}

template <int dim>
void LumpedOpenings<dim>::follow_solids()
{
  mobility_.clear();
  for (Opening &opening : openings_) {
    if (solids_) {
      const Field &distance = solids_->wall_distance();
      for (Face &face : opening.faces)
        face.is_in_fluid = solids_->carries_flow(distance[face.inside]);
    }
    std::vector<double> &row = mobility_.emplace_back(openings_.size());
    for (std::size_t j = 0; j < row.size(); ++j)
      for (std::size_t f = 0; f < opening.faces.size(); ++f)
        if (const Face &face = opening.faces[f]; face.is_in_fluid)
          row[j] += face.area * opening.responses[j][f];
    mpi::reduce(row, MPI_SUM, grid_->comm());
    for (double &entry : row)
      entry = -opening.side.outward * entry / density_;
  }
}

template <int dim>
void LumpedOpenings<dim>::adopt_pressure(const Field &pressure, States &states) const
{
  for (const Opening &opening : openings_) {
    if (states[opening.part].applied_pressure)
      continue;
    std::array<double, 2> sums{};
    for (const Face &face : opening.faces) {
      sums[0] += face.is_in_fluid ? face.area * pressure[face.inside] : 0;
      sums[1] += face.is_in_fluid ? face.area : 0;
    }
    mpi::reduce(sums, MPI_SUM, grid_->comm());
    states[opening.part].applied_pressure = sums[1] > 0 ? sums[0] / sums[1] : 0;
  }
}

template <int dim>
Totals LumpedOpenings<dim>::correct(const TimeStep &step, const FaceField<dim> &old_velocity,
                                    FaceField<dim> &velocity, Field &pressure, States &states,
                                    Field &scratch)
{
  const Timer timer(Phase::projection);
  const std::size_t n = openings_.size();
  const double dt = step.length;
  if (solids_ && solids_->moves())
    follow_solids();
  std::vector<double> flows; // the old ones, and then the new ones
  for (const FaceField<dim> *field : {&old_velocity, &std::as_const(velocity)})
    for (const Opening &opening : openings_)
      flows.push_back(flow(opening, *field));
  mpi::reduce(flows, MPI_SUM, grid_->comm());

  // How far a model's pressure rises in the step, given the new flow.
  const auto try_flow = [&](std::size_t i, double new_flow) {
    const LumpedModel &model = *openings_[i].model;
    const LumpedModel::Values &before = states[openings_[i].part].variables;
    LumpedModel::Values &after = openings_[i].next.variables;
    after = model.advance(before, step, flows[i], new_flow);
    return model.pressure(after, new_flow) - model.pressure(before, flows[i]);
  };

  // The start need not suit a model, so its first step is backward Euler's and leaves no trend.
  std::vector<std::vector<double>> matrix = mobility_;
  std::vector<double> shortfall(n);
  for (std::size_t i = 0; i < n; ++i) {
    const LumpedModel &model = *openings_[i].model;
    const LumpedState &state = states[openings_[i].part];
    const double weight = state.trend ? 0.5 + damping : 1;
    shortfall[i] = model.pressure(state.variables, flows[i]) - state.applied_pressure.value() +
                   weight * try_flow(i, flows[n + i]) - damping * dt * state.trend.value_or(0);
    for (double &entry : matrix[i])
      entry *= weight * model.resistance(dt) * dt;
    matrix[i][i] += 1;
  }
  changes_ = solve(std::move(matrix), std::move(shortfall));

  for (std::size_t i = 0; i < n; ++i) {
    const LumpedState &state = states[openings_[i].part];
    const double inflow =
        dt * std::inner_product(changes_.begin(), changes_.end(), mobility_[i].begin(), 0.0);
    const double rise = try_flow(i, flows[n + i] - inflow);
    openings_[i].next.applied_pressure = state.applied_pressure.value() + changes_[i];
    openings_[i].next.trend = state.trend ? rise / dt : 0;
  }
  return add_response(changes_, dt, velocity, pressure, states, scratch);
}

template <int dim>
Totals LumpedOpenings<dim>::add_response(const std::vector<double> &changes, double dt,
                                         FaceField<dim> &velocity, Field &pressure, States &states,
                                         Field &scratch) const
{
  std::vector<std::pair<double, const double *>> terms;
  for (std::size_t i = 0; i < openings_.size(); ++i) {
    states[openings_[i].part].applied_pressure.value() += changes[i];
    push(openings_[i], changes[i] * dt / density_, velocity);
    terms.emplace_back(changes[i], openings_[i].harmonic.data());
  }

  Totals totals;
  double *p = pressure.data();
  double *change = scratch.data();
  for (const Patch<dim> *patch : grid_->leaves()) {
    for_each_pack(patch->layout, patch->cells.grown(1), [=, &terms](const auto &at) {
      simd::Pack sum{};
      for (const auto &term : terms)
        sum += term.first * at(term.second);
      at.store(change, sum);
    });
    for_each_pack(patch->layout, patch->cells,
                  [=](const auto &at) { at.store(p, at(p) + at(change)); });
    for (int d = 0; d < dim; ++d)
      totals +=
          total_over_packs(patch->layout, patch->owned(d),
                           [=, u = velocity[d].data(), below = patch->layout.stride[d],
                            scale = dt / (density_ * grid_->spacing(*patch))](const auto &at) {
                             return at.store(u, at(u) - scale * (at(change) - at(change, -below)));
                           });
  }
  return totals;
}

template <int dim>
void LumpedOpenings<dim>::complete_step(States &states) const
{
  for (const Opening &opening : openings_)
    states[opening.part] = opening.next;
}

template class LumpedOpenings<2>;
template class LumpedOpenings<3>;

} // namespace isochor
