#include <isochor/control/step_limit.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// Nothing tells yet how fast a load will move the solids. So short a first step shows it in time.
constexpr double cautious_share = 1.0 / 32;

/// In a step. What the solids ask for swings with their loads, so the least of it fades slowly.
constexpr double recovery = 1.01;

/// Of the fastest speed. While more fluid than this passes through a surface, its ties still swing
/// from a jolt. A step that grew fast would feed that, since they keep their force as they soften.
constexpr double calm_slip = 0.03;

/// Follows the Pace of the solids that have surface coupling.
template <int dim>
class OwnMotionLimit : public StepLimit {
public:
  OwnMotionLimit(const Simulation<dim> &simulation, double max_cfl)
      : StepLimit(Role::accuracy), simulation_(&simulation), max_cfl_(max_cfl)
  {
    keep("step_for_give", for_give_);
    keep("step_for_vibration", for_vibration_);
    keep("step_for_contact", for_contact_);
    keep("step_while_ties_swing", while_swinging_);
  }

  Bound limit(const StepState &state) override
  {
    Bound bound{state.step == 0 ? cautious_share * state.nominal_step : HUGE_VAL,
                "the start of a solid's motion"};
    bool do_ties_swing = false;
    for (double *step : {&for_give_, &for_vibration_, &for_contact_})
      *step = *step < far * state.nominal_step ? *step * recovery : HUGE_VAL;
    for (const OwnMotion<dim> *solid : simulation_->immersed().own()) {
      const Pace &pace = solid->pace();
      for_give_ = std::min(for_give_, pace.for_give);
      for_vibration_ = std::min(for_vibration_, pace.for_vibration);
      for_contact_ = std::min(for_contact_, pace.for_contact);
      bound = least(bound, {std::min(for_contact_, pace.for_approach), "contact"});
      bound = least(bound, {pace.crossing_rate > 0 ? max_cfl_ / pace.crossing_rate : HUGE_VAL,
                            "a solid's speed"});
      const double speed = std::max(simulation_->fluid().max_speed(),
                                    pace.crossing_rate * simulation_->domain().finest_spacing());
      do_ties_swing = do_ties_swing ||
                      (pace.slip > calm_slip * speed && pace.for_give < far * state.nominal_step);
    }
    while_swinging_ = do_ties_swing
                          ? recovery * std::min(while_swinging_, search_start * state.nominal_step)
                          : HUGE_VAL;
    return least(least(bound, {while_swinging_, "the settling of ties"}),
                 least({for_give_, "the give of ties"}, {for_vibration_, "a solid's vibration"}));
  }

private:
  /// A step that is so many times the present one is of no concern.
  static constexpr double far = 100;

  const Simulation<dim> *simulation_;
  double max_cfl_;
  double for_give_ = HUGE_VAL;
  double for_vibration_ = HUGE_VAL;
  double for_contact_ = HUGE_VAL;
  double while_swinging_ = HUGE_VAL;
};

template <int dim>
LimitPointer create(const LimitContext<dim> &context)
{
  if (context.simulation.immersed().own().empty())
    return nullptr;
  return std::make_unique<OwnMotionLimit<dim>>(context.simulation, context.settings.max_cfl);
}

const bool is_registered =
    register_step_limit("own motion", [](const auto &context) { return create(context); });

} // namespace
} // namespace isochor
