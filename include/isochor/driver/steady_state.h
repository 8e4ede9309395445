#pragma once

#include <isochor/control/time_settings.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Tells when the flow has become steady, within `Time/Steady tolerance`.
///
/// The velocity must stay near what it was for a whole window of time. It is looked at all through
/// that window, so a flow that comes back after a period does not pass. Nor does one whose change
/// is small but growing, or whose loads will change later in the run.
template <int dim>
class SteadyState {
public:
  SteadyState(const TimeSettings &settings, const Simulation<dim> &simulation);

  /// Collective, after each step.
  void check();

  bool is_reached() const { return is_reached_; }

private:
  double find_last_change_of_loads(double end) const;
  double window() const;
  double change() const;
  void start_window();

  const Simulation<dim> *simulation_;
  double tolerance_;
  double earliest_ = 0; ///< from when the loads stay as they are
  bool is_reached_ = false;

  // At the window's start
  std::weak_ptr<const Grid<dim>> grid_;
  double start_ = 0;
  FaceField<dim> velocity_;
  std::vector<double> pressures_; ///< of the circuit

  double last_look_ = 0;
  std::optional<double> change_at_half_;
  double half_age_ = 0;
  double largest_change_ = 0;
};

} // namespace isochor
