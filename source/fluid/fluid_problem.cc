#include <isochor/fluid/fluid_problem.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {

Expression read_optional_vector(const Section &fluid, const std::string &entry, int dim)
{
  return fluid.has(entry) ? fluid.expression(entry, Variables::space_time, dim, dim) : Expression();
}

} // namespace

ConvectionScheme read_convection_scheme(const Section &fluid)
{
  const std::string name = fluid.choice("Convection");
  if (name == "auto")
    return fluid.choice("Convection form") == "advective" ? ConvectionScheme::xsppm7
                                                          : ConvectionScheme::upwind;
  return name == "upwind"     ? ConvectionScheme::upwind
         : name == "xsPPM7"   ? ConvectionScheme::xsppm7
         : name == "centered" ? ConvectionScheme::centered
                              : ConvectionScheme::none;
}

template <int dim>
void FluidProblem<dim>::declare_parameters(Schema &fluid)
{
  fluid.entry("Density", "", "Of the fluid, and of every body in it that has none of its own.");
  fluid.entry("Viscosity", "", "The dynamic viscosity. It may be 0.");
  fluid.choice("Convection", {"auto", "upwind", "xsPPM7", "centered", "none"}, "auto",
               "upwind is of fifth order, and the fastest. xsPPM7 is the paper's, with a limiter "
               "against overshoots. centered has no dissipation, and none gives unsteady Stokes "
               "flow. auto is upwind, or xsPPM7 in the advective form.");
  fluid.choice("Convection form", {"conservative", "advective"}, "conservative",
               "The conservative form keeps momentum. The advective one is the paper's, and like "
               "it is evaluated in every step.");
  fluid.entry("Gravity", "",
              "A vector. It acts on the difference between a body's density and the fluid's, so "
              "pressures and forces lack their hydrostatic part.");
  fluid.entry("Initial velocity", "",
              "In x, y and z; at rest without it. Any divergence is projected away.");
  fluid.entry("Body force", "", "A force per volume, in x, y, z and t.");
  Boundaries<dim>::declare_parameters(fluid);
  PressureSolverSettings::declare_parameters(fluid);
}

template <int dim>
FluidProblem<dim>::FluidProblem(const Section &fluid, const Domain<dim> &domain, Circuit circuit)
    : density(fluid.number("Density", Range::positive)),
      viscosity(fluid.number("Viscosity", Range::non_negative)),
      convection(read_convection_scheme(fluid)),
      convection_form(fluid.choice("Convection form") == "advective"
                          ? ConvectionForm::advective
                          : ConvectionForm::conservative),
      gravity(fluid.has("Gravity") ? fluid.point<dim>("Gravity") : Vec<dim>{}),
      initial_velocity(read_optional_vector(fluid, "Initial velocity", dim)),
      body_force(read_optional_vector(fluid, "Body force", dim)),
      boundaries(fluid, domain, std::move(circuit)),
      pressure_solver(PressureSolverSettings::read(fluid))
{
}

template struct FluidProblem<2>;
template struct FluidProblem<3>;

} // namespace isochor
