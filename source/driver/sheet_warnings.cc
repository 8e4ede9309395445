#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/driver/sheet_warnings.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/motion/own/supports.h>

namespace isochor {
namespace {

/// In cells. The kernel makes a sheet about half as thick as this.
constexpr double most_thickness = 2;

/// In cells. A root that is half as deep again leaks a thirtieth of what one on the wall does.
constexpr double least_root = 0.5;

/// A sheet holds a pressure if it bears this many times what the fastest flow could exert.
constexpr double loaded = 5;

} // namespace

template <int dim>
void SheetWarnings<dim>::check()
{
  const FluidProblem<dim> &problem = simulation_->fluid().problem();
  const double speed = simulation_->fluid().max_speed();
  const double of_flow = speed * (problem.density * speed +
                                  problem.viscosity / simulation_->domain().finest_spacing());
  for (const OwnMotion<dim> *solid : simulation_->immersed().own()) {
    if (!solid->pace().is_sheet)
      continue;
    if (are_measured_.insert(solid).second)
      warn_of_thickness(*solid);
    if (solid->pace().traction > loaded * of_flow && are_loaded_.insert(solid).second)
      warn_of_root(*solid);
  }
}

template <int dim>
void SheetWarnings<dim>::warn_of_thickness(const OwnMotion<dim> &sheet) const
{
  double thickest = 0;
  if (const auto &thicknesses = sheet.structure().thicknesses())
    for (const double thickness : *thicknesses)
      thickest = std::max(thickest, thickness);
  thickest = mpi::max(thickest, simulation_->comm()) / simulation_->domain().finest_spacing();
  if (thickest > most_thickness)
    log_->warn(
        concat("Structure '", sheet.name(), "' is up to ", thickest,
               " cells thick, but the fluid meets only a shell's middle surface. If the flow "
               "matters, give it a filled mesh and Coupling = surface."));
}

template <int dim>
void SheetWarnings<dim>::warn_of_root(const OwnMotion<dim> &sheet) const
{
  const Domain<dim> &domain = simulation_->domain();
  for (const RigidBody &body : simulation_->rigid().bodies()) {
    double least = HUGE_VAL;
    for (const Vec<dim> &node : sheet.position())
      least = std::min(least, body.distance(to_point(domain.within(node))));
    least = mpi::min(least, simulation_->comm()) / domain.finest_spacing();
    if (least < Supports<dim>::touching && least > -least_root)
      log_->warn(concat(
          "At t = ", simulation_->clock().time, " structure '", sheet.name(),
          "' holds a pressure, but ends at the wall of rigid body '", body.name(),
          "', so fluid leaks round its root. Draw it to reach a cell and a half into the body."));
  }
}

template class SheetWarnings<2>;
template class SheetWarnings<3>;

} // namespace isochor
