#include <isochor/base/text.h>
#include <isochor/control/stiffness.h>
#include <isochor/motion/carried/excess_mass.h>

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
Stiffness<dim>::Stiffness(const TimeSettings &settings, std::shared_ptr<VaryingStep> varying_dt,
                          Simulation<dim> &simulation)
    : simulation_(&simulation), varying_dt_(std::move(varying_dt)), tethers_(simulation),
      following_(simulation.immersed().bodies_where([](const auto &structure) {
        return structure.tethers().has(WhichTethers::following_step);
      })),
      allowed_slip_(settings.allowed_slip)
{
  for (const ImmersedBody<dim> &body : simulation.bodies())
    if (const ExcessMass<dim> *inertia = body.inertia()) {
      stability_factor_ = std::max(stability_factor_, inertia->stability_factor());
      twin_number_ = inertia->has_twins() ? ExcessMass<dim>::twin_number : twin_number_;
    }
  if (settings.step)
    divide_for_fixed_step(*settings.step);
  else
    divide_for_automatic_step(settings);
}

template <int dim>
void Stiffness<dim>::divide_for_fixed_step(double dt)
{
  step_ = dt;
  const double left =
      Spectrum::unstable_number - twin_number_ - rounded_up(estimate().stability_number(dt));
  tether_budget_ =
      std::clamp(tether_share_beside_fixed_step * left, least_for_tethers, most_for_tethers);
  set_step(dt);
}

template <int dim>
void Stiffness<dim>::divide_for_automatic_step(const TimeSettings &settings)
{
  set_step(settings.longest_automatic_step());
  set_step(vanishing_share * std::min(step_, estimate().step_for(1)));
  const double lasting = rounded_up(estimate().stability_number(step_));
  const double room = Spectrum::unstable_number - twin_number_;
  if (lasting >= room)
    throw InputError(concat(settings.step_location,
                            ": No step is stable, because a stiffness or damping that is written "
                            "in terms of dt is too high. Divide it by ",
                            std::ceil(lasting / most_for_tethers), ", or remove the Stiffness."));
  const double usual = tethers_.exist() ? budget_beside_tethers : budget_alone;
  budget_ = std::max(usual * room / Spectrum::unstable_number,
                     lasting + share_of_rest * (room - lasting));
  tether_budget_ = std::min(most_for_tethers, tether_share * (room - budget_));
}

template <int dim>
void Stiffness<dim>::set_step(double dt)
{
  step_ = dt;
  if (varying_dt_ && varying_dt_->is_used()) {
    varying_dt_->set(dt);
    for (ImmersedBody<dim> &body : simulation_->bodies())
      body.structure().forces().step_changed();
    initial_spectrum_.reset();
  }
  tethers_.set(tether_budget_ / stability_factor_, dt);
  for (ImmersedBody<dim> &body : simulation_->bodies())
    body.set_stiffness_step(dt);
}

template <int dim>
void Stiffness<dim>::change_step(double dt)
{
  if (dt > step_)
    set_step(dt);
  if (dt == step_)
    return;
  std::vector<NodalVectors<dim>> before;
  before.reserve(following_.size());
  for (const ImmersedBody<dim> *body : following_)
    before.push_back(body->structure().tethers().stiffness());
  set_step(dt);
  for (std::size_t b = 0; b < following_.size(); ++b)
    following_[b]->structure().tethers().keep_force(before[b], following_[b]->position(),
                                                    simulation_->clock().time);
}

template <int dim>
void Stiffness<dim>::take_up_slip()
{
  for (ImmersedBody<dim> *body : following_)
    body->structure().tethers().take_up(fastest_take_up * allowed_slip_);
}

template <int dim>
Spectrum Stiffness<dim>::estimate(Differences differences)
{
  const bool is_initial = simulation_->clock().step == 0 && differences == Differences::wide;
  if (is_initial && initial_spectrum_)
    return *initial_spectrum_;
  tethers_.set(0, step_);
  Spectrum spectrum = estimate_spectrum<dim>(*simulation_, step_, nullptr, differences);
  spectrum.frequency_squared *= stability_factor_;
  spectrum.damping_rate *= stability_factor_;
  tethers_.set(tether_budget_ / stability_factor_, step_);
  if (is_initial)
    initial_spectrum_ = spectrum;
  return spectrum;
}

template <int dim>
double Stiffness<dim>::number_of_all_forces(double dt)
{
  return stability_factor_ * estimate_number_of_all_forces(*simulation_, dt) +
         twin_number_ * std::min(dt / step_, 1.0);
}

template class Stiffness<2>;
template class Stiffness<3>;

} // namespace isochor
