#pragma once

#include <isochor/motion/own/ties.h>

#include <cmath>

namespace isochor {

/// What a solid's last steps ask of the next one. It is the same on every rank.
struct Pace {
  /// The longest step at which the ties, and a free body's springs, give little enough.
  double for_give = HUGE_VAL;

  /// The same for the solid's vibrations to be neither damped nor slowed.
  double for_vibration = HUGE_VAL;

  /// The same for its contact with structures not to give too far, nor to come too fast.
  double for_contact = HUGE_VAL;
  double for_approach = HUGE_VAL;

  double crossing_rate = 0; ///< the cells that its fastest node crosses in unit time
  double slip = 0;          ///< of the fluid through its surface; see Ties::Strain
  double traction = 0;      ///< the same

  /// The mass of the solid beyond the fluid's, over that of one layer of cells on its surface.
  double heaviness = 0;
  bool is_sheet = false;

  void keep_state(StateList &state);

  template <int dim>
  void watch_ties(const typename Ties<dim>::Strain &strain, double stretch_in_cells, double dt);

  /// See Skin.
  void watch_contact(double depth, double clearance, double spring_step, double dt);

  /// Collective, once the history has the step.
  template <int dim>
  void watch_nodes(const NodeHistory<dim> &history, const std::vector<double> &measure, double dx,
                   MPI_Comm comm);

private:
  /// Running means over some steps: of 1, and of the squares of the nodes' speed, of their
  /// acceleration, of the fastest one's speed, of the slip, and of the surface's speed times dt².
  std::array<double, 6> means_{};
  double nearness_ = 0; ///< in cells: by how much another surface is within its range
};

} // namespace isochor
