#pragma once

#include <isochor/control/step_control.h>
#include <isochor/output/log.h>

#include <string>

/// What a run tells its user about the case. Everything here is collective.
namespace isochor {

/// Cells, nodes, mesh factors, the step and its limits, and memory.
template <int dim>
void print_setup(Simulation<dim> &simulation, const StepControl<dim> &control, Log &log);

/// Of a step or a stiffness that will be unstable, and of meshes that will leak.
template <int dim>
void warn_of_risks(Simulation<dim> &simulation, const StepControl<dim> &control, Log &log);

/// "1536 + 4096 cells on 2 levels, load balance 1.02"
template <int dim>
std::string describe_grid(const Grid<dim> &grid);

/// A sentence on where the flow is fastest, and which structure is there.
template <int dim>
std::string describe_fastest_flow(const Simulation<dim> &simulation);

/// The likely cause of an instability and its cure, judged on a good state shortly before it
/// and on the Courant number that it reached.
template <int dim>
std::string likely_cure(Simulation<dim> &simulation, const StepControl<dim> &control,
                        double courant);

/// Collective, for a run whose step elasticity limits. Says that surface coupling would free it, if
/// that would gain much. Otherwise it is empty.
template <int dim>
std::string recommend_coupling(Simulation<dim> &simulation, const TimeSettings &settings);

} // namespace isochor
