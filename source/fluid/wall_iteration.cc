#include <isochor/base/timer.h>
#include <isochor/fluid/failures.h>
#include <isochor/fluid/wall_iteration.h>

#include <limits>
#include <utility>

namespace isochor {
namespace {

/// The slip that a step may have without iterating, over the flow's own speed: the typical and the
/// largest one over the largest speed, and the total one over the total. That is about the share of
/// a vessel's flow that may pass through the solid round it.
constexpr double typical_tolerance = 3e-3;
constexpr double largest_tolerance = 4e-2;
constexpr double total_tolerance = 5e-3;

/// Once it iterates it goes on to this share of those tolerances, so that the next steps need not
/// iterate. So does every step with diffusivity > h^2, where a slip hides a larger error in the
/// fluid.
constexpr double strict_share = 0.25;

/// A trial step aims at this share of its first slip, in both of its passes.
constexpr double trial_share = 1e-3;

/// A slip below this share of the largest speed is round-off.
constexpr double round_off = 1e-9;

/// A slip s is an error of s / dt in the pressure's gradient. So the tolerance is in proportion to
/// the step if that carries or diffuses the flow less than this part of a cell, and changes its
/// speed by less than this share.
constexpr double short_step = 0.06;

/// A fluid at rest has no speed to compare with. Its slip is negligible once it is below so many
/// cells in a step, and the iteration has cut it to this share. A slow flow is thus never taken for
/// rest.
constexpr double resting_travel = 1e-6;
constexpr double resting_share = 1e-5;

/// Contact leaves a body that lies on a floor this share of its Slip::driven_speed.
constexpr double contact_noise = 1e-6;

/// Round-off in the largest pressure p leaves this share of p dt / (rho (h + diffusivity / h)).
constexpr double pressure_round_off = 3e-12;

/// The iteration ends when so many rounds have not taken this share off the residual.
constexpr int stall_rounds = 12;
constexpr double least_gain = 0.1;
constexpr int most_iterations = 300;

/// An older step counts only if a good part of its residual differs from the newer ones'. To
/// extrapolate from small differences would amplify round-off from step to step.
constexpr std::size_t history_length = 3;
constexpr double least_new_in_history = 0.1;

/// The same share for the rounds within a step, where only round-off is to be ignored.
constexpr double least_new_in_step = 1e-6;

} // namespace

/// The slip that no iteration could remove.
template <int dim>
double WallIteration<dim>::noise(const Step &step, const Slip &slip) const
{
  Totals pressure;
  for (const Patch<dim> *patch : grid_->leaves())
    pressure +=
        total_over_packs(patch->layout, patch->cells,
                         [p = solvers_.state->pressure.data()](const auto &at) { return at(p); });
  const double h = grid_->finest().spacing();
  const double driven =
      mpi::max(pressure.max, grid_->comm()) * step.dt / (step.density * (h + step.diffusivity / h));
  return std::min(resting_travel * h / step.dt,
                  pressure_round_off * driven + contact_noise * slip.driven_speed);
}

template <int dim>
void WallIteration<dim>::add_slip_of_ends(const FaceField<dim> &velocity, Slip &slip) const
{
  const std::vector<OpenEnd<dim>> &ends = solvers_.boundary->ends();
  if (ends.empty())
    return;
  std::vector<double> sums(ends.size() + 1); // of the squares at each, and of all magnitudes
  for (std::size_t e = 0; e < ends.size(); ++e) {
    const typename OpenEnd<dim>::Slip own = ends[e].slip(velocity);
    sums[e] = own.squares;
    sums.back() += own.total;
    slip.largest = std::max(slip.largest, own.largest);
  }
  mpi::reduce(sums, MPI_SUM, grid_->comm());
  mpi::reduce(slip.largest, MPI_MAX, grid_->comm());
  slip.total += sums.back();
  for (std::size_t e = 0; e < ends.size(); ++e)
    slip.typical = std::max(slip.typical, std::sqrt(sums[e] / ends[e].n_faces()));
}

template <int dim>
typename WallIteration<dim>::Progress
WallIteration<dim>::measure(const Step &step, const Totals &totals, double strictness) const
{
  const double speed = largest_magnitude(totals, grid_->comm());
  if (!std::isfinite(speed))
    fail_on_infinite_velocity(grid_->comm());
  Slip slip = step.walls->measure_slip(*step.velocity);
  add_slip_of_ends(*step.velocity, slip);
  if (slip.typical <= round_off * speed)
    return {speed, slip, 0};
  const double h = grid_->finest().spacing();
  // A flow that turns round may all but stand still at the end of a step.
  const double scale = std::max(speed, step.old_speed);
  const double relative_change = std::max((scale * step.dt + step.diffusivity / h) / h,
                                          std::abs(speed - step.old_speed) / scale);
  const double share = std::min(relative_change / short_step, 1.0);
  const double worst = std::max(slip.typical / typical_tolerance, slip.largest / largest_tolerance);
  const double total = slip.total / (total_tolerance * mpi::sum(totals.sum, grid_->comm()));
  double excess = std::max(worst / share, total * speed) / (scale * strictness);
  if (!(excess <= 1))
    excess = std::fmin(excess, worst * typical_tolerance / noise(step, slip));
  return {speed, slip, excess};
}

template <int dim>
double WallIteration<dim>::run(const Step &step, const Totals &totals)
{
  failure_ = 0;
  const bool is_viscous = step.diffusivity > std::pow(grid_->finest().spacing(), 2);
  Progress progress = measure(step, totals, is_viscous ? strict_share : 1);
  if (progress.excess <= (step.is_trial ? 0 : 1)) {
    solvers_.state->wall_history.clear();
    return progress.speed;
  }

  if (zero_.size() != grid_->field_size()) {
    zero_ = grid_->make_field();
    seam_mask_ = grid_->make_field();
    correction_ = grid_->make_face_field();
  }
  if (step.is_trial)
    trial_strictness_ = std::clamp(trial_share * progress.excess, trial_strictness_, strict_share);
  const double strictness = step.is_trial ? trial_strictness_ : strict_share;
  if (!has_seams_ || !are_seams_steady())
    has_seams_ = find_seams(step);
  if (*has_seams_) {
    take_back_projection(step);
    solvers_.projection->exempt(
        {{&seam_mask_, solvers_.boundary->boundaries().are_sides_closed()}});
    progress = measure(step, step.project(), strictness);
  }
  if (!*has_seams_ || progress.excess > 1)
    progress = iterate(step, progress, strictness);
  solvers_.projection->exempt({});
  if (progress.excess > 1)
    failure_ = progress.slip.largest / std::max(progress.speed, step.old_speed);
  return progress.speed;
}

template <int dim>
Anderson WallIteration<dim>::make_anderson(const Step &step, double least_new_share) const
{
  return {[this, &step](const Unknowns &residual, const std::vector<const Unknowns *> &others) {
            return products(step, residual, others);
          },
          least_new_share};
}

/// Adds what the last steps needed for the part of a first residual that is like theirs.
template <int dim>
void WallIteration<dim>::guess_from_history(const Step &step, Unknowns residual,
                                            Unknowns &change) const
{
  Anderson past = make_anderson(step, least_new_in_history);
  for (Anderson::Column &column : solvers_.state->wall_history)
    if (column.change.numbers.size() == residual.numbers.size()) {
      solvers_.projection->ghosts().fill(column.change.cells, Data::zero);
      past.add_column(column);
    }
  past.combine(residual, change);
}

/// Takes at least one round.
template <int dim>
typename WallIteration<dim>::Progress
WallIteration<dim>::iterate(const Step &step, Progress progress, double strictness)
{
  const auto add_plain_step = [&](const Unknowns &residual, Unknowns &change) {
    add_pressure_of(step, residual.cells, 1, change.cells);
    for (std::size_t i = 0; i < change.numbers.size(); ++i)
      change.numbers[i] += residual.numbers[i];
  };
  Anderson anderson = make_anderson(step, least_new_in_step);
  WallHistory &history = solvers_.state->wall_history;
  Anderson::Column entry;
  bool with_impulse = mpi::max(step.has_pressure_impulse ? 1 : 0, grid_->comm()) > 0;
  const double negligible = std::min(resting_travel * grid_->finest().spacing() / step.dt,
                                     resting_share * progress.slip.typical);
  double best = HUGE_VAL;
  int round = 0;
  int last_gain = 0;
  do {
    Unknowns residual = take_back(step);
    Unknowns change{zero_, std::vector<double>(residual.numbers.size())};
    if (round == 0) {
      entry = {change, residual};
      add_plain_step(residual, entry.step);
      if (!history.empty())
        guess_from_history(step, residual, change);
    }
    if (const double left = anderson.combine(residual, change); left < (1 - least_gain) * best) {
      best = left;
      last_gain = round;
    }
    add_plain_step(residual, change);
    entry.step.add(-1, change);
    // The impulse is no unknown, so its effect on the residual must not be learnt.
    if (!with_impulse)
      anderson.remember(change);
    correct_prediction(step, change, std::exchange(with_impulse, false));
    progress = measure(step, step.project(), strictness);
    if (progress.slip.typical <= negligible)
      progress.excess = 0;
    ++round;
  } while (progress.excess > 1 && round < std::min(most_iterations, last_gain + stall_rounds));
  if (progress.excess > 1) {
    history.clear();
  } else {
    history.push_front(std::move(entry));
    history.resize(std::min(history.size(), history_length));
  }
  return progress;
}

/// A seam is a cell whose faces are all prescribed and yet has a divergence, which no pressure can
/// change. They lie where two solids that overlap slide on each other, or an inlet ends in a
/// solid's corner.
template <int dim>
bool WallIteration<dim>::find_seams(const Step &step)
{
  for (Field &component : correction_)
    component.fill(std::numeric_limits<double>::quiet_NaN());
  step.walls->mark_solids(correction_);
  solvers_.velocity_ghosts->share_faces(correction_, Data::given);
  double n_seams = 0;
  for (const Patch<dim> *patch : grid_->leaves()) {
    const auto is_seam = [u = Arrays(correction_), flag = seam_mask_.data()](const auto &at) {
      simd::Pack outflow{};
      simd::Pack size{};
      for (int d = 0; d < dim; ++d) {
        outflow += at(u[d], at.stride[d]) - at(u[d]);
        size += simd::abs(at(u[d], at.stride[d])) + simd::abs(at(u[d]));
      }
      // With any open face this compares a NaN, and is false.
      return 1 - at.store(flag,
                          simd::abs(outflow) > round_off * size ? simd::Pack{} : simd::Pack{} + 1);
    };
    n_seams += total_over_packs(patch->layout, patch->cells, is_seam).sum;
  }
  return mpi::sum(n_seams, grid_->comm()) > 0;
}

template <int dim>
bool WallIteration<dim>::are_seams_steady() const
{
  const auto &parts = solvers_.boundary->boundaries().parts();
  return !solvers_.boundary->solids()->moves() &&
         std::none_of(parts.begin(), parts.end(), [](const auto &part) {
           return part.condition->kind.gives_normal_velocity && part.condition->depends_on_time();
         });
}

template <int dim>
void WallIteration<dim>::take_back_projection(const Step &step)
{
  const Timer timer(Phase::projection);
  add_gradient(*step.potential, 1, *step.velocity);
  add_pressure_of(step, *step.potential, -step.density / step.dt, solvers_.state->pressure);
  std::vector<double> back = solvers_.openings->changes();
  for (double &change : back)
    change = -change;
  change_openings(back, *step.velocity);
}

template <int dim>
void WallIteration<dim>::change_openings(const std::vector<double> &changes,
                                         FaceField<dim> &velocity)
{
  solvers_.openings->change(changes, velocity, solvers_.state->pressure, solvers_.state->lumped,
                            (*solvers_.scratch)[0]);
}

/// Returns to the prediction, and gives the changes that were made or asked for since.
template <int dim>
Unknowns WallIteration<dim>::take_back(const Step &step)
{
  Unknowns residual{*step.potential, solvers_.openings->changes()};
  weights_.clear();
  for (std::size_t i = 0; i < residual.numbers.size(); ++i)
    weights_.push_back(solvers_.openings->inertia(i));
  take_back_projection(step);
  step.walls->take_back(*step.velocity, residual.numbers, weights_);
  return residual;
}

/// Adds (1 - diffusivity lap)^-1 (-grad change), solved with the walls, to u*. The first projection
/// took the change of the given pressures as an impulse without viscosity; `with_impulse` moves
/// that into this solve.
template <int dim>
void WallIteration<dim>::correct_prediction(const Step &step, Unknowns &change, bool with_impulse)
{
  const double per_density = step.dt / step.density;
  std::array<Field, 2> &scratch = *solvers_.scratch;
  for (Field &component : correction_)
    component.fill(0);
  if (with_impulse) {
    solvers_.boundary->add_pressure_impulse(
        -per_density, *step.velocity, step.diffusivity / per_density, solvers_.state->pressure);
    solvers_.boundary->add_pressure_impulse(per_density, correction_, step.diffusivity,
                                            change.cells);
  }
  solvers_.projection->ghosts().fill(change.cells, Data::zero);
  add_gradient(change.cells, -1, correction_);
  for (const Patch<dim> *patch : grid_->leaves())
    for_each_offset(patch->layout, patch->cells,
                    [p = solvers_.state->pressure.data(), q = change.cells.data(),
                     scale = 1 / per_density](Offset o) { p[o] += scale * q[o]; });

  std::vector<double> at_openings = change.numbers;
  at_openings.resize(solvers_.openings->changes().size());
  change_openings(at_openings, correction_);

  const auto solve = [&](int c, HeldFaces &held) {
    solvers_.openings->add_flows(at_openings, c, correction_[c]);
    (*solvers_.viscous)[c].solve(step.diffusivity, correction_[c], zero_, scratch, &held);
  };
  step.walls->correct(change.numbers.data() + at_openings.size(), zero_, correction_, solve,
                      *step.velocity);
  for (const Patch<dim> *patch : grid_->leaves())
    for (int c = 0; c < dim; ++c)
      for_each_offset(
          patch->layout, patch->owned(c),
          [u = (*step.velocity)[c].data(), w = correction_[c].data()](Offset o) { u[o] += w[o]; });
}

/// A potential stands for the pressure (1 - diffusivity Laplacian) potential, which is exact away
/// from walls and sides.
template <int dim>
void WallIteration<dim>::add_pressure_of(const Step &step, const Field &potential, double factor,
                                         Field &sum) const
{
  for (const Patch<dim> *patch : grid_->leaves())
    for_each_pack(patch->layout, patch->cells,
                  [factor, alpha = step.diffusivity / std::pow(grid_->spacing(*patch), 2),
                   x = potential.data(), out = sum.data()](const auto &at) {
                    at.store(out, at(out) + factor * (at(x) + alpha * at.minus_laplacian(x)));
                  });
}

template <int dim>
void WallIteration<dim>::add_gradient(const Field &cells, double factor,
                                      FaceField<dim> &faces) const
{
  for (const Patch<dim> *patch : grid_->leaves())
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch->layout, patch->owned(c),
                    [scale = factor / grid_->spacing(*patch), below = patch->layout.stride[c],
                     x = cells.data(), u = faces[c].data()](const auto &at) {
                      at.store(u, at(u) + scale * (at(x) - at(x, -below)));
                    });
}

