#include <isochor/control/time_settings.h>
#include <isochor/fluid/fluid_problem.h>

#include <cmath>
#include <limits>

namespace isochor {

void TimeSettings::declare_parameters(Schema &root)
{
  Schema &time = root.section("Time", "The run starts at t = 0.");
  time.entry("End", "", "The time at which the run ends.");
  time.entry("Step", "auto", "A fixed step, or auto for the longest that is stable and accurate.");
  time.entry("Maximum CFL", "auto",
             "The finest cells that the flow or a solid may cross in an automatic step, summed "
             "over the directions. auto is 0.3, and 0.5 for a flow with Convection = upwind. More "
             "than 0.5 is warned of, and so is a fixed step at twice this or at 0.6.");
  time.entry("Allowed slip", "0.01",
             "In cells: how far a tether whose stiffness follows an automatic step may give. Any "
             "tether is warned of at five times this.");
  time.entry("Maximum steps", "", "The run also ends after this many steps.");
  time.entry("Steady tolerance", "",
             "The run also ends once the velocity changes by less than this share of the largest "
             "speed while the flow crosses the box, or diffuses across it if that is quicker.");
}

TimeSettings TimeSettings::read(const Section &root)
{
  const Section time = root.section("Time");
  const bool is_auto = time.is_auto("Maximum CFL");
  const double cfl = is_auto ? usual_cfl : time.number("Maximum CFL", Range::positive);
  const bool is_upwind = read_convection_scheme(root.section("Fluid")) == ConvectionScheme::upwind;
  TimeSettings settings{time.number("End", Range::positive),
                        std::nullopt,
                        cfl,
                        is_auto && is_upwind ? stable_cfl : cfl,
                        time.number("Allowed slip", Range::positive),
                        std::numeric_limits<std::int64_t>::max(),
                        time.locate("Step"),
                        time.locate("Maximum CFL")};
  if (time.has("Maximum steps"))
    settings.max_steps = time.integer("Maximum steps", Range::non_negative);
  if (time.has("Steady tolerance"))
    settings.steady_tolerance = time.number("Steady tolerance", Range::positive);
  if (settings.steady_tolerance >= 1)
    time.fail("Steady tolerance",
              "This is a share of the largest speed. Give one below 1, such as 1e-4.");
  if (!time.is_auto("Step"))
    settings.step = time.number("Step", Range::positive);
  return settings;
}

double TimeSettings::warning_cfl() const
{
  constexpr double unstable_cfl = 0.6;
  return std::min(2 * max_cfl, unstable_cfl);
}

double TimeSettings::latest_time() const
{
  return std::min(end, static_cast<double>(max_steps) * step.value_or(longest_automatic_step()));
}

double TimeSettings::most_travel() const
{
  return step ? HUGE_VAL : static_cast<double>(max_steps) * flow_cfl;
}

} // namespace isochor
