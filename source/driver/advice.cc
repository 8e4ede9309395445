#include <isochor/base/text.h>
#include <isochor/driver/advice.h>
#include <isochor/fluid/traction_corner.h>
#include <isochor/simulation/memory.h>

namespace isochor {
namespace {

/// Fluid passes between nodes that are more than a cell apart.
constexpr double leaking_mesh_factor = 1.05;

/// The estimate of a spectrum is from below, and reaches this share of it.
constexpr double estimated_share = 0.95;

/// A step that elasticity shortens by less would gain little from an implicit solve.
constexpr double far_shorter = 5;

/// Keeps the `payload` of the largest `size` on any rank.
template <class Payload>
struct Largest {
  double size = -HUGE_VAL;
  Payload payload{};

  void offer(double candidate, const Payload &its_payload)
  {
    if (candidate > size)
      *this = {candidate, its_payload};
  }

  void reduce(MPI_Comm comm)
  {
    for (const Largest &other : mpi::all_gather(std::vector{*this}, comm))
      if (other.size >= size)
        *this = other;
  }
};

/// A sentence on the structure that needs the shortest step, if `dt` is longer than that.
template <int dim>
std::string explain_stiffness(Simulation<dim> &simulation, double dt)
{
  const Spectrum all = estimate_spectrum(simulation.carried(), dt);
  if (all.stability_number(dt) < estimated_share * Spectrum::unstable_number)
    return "";
  Largest<const CarriedMotion<dim> *> stiffest;
  for (const CarriedMotion<dim> *body : simulation.carried().bodies())
    stiffest.offer(estimate_spectrum(simulation.carried(), dt, body).stability_number(dt), body);
  const bool is_damping = all.is_ruled_by_damping(dt);
  const bool has_tethers = !stiffest.payload->structure().tethers().empty();
  return concat("The step ", dt, " is too long for the ", is_damping ? "damping" : "stiffness",
                " of structure '", stiffest.payload->name(), "', which allows about ",
                all.step_for(Spectrum::unstable_number), ". Lower Time/Step or remove it",
                has_tethers
                    ? "; if a tether's Stiffness is written in terms of dt, lower or remove "
                      "that instead."
                    : ".");
}

std::string describe_spans(const RigidShape &shape)
{
  std::vector<std::string> axes;
  for (int d = 0; d < 3; ++d)
    if (shape.spans()[d])
      axes.emplace_back(axis_names.at(d));
  return axes.empty() ? ""
                      : concat("; it spans the period in ", axes,
                               ", so it has the mass of one period and cannot tilt");
}

} // namespace

template <int dim>
std::string describe_grid(const Grid<dim> &grid)
{
  std::string text;
  for (int level = 0; level < grid.n_levels(); ++level)
    text += concat(level > 0 ? " + " : "", grid.n_cells(level));
  text += grid.n_levels() > 1 ? " cells by level" : " cells";
  return mpi::size(grid.comm()) > 1 ? concat(text, ", load balance ", grid.imbalance()) : text;
}

template <int dim>
void print_setup(Simulation<dim> &simulation, const StepControl<dim> &control, Log &log)
{
  const Domain<dim> &domain = simulation.domain();
  std::string shape;
  for (const int n : domain.n_cells)
    shape += concat(shape.empty() ? "" : " x ", n);
  log.print(concat("  Grid: ", shape,
                   domain.n_levels > 1 ? concat(" on ", domain.n_levels, " levels") : "",
                   ", dx = ", domain.finest_spacing(), "; ", describe_grid(simulation.grid())));
  for (const ImmersedBody<dim> &body : simulation.bodies())
    log.print(concat("  Structure ", body.name(), ": ", body.structure().description(), "; ",
                     body.motion().description()));

  for (const RigidBody &body : simulation.rigid().bodies()) {
    log.print(concat("  Rigid body ", body.name(), ": ",
                     body.drive().is_free() ? "free"
                     : body.drive().moves() ? "driven"
                                            : "fixed",
                     body.shape().is_vessel() ? ", around the fluid" : "",
                     body.shape().crosses_levels() ? ", not refined for its own sake" : "",
                     ", with its centre at ", to_vec<dim>(body.center()),
                     describe_spans(body.shape())));
    for (const std::string &end : body.shape().ends().describe())
      log.print("    End: " + end);
  }
  if (const std::optional<Contact> &contact = simulation.rigid().region().contact())
    for (const std::string &joint : contact->describe_joints())
      log.print("  Joint: " + joint);

  const TimeSettings &time = control.settings();
  const std::string step =
      time.step ? concat(*time.step)
                : concat("automatic, at first limited by ", control.automatic()->ruling_limit());
  log.print(concat("  Step: ", step, "; until t = ", time.end));
  const double stable = control.initial_spectrum().step_for(Spectrum::unstable_number);
  const double speed = simulation.fluid().max_speed();
  std::vector<std::string> limits;
  if (stable < HUGE_VAL)
    limits.push_back(concat(stable, " for the structures"));
  if (speed > 0)
    limits.push_back(
        concat(time.flow_cfl * domain.finest_spacing() / speed, " for the initial flow"));
  log.print("  Stable step: " +
            (limits.empty() ? "any while the fluid is at rest" : concat(limits)));
  log.print("  Memory: about " + memory_text(simulation.memory()) + " for the grid");
}

template <int dim>
void warn_of_risks(Simulation<dim> &simulation, const StepControl<dim> &control, Log &log)
{
  for (const ImmersedBody<dim> &body : simulation.bodies())
    if (const double factor = body.structure().mesh().mesh_factor();
        factor > leaking_mesh_factor && body.carried() && body.structure().exerts_force())
      log.warn(concat("The nodes of structure '", body.name(), "' are up to ", factor,
                      " cells apart, so it will leak. Refine its mesh: Mesh/MFAC = 0.5 is safe."));
  for (const ImmersedBody<dim> &body : simulation.bodies())
    if (body.carried() && body.kernel().name == "CBS21" && body.structure().mesh().is_filled() &&
        !body.structure().forces().stresses().empty())
      log.warn(concat("CBS21 has no shear within a cell, so structure '", body.name(),
                      "' will be far too stiff. Use CBS32."));

  for (const RigidBody &body : simulation.rigid().bodies()) {
    const auto warn = [&](const Point &place, const char *thickness, const char *harm) {
      log.warn(concat(body.section().locate(), ": The solid near ", to_vec<dim>(place),
                      " is thinner than ", thickness, simulation.domain().finest_spacing(),
                      " wide, so ", harm, ". Thicken it, or refine the grid."));
    };
    if (const std::optional<Point> place = body.shape().thin_place())
      warn(*place, "a cell, which is ", "fluid may leak through it");
    else if (body.thickness() < RigidBody::smooth_thickness)
      warn(body.shape().thin_place(RigidBody::smooth_thickness).value(), "two cells, each ",
           "the force on it will be noisy as it moves");
  }

  const TimeSettings &time = control.settings();
  if (!time.step && time.max_cfl > TimeSettings::stable_cfl &&
      simulation.fluid().problem().convection != ConvectionScheme::none)
    log.warn(concat(time.cfl_location, ": Convection is stable only up to ",
                    TimeSettings::stable_cfl, ". At ", time.max_cfl,
                    " a steady flow may swing as if it were in transition, unless it is very "
                    "viscous. Lower it, or remove it."));
  if (!time.step)
    return;
  if (control.initial_spectrum().stability_number(*time.step) > Spectrum::unstable_number / 2)
    if (const std::string stiffness = explain_stiffness(simulation, *time.step); !stiffness.empty())
      log.warn(time.step_location + ": The run will be unstable. " + stiffness);
  if (const double limit =
          traction_corner_step(simulation.fluid().problem(), simulation.domain().finest_spacing());
      *time.step > 2 * limit)
    log.warn(concat(time.step_location,
                    ": At this viscosity the corner between two traction sides may be unstable. "
                    "Lower Time/Step to ",
                    limit, ", or remove it."));
  if (simulation.courant_number() > time.warning_cfl())
    log.warn(concat(time.step_location, ": The initial flow crosses ", simulation.courant_number(),
                    " cells in a step, which will be unstable unless it is very viscous. Lower "
                    "Time/Step or remove it."));
}

template <int dim>
std::string recommend_coupling(Simulation<dim> &simulation, const TimeSettings &settings)
{
  const double rate = simulation.fluid().convective_rate();
  const double of_fluid =
      std::min(settings.longest_automatic_step(), rate > 0 ? settings.flow_cfl / rate : HUGE_VAL);
  const auto solids = simulation.carried().where([](const auto &body) {
    return body.structure().mesh().is_filled() && !body.structure().forces().stresses().empty();
  });
  if (solids.empty() || of_fluid < far_shorter * simulation.clock().dt)
    return "";
  return concat("Elasticity makes the step ", std::round(of_fluid / simulation.clock().dt),
                " times shorter than the flow would. A solid with Coupling = surface has no such "
                "limit: see docs/surface-coupling.md.");
}

template <int dim>
std::string describe_fastest_flow(const Simulation<dim> &simulation)
{
  Largest<Vec<dim>> fastest;
  for (const Patch<dim> *patch : simulation.grid().leaves())
    for (int c = 0; c < dim; ++c)
      for_each_index(patch->owned(c), [&](const Index<dim> &face) {
        fastest.offer(std::abs(simulation.fluid().velocity()[c][patch->layout(face)]),
                      simulation.domain().position(patch->level, face, c));
      });
  fastest.reduce(simulation.comm());

  const Domain<dim> &domain = simulation.domain();
  Largest<std::size_t> nearest;
  for (std::size_t b = 0; b < simulation.bodies().size(); ++b)
    if (simulation.bodies()[b].structure().exerts_force())
      for (const Vec<dim> &x : simulation.bodies()[b].motion().coupled_points()) {
        double distance = 0;
        for (int d = 0; d < dim; ++d) {
          const double gap = x[d] - fastest.payload[d];
          distance = std::max(distance,
                              std::abs(domain.periodic[d]
                                           ? std::remainder(gap, domain.upper[d] - domain.lower[d])
                                           : gap));
        }
        nearest.offer(-distance, b);
      }
  nearest.reduce(simulation.comm());
  const bool is_near = -nearest.size < ghost_width * domain.finest_spacing();
  return concat("The flow was fastest at ", fastest.payload,
                is_near ? ", by structure '" + simulation.bodies()[nearest.payload].name() + "'."
                        : ".");
}

template <int dim>
std::string likely_cure(Simulation<dim> &simulation, const StepControl<dim> &control,
                        double courant)
{
  const bool has_bodies = !simulation.bodies().empty();
  const std::string loads =
      concat("Check the loads and the units",
             has_bodies ? ", and that any Target moves smoothly. If a structure folds, refine the "
                          "grid and the mesh, or raise its Numerical Poisson ratio."
                        : ".");
  if (control.automatic())
    return "Shorter steps did not help. " + loads;
  const double dt = *control.settings().step;
  if (std::string stiffness = explain_stiffness(simulation, dt); !stiffness.empty())
    return stiffness;
  if (has_bodies && courant < control.settings().max_cfl)
    return "The step seems short enough. " + loads;
  return concat("The step ", dt, " is probably too long for the speed of the flow",
                has_bodies ? ", or for a structure that has stiffened" : "",
                ". Lower Time/Step or remove it.");
}

template std::string describe_grid(const Grid<2> &);
template std::string describe_grid(const Grid<3> &);
template void print_setup(Simulation<2> &, const StepControl<2> &, Log &);
template void print_setup(Simulation<3> &, const StepControl<3> &, Log &);
template void warn_of_risks(Simulation<2> &, const StepControl<2> &, Log &);
template void warn_of_risks(Simulation<3> &, const StepControl<3> &, Log &);
template std::string recommend_coupling(Simulation<2> &, const TimeSettings &);
template std::string recommend_coupling(Simulation<3> &, const TimeSettings &);
template std::string describe_fastest_flow(const Simulation<2> &);
template std::string describe_fastest_flow(const Simulation<3> &);
template std::string likely_cure(Simulation<2> &, const StepControl<2> &, double);
template std::string likely_cure(Simulation<3> &, const StepControl<3> &, double);

} // namespace isochor