/// The inner product <a, b> = grad a . grad b + diffusivity lap a lap b over the wet parts, plus
/// the weighted products of the numbers. For fixed walls the iteration is nearly symmetric in it.
/// Each cell has half of its faces, so the product itself is symmetric whatever a rim's ghosts
/// hold.
template <int dim>
std::vector<double> WallIteration<dim>::products(const Step &step, const Unknowns &residual,
                                                 const std::vector<const Unknowns *> &others) const
{
  const Timer timer(Phase::projection);
  std::vector<double> sums(others.size());
  for (const Patch<dim> &patch : solvers_.parts->wet)
    for (std::size_t j = 0; j < others.size(); ++j) {
      const double h = grid_->spacing(patch);
      const auto product = [alpha = step.diffusivity / (h * h), a = residual.cells.data(),
                            b = others[j]->cells.data()](const auto &at) {
        simd::Pack of_faces{};
        simd::Pack laplacian_a{};
        simd::Pack laplacian_b{};
#pragma GCC unroll 6
        for (int side = 0; side < 2 * dim; ++side) {
          const Offset next = side % 2 == 0 ? -at.stride[side / 2] : at.stride[side / 2];
          const simd::Pack rise_a = at(a, next) - at(a);
          const simd::Pack rise_b = at(b, next) - at(b);
          of_faces += rise_a * rise_b;
          laplacian_a += rise_a;
          laplacian_b += rise_b;
        }
        return 0.5 * of_faces + alpha * laplacian_a * laplacian_b;
      };
      sums[j] += (dim == 2 ? 1 : h) * total_over_packs(patch.layout, patch.cells, product).sum;
    }
  mpi::reduce(sums, MPI_SUM, grid_->comm());
  for (std::size_t j = 0; j < others.size(); ++j)
    for (std::size_t i = 0; i < weights_.size(); ++i)
      sums[j] += weights_[i] * residual.numbers[i] * others[j]->numbers[i];
  return sums;
}

template class WallIteration<2>;
template class WallIteration<3>;

} // namespace isochor
