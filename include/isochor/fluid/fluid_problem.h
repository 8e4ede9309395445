#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/fluid/convection/convection.h>
#include <isochor/fluid/elliptic/pressure_solver.h>

namespace isochor {

ConvectionScheme read_convection_scheme(const Section &fluid);

/// What the `Fluid` section says about the equations, whatever the grid.
template <int dim>
struct FluidProblem {
  static void declare_parameters(Schema &fluid);
  FluidProblem(const Section &fluid, const Domain<dim> &domain, Circuit circuit = {});

  /// The time in which viscosity crosses a cell; infinite without viscosity.
  double viscous_time(double dx) const
  {
    return viscosity > 0 ? density * dx * dx / viscosity : HUGE_VAL;
  }

  double density;
  double viscosity;
  ConvectionScheme convection;
  ConvectionForm convection_form;
  Vec<dim> gravity;            ///< acts only on what is heavier or lighter than the fluid
  Expression initial_velocity; ///< empty at rest
  Expression body_force;       ///< per volume; may be empty
  Boundaries<dim> boundaries;
  PressureSolverSettings pressure_solver;
  bool keeps_means = false;
};

} // namespace isochor
