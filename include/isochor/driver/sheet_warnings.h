#pragma once

#include <isochor/output/log.h>
#include <isochor/simulation/simulation.h>

#include <set>

namespace isochor {

/// Says once for each shell or membrane what the fluid cannot see of it. Collective.
template <int dim>
class SheetWarnings {
public:
  SheetWarnings(Simulation<dim> &simulation, Log &log) : simulation_(&simulation), log_(&log) {}

  void check();

private:
  void warn_of_thickness(const OwnMotion<dim> &sheet) const;
  void warn_of_root(const OwnMotion<dim> &sheet) const;

  Simulation<dim> *simulation_;
  Log *log_;
  std::set<const OwnMotion<dim> *> are_measured_;
  std::set<const OwnMotion<dim> *> are_loaded_;
};

} // namespace isochor
