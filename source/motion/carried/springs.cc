#include <isochor/base/text.h>
#include <isochor/motion/carried/excess_mass.h>
#include <isochor/motion/carried/springs.h>

namespace isochor {
namespace {

/// Parts of Spectrum::unstable_number. They leave room for the estimate, which is from below, and
/// for a structure to stiffen before the next one.
constexpr double budget_alone = 3;
constexpr double budget_beside_tethers = 1.5;
constexpr double most_for_tethers = 2;

/// Tethers take this share of what the rest leaves. Beside a fixed step, which cannot give way,
/// they take less; but never nothing, or a step that is too long would hide behind their slip.
constexpr double tether_share = 0.8;
constexpr double tether_share_beside_fixed_step = 0.75;
constexpr double least_for_tethers = 0.1;

/// Where coefficients in terms of dt use up most of a budget, it grows to hold them and this share
/// of what they leave.
constexpr double share_of_rest = 1.0 / 3;

/// At this share of the stable step, only coefficients in terms of dt still count.
constexpr double vanishing_share = 1e-4;

/// Of the allowed slip, in a step. The force that moves the fluid so fast is a small part of the
/// load, however far the tethers have slipped.
constexpr double fastest_take_up = 0.01;

/// The tethers' damping over their stiffness, in steps. Without it they would ring on, and feed on
/// the jumps of a kernel that is not continuous.
constexpr double damping_steps = 0.15;

/// No kernel's weights have a smaller sum of squares, in one direction.
constexpr double least_sum_of_squares = 0.3;

/// Numbers are rounded up to a grain, so that round-off in an estimate does not reach a stiffness.
/// The shift keeps a round number away from the edge of its grain.
double rounded_up(double stability_number)
{
  constexpr double grains_per_unit = 16;
  constexpr double shift = 0.137;
  return std::ceil(stability_number * grains_per_unit + shift) / grains_per_unit;
}

} // namespace

template <int dim>
Springs<dim>::Springs(CarriedSystem<dim> &system, std::function<bool(double)> define_dt)
    : system_(&system), define_dt_(std::move(define_dt)),
      tethered_(system.with_tethers(WhichTethers::automatic)),
      following_(system.with_tethers(WhichTethers::following_step))
{
  if (!tethered_.empty())
    find_tether_masses();
  for (const CarriedMotion<dim> *body : system.bodies())
    if (const ExcessMass<dim> *inertia = body->inertia()) {
      stability_factor_ = std::max(stability_factor_, inertia->stability_factor());
      twin_number_ = inertia->has_twins() ? ExcessMass<dim>::twin_number : twin_number_;
    }
}

/// A unit displacement of all tethered nodes accelerates node i by (S* S w)_i k / density, with w
/// the tethers' weights. No entry of S* S is negative, so by Gershgorin's theorem a stiffness in
/// inverse proportion to that bounds the tethers' frequency, for any kernel, mesh or overlap.
template <int dim>
void Springs<dim>::find_tether_masses()
{
  std::vector<NodalVectors<dim>> forces(tethered_.size());
  for (std::size_t b = 0; b < tethered_.size(); ++b)
    for (const double weight : tethered_[b]->structure().tethers().automatic_weight())
      forces[b].emplace_back().fill(weight);
  const auto responses = system_->mobility(tethered_, forces, PressureResponse::none);

  // In a corner of the box the mirrors cancel a node's response, which it regains when it moves.
  const double least_response =
      std::pow(least_sum_of_squares / system_->dx(), dim) / system_->density();
  for (std::size_t b = 0; b < tethered_.size(); ++b) {
    std::vector<double> &masses = tether_masses_.emplace_back(forces[b].size());
    for (std::size_t i = 0; i < masses.size(); ++i)
      if (const double weight = forces[b][i][0]; weight > 0)
        masses[i] = 1 / std::max(*std::max_element(responses[b][i].begin(), responses[b][i].end()),
                                 least_response * weight);
  }
}

template <int dim>
void Springs<dim>::set_tethers(double stability_number)
{
  // The damping counts twice towards the number.
  const double of_spring = stability_number / (1 + 2 * damping_steps);
  for (std::size_t b = 0; b < tethered_.size(); ++b) {
    std::vector<double> stiffness = tether_masses_[b];
    for (double &k : stiffness)
      k = spring_stiffness(of_spring, k, step_);
    tethered_[b]->structure().tethers().set_automatic_stiffness(stiffness, damping_steps * step_);
  }
}

template <int dim>
void Springs<dim>::divide_for_fixed_step(double dt)
{
  step_ = dt;
  const double left =
      Spectrum::unstable_number - twin_number_ - rounded_up(estimate().stability_number(dt));
  tether_budget_ =
      std::clamp(tether_share_beside_fixed_step * left, least_for_tethers, most_for_tethers);
  set_step(dt);
}

template <int dim>
void Springs<dim>::divide_for_automatic_step(double longest, const std::string &location)
{
  set_step(longest);
  set_step(vanishing_share * std::min(step_, estimate().step_for(1)));
  const double lasting = rounded_up(estimate().stability_number(step_));
  const double room = Spectrum::unstable_number - twin_number_;
  if (lasting >= room)
    throw InputError(concat(location,
                            ": No step is stable, because a stiffness or damping that is written "
                            "in terms of dt is too high. Divide it by ",
                            std::ceil(lasting / most_for_tethers), ", or remove the Stiffness."));
  const double usual = tethered_.empty() ? budget_alone : budget_beside_tethers;
  budget_ = std::max(usual * room / Spectrum::unstable_number,
                     lasting + share_of_rest * (room - lasting));
  tether_budget_ = std::min(most_for_tethers, tether_share * (room - budget_));
}

template <int dim>
void Springs<dim>::set_step(double dt)
{
  step_ = dt;
  if (define_dt_(dt))
    initial_spectrum_.reset();
  set_tethers(tether_budget_ / stability_factor_);
  for (CarriedMotion<dim> *body : system_->bodies())
    body->set_spring_step(dt);
}

template <int dim>
void Springs<dim>::change_step(double dt)
{
  if (dt > step_)
    set_step(dt);
  if (dt == step_)
    return;
  std::vector<NodalVectors<dim>> before;
  before.reserve(following_.size());
  for (const CarriedMotion<dim> *body : following_)
    before.push_back(body->structure().tethers().stiffness());
  set_step(dt);
  for (std::size_t b = 0; b < following_.size(); ++b)
    following_[b]->structure().tethers().keep_force(before[b], following_[b]->position(),
                                                    system_->clock().time);
}

template <int dim>
void Springs<dim>::take_up_slip(double allowed_slip)
{
  for (CarriedMotion<dim> *body : following_)
    body->structure().tethers().take_up(fastest_take_up * allowed_slip);
}

template <int dim>
Spectrum Springs<dim>::estimate(Differences differences)
{
  const bool is_initial = system_->clock().step == 0 && differences == Differences::wide;
  if (is_initial && initial_spectrum_)
    return *initial_spectrum_;
  set_tethers(0);
  Spectrum spectrum = estimate_spectrum<dim>(*system_, step_, nullptr, differences);
  spectrum.frequency_squared *= stability_factor_;
  spectrum.damping_rate *= stability_factor_;
  set_tethers(tether_budget_ / stability_factor_);
  if (is_initial)
    initial_spectrum_ = spectrum;
  return spectrum;
}

template <int dim>
double Springs<dim>::number_of_all_forces(double dt)
{
  return stability_factor_ * estimate_number_of_all_forces(*system_, dt) +
         twin_number_ * std::min(dt / step_, 1.0);
}

template class Springs<2>;
template class Springs<3>;

} // namespace isochor
