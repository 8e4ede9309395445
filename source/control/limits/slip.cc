#include <isochor/base/text.h>
#include <isochor/control/limits/slip.h>
#include <isochor/control/tether_slip.h>

namespace isochor {
namespace {

/// What is left of a peak after a step. It outlasts a swing of some hundred steps.
constexpr double fading = 0.9995;

/// Below these shares of the allowed slip a peak is over, as that of a sudden start, and fades as
/// fast as the stiffness can follow. A swinging solid's clamp is seldom as quiet; the drag on an
/// obstacle hardly swings.
constexpr double quiet_clamp = 0.05;
constexpr double quiet_obstacle = 0.5;
constexpr double quiet_fading = 0.97;

/// At rest nothing tells how fast a load will move the tethers. A first step that is this much
/// shorter shows it in time, and costs thirty more.
constexpr double cautious_share = 1.0 / 256;

/// In a viscous fluid the slip is slow to answer a new stiffness. So a slip up to `mild_excess`
/// times the allowed one is put down to an earlier step, which closes this share of its gap in each
/// step.
constexpr double mild_excess = 1.3;
constexpr double catching_up = 0.005;

/// Slip changes fastest while it is new, and then an occasional look is enough. A prime number of
/// steps between looks keeps them out of phase with a short oscillation.
constexpr std::int64_t n_early_steps = 128;
constexpr std::int64_t steps_between_looks = 23;
constexpr std::int64_t steps_between_looks_if_slipping = 7;

/// Of the allowed slip. Less would allow twice the step, so it need not be measured with care.
constexpr double harmless_share = 0.25;

/// A tether that still slips when the stiffness step has fallen by this factor will never hold.
constexpr double hopeless_fall = 1e-4;

class CautiousStart : public StepLimit {
public:
  CautiousStart() : StepLimit(Stage::schedule) {}

  Bound limit(const StepState &state) override
  {
    return {state.step == 0 ? cautious_share * state.nominal_step : HUGE_VAL,
            "the start from rest"};
  }
};

template <int dim>
bool has_tethers_that_follow(const Simulation<dim> &simulation)
{
  return std::any_of(simulation.bodies().begin(), simulation.bodies().end(), [](const auto &body) {
    return body.structure().tethers().has(WhichTethers::following_step);
  });
}

template <int dim>
std::unique_ptr<StepLimit> create(const LimitContext<dim> &context)
{
  Simulation<dim> &simulation = context.simulation;
  if (!has_tethers_that_follow(simulation))
    return nullptr;
  return std::make_unique<SlipLimit>(context.settings.allowed_slip, [&simulation](double harmless) {
    std::vector<SlipLimit::Slip> slips;
    for (const auto &slip : resolved_slip(simulation, WhichTethers::following_step, harmless))
      slips.push_back({slip.body->name(), slip.cells, slip.is_obstacle});
    return slips;
  });
}

const bool is_registered =
    register_step_limit("slip", [](const auto &context) { return create(context); });

const bool has_start =
    register_step_limit("start", [](const auto &context) -> std::unique_ptr<StepLimit> {
      if (!has_tethers_that_follow(context.simulation) ||
          context.simulation.fluid().max_speed() > 0)
        return nullptr;
      return std::make_unique<CautiousStart>();
    });

} // namespace

template <int dim>
void refuse_distant_targets(const TimeSettings &settings, Simulation<dim> &simulation)
{
  for (ImmersedBody<dim> &body : simulation.bodies())
    if (const double slip =
            body.structure().tethers().slip(body.position(), 0, WhichTethers::following_step);
        slip > settings.allowed_slip)
      throw InputError(concat(settings.step_location, ": A tether of structure '", body.name(),
                              "' starts ", slip,
                              " cells from its Target, and its stiffness grows as "
                              "an automatic step shrinks. Give it a Target that starts where the "
                              "structure is, or a fixed Stiffness."));
}

template void refuse_distant_targets(const TimeSettings &, Simulation<2> &);
template void refuse_distant_targets(const TimeSettings &, Simulation<3> &);

SlipLimit::SlipLimit(double allowed_slip, std::function<std::vector<Slip>(double)> measure)
    : StepLimit(Stage::holding), allowed_(allowed_slip), measure_(std::move(measure))
{
  keep("tether_load", load_);
  keep("lagging_step", lagging_step_);
  keep("holding_step", holding_step_);
  keep("tethers_are_quiet", is_quiet_);
  keep("tethers_are_slipping", is_slipping_);
}

Bound SlipLimit::limit(const StepState &state)
{
  load_ *= is_quiet_ > 0 ? quiet_fading : fading;
  lagging_step_ = std::max(state.stiffness_step,
                           (1 - catching_up) * lagging_step_ + catching_up * state.stiffness_step);
  const std::int64_t period =
      is_slipping_ > 0 ? steps_between_looks_if_slipping : steps_between_looks;
  if (state.step <= n_early_steps || state.step % period == 0)
    look(state.stiffness_step);
  return {load_ > 0 ? std::sqrt(aim * allowed_ / load_) : HUGE_VAL, "tether slip"};
}

void SlipLimit::look(double stiffness_step)
{
  bool do_all_hold = true;
  is_quiet_ = 1;
  for (const auto &[structure, slip, is_obstacle] : measure_(harmless_share * allowed_)) {
    if (slip >= (is_obstacle ? quiet_obstacle : quiet_clamp) * allowed_)
      is_quiet_ = 0;
    const double cause = slip < mild_excess * allowed_ ? lagging_step_ : stiffness_step;
    load_ = std::max(load_, slip / (cause * cause));
    do_all_hold = do_all_hold && slip <= allowed_;
    if (slip > allowed_ && stiffness_step < hopeless_fall * holding_step_)
      throw NoUsableStep(concat("A tether of structure '", structure, "' slips by ", slip,
                                " cells however short the step is. Give it a Target that moves "
                                "smoothly and keeps the volume, give it a Stiffness, or raise "
                                "Time/Allowed slip."));
  }
  is_slipping_ = do_all_hold ? 0 : 1;
  if (do_all_hold)
    holding_step_ = stiffness_step;
}

} // namespace isochor
