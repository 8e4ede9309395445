#include <isochor/base/mpi.h>
#include <isochor/contact/wall_contact.h>
#include <isochor/control/limits/support.h>
#include <isochor/motion/carried/excess_mass.h>
#include <isochor/simulation/simulation.h>

#include <algorithm>

namespace isochor {
namespace {

/// In a step: a factor of two takes 700.
constexpr double recovery = 1.001;

/// From this depth on the step falls with the square of the gap that remains, so that the springs
/// are a barrier. At the least share they are a thousand times as stiff.
constexpr double free_depth = 0.4;
constexpr double least_share = 1.0 / 32;

template <int dim>
std::unique_ptr<StepLimit> limit_for_twins(const LimitContext<dim> &context)
{
  std::vector<const ExcessMass<dim> *> heavy;
  for (const ImmersedBody<dim> &body : context.simulation.bodies())
    if (body.inertia() && body.inertia()->has_twins())
      heavy.push_back(body.inertia());
  if (heavy.empty())
    return nullptr;
  const double allowed =
      context.settings.allowed_slip * context.simulation.domain().finest_spacing();
  return std::make_unique<SupportLimit>("inertia", "inertia_step", [heavy, allowed](double) {
    double trailing = 0;
    for (const ExcessMass<dim> *inertia : heavy)
      trailing = std::max(trailing, inertia->trailing());
    return trailing > 0 ? std::sqrt(allowed / trailing) : HUGE_VAL;
  });
}

template <int dim>
std::unique_ptr<StepLimit> limit_for_contact(const LimitContext<dim> &context)
{
  Simulation<dim> &simulation = context.simulation;
  if (std::none_of(simulation.bodies().begin(), simulation.bodies().end(),
                   [](const ImmersedBody<dim> &body) { return body.contact() != nullptr; }))
    return nullptr;
  return std::make_unique<SupportLimit>("contact", "contact_step", [&simulation](double stable) {
    double depth = 0;
    for (const ImmersedBody<dim> &body : simulation.bodies())
      if (body.contact())
        depth = std::max(depth, body.contact()->depth(body.position(), simulation.clock().time));
    const double share = share_of_step_in_contact(mpi::max(depth, simulation.comm()));
    return share < 1 ? share * stable : HUGE_VAL;
  });
}

const bool has_twins =
    register_step_limit("inertia", [](const auto &context) { return limit_for_twins(context); });
const bool has_contact =
    register_step_limit("contact", [](const auto &context) { return limit_for_contact(context); });

} // namespace

double share_of_step_in_contact(double depth)
{
  const double gap = std::clamp((1 - depth) / (1 - free_depth), 0.0, 1.0);
  return std::max(gap * gap, least_share);
}

SupportLimit::SupportLimit(const char *name, const char *name_in_history,
                           std::function<double(double)> ask)
    : StepLimit(Stage::support), name_(name), ask_(std::move(ask))
{
  keep(name_in_history, step_);
}

Bound SupportLimit::limit(const StepState &state)
{
  step_ = std::min(recovery * step_, ask_(state.allowed));
  return {step_, name_};
}

} // namespace isochor
