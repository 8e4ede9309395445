#pragma once

#include <isochor/motion/own/ties.h>

#include <cmath>

namespace isochor {

/// What a solid's last steps ask of the next one. It is the same on every rank.
struct Pace {
  /// The longest step at which the ties, and a free body's springs, give little enough.
  double for_give = HUGE_VAL;

  /// The same for Houbolt's rule to leave the solid's vibrations undamped.
  double for_vibration = HUGE_VAL;

  double crossing_rate = 0; ///< the cells that its fastest node crosses in unit time
  double slip = 0;          ///< of the fluid through its surface; see Ties::Strain

  void keep_state(StateList &state);

  template <int dim>
  void watch_ties(const typename Ties<dim>::Strain &strain, double stretch_in_cells, double dt);

  /// Collective, once the history has the step.
  template <int dim>
  void watch_nodes(const NodeHistory<dim> &history, const std::vector<double> &measure, double dx,
                   MPI_Comm comm);

private:
  /// Running means over some steps: of 1, and of the nodes' squared speed and acceleration.
  std::array<double, 3> means_{};
};

} // namespace isochor
