#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/motion/own/factorisation.h>
#include <isochor/motion/own/implicit_solve.h>

#include <cmath>
#include <numeric>

namespace isochor {
namespace {

/// An update must fall below this share of the way that the nodes' acceleration makes in the step.
/// A share of their whole way would leave an error that feeds vibrations. That way, and the
/// fluid's, count by the second number.
constexpr double accuracy = 1e-3;
constexpr double accuracy_if_jostled = 1e-2;
constexpr double share_of_travel = 0.03;

/// In cells. An update of the first size is round-off. One of the second may be too, in a very
/// stiff solid, and one of the third may come from a jump in a fibre's stress.
constexpr double negligible = 1e-11;
constexpr double stiff_round_off = 1e-7;
constexpr double jump = 1e-3;

/// A fibre or a cord that goes slack has a kink in its stress, and no tangent serves there. After
/// so many iterations a descent's tolerance doubles in each, up to a factor and up to so many
/// cells.
constexpr int strict_iterations = 2;
constexpr double most_slack = 30;
constexpr double most_at_kink = 1e-3;

/// A descent takes a new tangent after so many iterations, and gives up after so many tangents.
constexpr int iterations_per_tangent = 20;
constexpr int most_tangents = 3;

/// Of the energy's slope at the start of a line: the search ends where it rises by less than this.
constexpr double most_overshoot = 0.5;

/// Of the tolerance. A first update that is so small needs no second to show that it converges.
constexpr double trusted_share = 0.01;

/// An iteration that gains this factor never asks for a new tangent.
constexpr double good_gain = 3;

/// A new tangent costs about this many iterations, times the cube root of the number of unknowns.
/// An old one serves until it has cost as many more than a new one would.
constexpr double cost_of_tangent = 1.5;

/// Broyden's method is started anew after so many updates, or if one would grow by more than this.
constexpr std::size_t most_secants = 12;
constexpr double most_secant_factor = 10;

/// A tangent serves while the step has changed by less than this factor.
constexpr double most_step_change = 2;

/// An update with a new tangent may exceed the last by this factor, as it does on first contact.
constexpr double most_growth = 2;

constexpr int most_iterations = 100;
constexpr int iterations_before_jump = 40;
constexpr double least_share = 1.0 / 1024;

/// In cells.
constexpr double nudge = 1e-5;

} // namespace

template <int dim>
ImplicitSolve<dim>::ImplicitSolve(Structure<dim> &structure, std::vector<Term<dim> *> terms,
                                  FurtherUnknowns<dim> *further, const NodalVectors<dim> &free,
                                  double dx)
    : structure_(&structure), mesh_(&structure.mesh()), terms_(std::move(terms)), further_(further),
      dx_(dx), memory_(mesh_->comm()), velocity_(free.size())
{
  MatrixPattern pattern(mesh_->partition().blocks(), mesh_->local_reference().size(), free.size(),
                        dim);
  if (further_)
    further_->extend(pattern);
  matrix_ = std::make_unique<NodalMatrix>(pattern);
  std::vector<int> numbers = number_unknowns(free);
  if (n_unknowns_ > 0)
    factors_ = std::make_unique<Factorisation>(*matrix_, std::move(numbers), unknowns_.size(),
                                               mesh_->comm());
}

template <int dim>
ImplicitSolve<dim>::~ImplicitSolve() = default;

template <int dim>
std::string ImplicitSolve<dim>::description() const
{
  return factors_ ? concat(n_unknowns_, " unknowns, by ", factors_->name()) : "held throughout";
}

/// The rows follow the order in which deal.II has numbered the nodes.
template <int dim>
std::vector<int> ImplicitSolve<dim>::number_unknowns(const NodalVectors<dim> &free)
{
  const int n_places = further_ ? static_cast<int>(further_->values().size()) : 0;
  for (int i = 0; i < std::max(matrix_->n_owned(), n_places); ++i)
    for (int k = 0; k <= dim; ++k)
      if (k < dim ? i < matrix_->n_owned() && free[i][k] > 0
                  : i < n_places && further_->is_unknown(i))
        unknowns_.emplace_back(i, k);
  const std::vector<int> counts =
      mpi::all_gather(std::vector{static_cast<int>(unknowns_.size())}, mesh_->comm());
  const int first = std::accumulate(counts.begin(), counts.begin() + mpi::rank(mesh_->comm()), 0);
  n_unknowns_ = std::accumulate(counts.begin(), counts.end(), std::int64_t{0});

  NodalVectors<dim> of_nodes(free.size());
  NodalVectors<dim> of_places(n_places); // Both count from 1.
  for (std::size_t row = 0; row < unknowns_.size(); ++row) {
    const auto [i, k] = unknowns_[row];
    (k < dim ? of_nodes[i][k] : of_places[i][0]) = first + static_cast<double>(row) + 1;
  }
  const int width = matrix_->width();
  std::vector<int> numbers(std::size_t(matrix_->n_rows()) * width, -1);
  const Vec<dim> *all = mesh_->with_ghosts(of_nodes);
  for (int i = 0; i < matrix_->n_nodes(); ++i)
    for (int k = 0; k < dim; ++k)
      numbers[i * width + k] = static_cast<int>(all[i][k]) - 1;
  if (further_)
    further_->add_ghosts(of_places);
  for (int i = 0; i < static_cast<int>(of_places.size()); ++i)
    numbers[further_->row_of(i)] = static_cast<int>(of_places[i][0]) - 1;
  return numbers;
}

template <int dim>
NodalState<dim> ImplicitSolve<dim>::state_at(const Step &step, const Iterate &point)
{
  if (further_) {
    further_->values() = point.further;
    further_->share();
  }
  for (std::size_t i = 0; i < velocity_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      velocity_[i][d] = step.velocity.rate * (point.position[i][d] - step.last[i][d]) +
                        step.velocity.offset[i][d];
  return {mesh_->with_ghosts(point.position), velocity_.data(), step.time, step.dt};
}

/// Sets the residual. Returns false if an element is inverted or a force is not finite.
template <int dim>
bool ImplicitSolve<dim>::evaluate(const Step &step, Iterate &point)
{
  const NodalState<dim> state = state_at(step, point);
  force_.assign(matrix_->n_nodes(), {});
  for (Term<dim> *term : terms_)
    term->add_force(state, force_.data());
  mesh_->add_ghosts_to_owners(force_);
  const NodalVectors<dim> &excess = further_ ? further_->gather_excess() : force_;
  point.residual.resize(unknowns_.size());
  for (std::size_t row = 0; row < unknowns_.size(); ++row) {
    const auto [i, k] = unknowns_[row];
    point.residual[row] = k < dim ? force_[i][k] : excess[i][0];
    if (!std::isfinite(point.residual[row]))
      defer_error(
          SimulationError(k < dim ? concat("Its force is not finite near ", point.position[i], ".")
                                  : "Its stress is not finite."));
  }
  try {
    raise_deferred_error(mesh_->comm());
  } catch (const SimulationError &error) {
    trouble_ = error.what();
    return false;
  }
  return true;
}

template <int dim>
void ImplicitSolve<dim>::renew_tangent(const Step &step, Iterate &point)
{
  const NodalState<dim> state = state_at(step, point);
  matrix_->clear();
  for (Term<dim> *term : terms_)
    term->add_tangent(state, {*matrix_, step.velocity.rate, nudge * dx_});
  tangent_dt_ = 0;
  if (!factors_->renew(*matrix_))
    fail("Its stiffness is singular.");
  tangent_dt_ = step.dt;
  n_extra_iterations_ = 0;
  secants_.clear();
  find_update(point);
}

template <int dim>
void ImplicitSolve<dim>::find_update(Iterate &point)
{
  point.update = point.residual;
  factors_->solve(point.update);
  measure_update(point);
}

/// Broyden's method in Deuflhard's form, which improves the old factors' update from the earlier
/// ones alone. Only positions count in the products. Returns false if it breaks down.
template <int dim>
bool ImplicitSolve<dim>::accelerate(const Iterate &last, Iterate &point)
{
  secants_.push_back(last.update);
  for (std::size_t s = 0; s < secants_.size(); ++s) {
    std::array<double, 2> products{};
    for (std::size_t row = 0; row < unknowns_.size(); ++row)
      if (unknowns_[row].second < dim) {
        products[0] += secants_[s][row] * point.update[row];
        products[1] += secants_[s][row] * secants_[s][row];
      }
    mpi::reduce(products, MPI_SUM, mesh_->comm());
    const double share = products[0] / products[1];
    const bool is_last = s + 1 == secants_.size();
    if (is_last && !(1 - share > 1 / most_secant_factor))
      return false;
    for (std::size_t row = 0; row < unknowns_.size(); ++row)
      point.update[row] = is_last ? point.update[row] / (1 - share)
                                  : point.update[row] + share * secants_[s + 1][row];
  }
  measure_update(point);
  return true;
}

template <int dim>
void ImplicitSolve<dim>::measure_update(Iterate &point) const
{
  double size = 0;
  for (std::size_t row = 0; row < unknowns_.size(); ++row)
    if (!std::isfinite(point.update[row]))
      size = HUGE_VAL;
    else if (unknowns_[row].second < dim)
      size = std::max(size, std::abs(point.update[row]));
  point.size = mpi::max(size, mesh_->comm());
}

template <int dim>
void ImplicitSolve<dim>::move(const Iterate &from, double share, Iterate &to) const
{
  to.position = from.position;
  to.further = from.further;
  for (std::size_t row = 0; row < unknowns_.size(); ++row) {
    const auto [i, k] = unknowns_[row];
    (k < dim ? to.position[i][k] : to.further[i][0]) += share * from.update[row];
  }
}

template <int dim>
double ImplicitSolve<dim>::tolerance(const Step &step, const Iterate &point) const
{
  double way = share_of_travel * step.travel;
  for (std::size_t i = 0; i < velocity_.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      const double x = point.position[i][d];
      way = std::max(
          {way, share_of_travel * std::abs(x - step.last[i][d]), std::abs(x - step.coasted[i][d])});
    }
  return (step.is_jostled ? accuracy_if_jostled : accuracy) * mpi::max(way, mesh_->comm());
}

template <int dim>
double ImplicitSolve<dim>::patience() const
{
  return cost_of_tangent * std::cbrt(static_cast<double>(n_unknowns_));
}

/// Leaves `trial_` near the least energy along the update. The energy's slope there is the residual
/// times the update, so no law needs to know its energy. Returns the share of the update, or 0.
template <int dim>
double ImplicitSolve<dim>::search_line(const Step &step)
{
  const double fall = memory_.inner(now_.residual, now_.update);
  for (double share = 1; fall > 0 && share >= least_share;) {
    move(now_, share, trial_);
    const double rise =
        evaluate(step, trial_) ? -memory_.inner(trial_.residual, now_.update) : fall;
    if (rise < most_overshoot * fall)
      return share;
    share *= std::max(fall / (fall + rise), 0.1);
  }
  return 0;
}

/// The BFGS method, from the present factors. It needs no smooth stress. Returns the iterations in
/// which it has converged, if it has.
template <int dim>
std::optional<int> ImplicitSolve<dim>::follow_slope(const Step &step)
{
  memory_.clear();
  double slack = 1;
  for (int iteration = 1; iteration <= iterations_per_tangent; ++iteration) {
    if (now_.size <= negligible * dx_)
      return iteration - 1;
    const double share = search_line(step);
    if (share == 0)
      break;
    memory_.add(share, now_.update, now_.residual, trial_.residual);
    std::swap(now_, trial_);
    now_.update = now_.residual;
    memory_.solve(now_.update, *factors_);
    measure_update(now_);
    slack = iteration > strict_iterations ? std::min(2 * slack, most_slack) : slack;
    if (const double strict = tolerance(step, now_);
        now_.size <= std::max(strict, std::min(slack * strict, most_at_kink * dx_)))
      return iteration;
  }
  return std::nullopt;
}

template <int dim>
void ImplicitSolve<dim>::start_from_last(const Step &step)
{
  now_.further = before_;
  for (const auto &[i, k] : unknowns_)
    if (k < dim)
      now_.position[i][k] = step.last[i][k];
  if (!evaluate(step, now_))
    fail(trouble_);
}

/// Returns false if it finds no least energy nearby. After a snap the prediction may stretch a
/// stiffening law so far that the way down is long, so a second try starts from the last step.
template <int dim>
bool ImplicitSolve<dim>::descend(const Step &step, bool is_new)
{
  std::optional<int> n_iterations = follow_slope(step);
  if (!n_iterations)
    start_from_last(step);
  for (int tangent = 1; !n_iterations; ++tangent) {
    renew_tangent(step, now_);
    if (tangent > most_tangents)
      return false;
    is_new = true;
    n_iterations = follow_slope(step);
  }
  least_iterations_ = is_new ? *n_iterations : std::min(least_iterations_, *n_iterations);
  n_extra_iterations_ += *n_iterations - least_iterations_;
  return true;
}

/// The size of an update measures the residual, since that of the forces would hide all but the
/// stiffest of them. The line search halves an update that inverts an element, or that a new
/// tangent shows to have gone too far.
template <int dim>
void ImplicitSolve<dim>::iterate(const Step &step, bool is_new)
{
  double share = 1;
  for (int iteration = 0; iteration < most_iterations && share >= least_share; ++iteration) {
    move(now_, share, trial_);
    const bool is_valid = std::isfinite(now_.size) && evaluate(step, trial_);
    if (is_valid)
      find_update(trial_);
    const double gain =
        is_valid ? now_.size / std::max(trial_.size, negligible * dx_ / good_gain) : 0;
    const bool is_worth_it = gain >= good_gain || (gain > 1 && n_extra_iterations_ <= patience());
    if (is_valid && trial_.size <= negligible * dx_) {
      std::swap(now_, trial_);
      return;
    }
    if (share == 1 && is_worth_it && secants_.size() < most_secants && accelerate(now_, trial_)) {
      std::swap(now_, trial_);
      is_new = false;
      if (now_.size <= tolerance(step, now_))
        return;
      ++n_extra_iterations_;
    } else if (is_new && is_valid &&
               now_.size < (iteration < iterations_before_jump ? stiff_round_off : jump) * dx_) {
      return;
    } else if (!is_new && gain <= 1) {
      renew_tangent(step, now_);
      is_new = true;
    } else if (!is_valid) {
      share /= 2;
    } else {
      renew_tangent(step, trial_);
      if (is_new && trial_.size > most_growth * now_.size) {
        share /= 2;
      } else {
        std::swap(now_, trial_);
        share = std::min(2 * share, 1.0);
      }
      is_new = true;
    }
  }
  fail(trouble_);
}

template <int dim>
void ImplicitSolve<dim>::solve(const Step &step, NodalVectors<dim> &position)
{
  if (!factors_)
    return;
  raise_deferred_error(mesh_->comm()); // Those of others are not this solve's to handle.
  trouble_.clear();
  now_.position = position;
  now_.update.clear();
  if (further_)
    now_.further = further_->values();
  before_ = now_.further;
  for (Vec<dim> &value : now_.further)
    value[0] += step.span * value[1];
  if (!evaluate(step, now_))
    start_from_last(step);
  const bool is_new =
      n_extra_iterations_ > patience() ||
      std::max(step.dt, tangent_dt_) > most_step_change * std::min(step.dt, tangent_dt_);
  secants_.clear();
  is_new ? renew_tangent(step, now_) : find_update(now_);
  if (now_.size > std::max(trusted_share * tolerance(step, now_), negligible * dx_)) {
    if (mesh_->is_filled())
      iterate(step, is_new);
    else if (!descend(step, is_new))
      iterate(step, true);
  }
  move(now_, 1, now_);
  position = now_.position;
  for (std::size_t i = 0; i < before_.size(); ++i)
    now_.further[i][1] = (now_.further[i][0] - before_[i][0]) / step.span;
  if (further_)
    further_->values() = now_.further;
}

template <int dim>
const NodalVectors<dim> &ImplicitSolve<dim>::unbalanced_force(const Step &step,
                                                              const NodalVectors<dim> &position)
{
  now_.position = position;
  if (!evaluate(step, now_))
    fail(trouble_);
  return force_;
}

/// Names the node that is furthest from its balance, unless the reason has a place.
template <int dim>
void ImplicitSolve<dim>::fail(const std::string &reason) const
{
  std::pair<double, Vec<dim>> worst{-1, {}};
  for (std::size_t row = 0; row < now_.residual.size(); ++row)
    if (const auto [i, k] = unknowns_[row]; k < dim)
      worst = std::max(worst, {std::abs((now_.update.empty() ? now_.residual : now_.update)[row]),
                               now_.position[i]});
  for (const std::array<double, 4> &other :
       mpi::all_gather(std::vector<std::array<double, 4>>{{worst.first, worst.second[0],
                                                           worst.second[1], worst.second[dim - 1]}},
                       mesh_->comm()))
    if (other[0] >= worst.first) {
      worst.first = other[0];
      std::copy_n(other.begin() + 1, dim, worst.second.begin());
    }
  const bool has_place = reason.find(" near ") != std::string::npos;
  throw SolveFailed(concat("The forces on structure '", structure_->name(), "' find no balance",
                           has_place ? "" : concat(" near ", worst.second), ".",
                           reason.empty() ? "" : " " + reason));
}

template class ImplicitSolve<2>;
template class ImplicitSolve<3>;

} // namespace isochor
