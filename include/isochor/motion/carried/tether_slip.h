#pragma once

#include <isochor/motion/carried/carried_system.h>

#include <vector>

namespace isochor {

template <int dim>
struct BodySlip {
  CarriedMotion<dim> *body;
  double cells;
  bool is_obstacle; ///< Automatic tethers alone hold it, so no solid levers its slip up.

  /// The mean slip that a flow could undo, however much fluid that has to move. It is far above
  /// `cells` for a wall that closes a long channel.
  double displacement;
};

/// The whole offset from the target, or only the part that stretches the springs; see Tethers.
enum class SlipPart { whole, stretch };

/// Collective. For each tethered body, the part of its slip that moves the fluid.
///
/// Nodes that are closer than the grid can tell apart pull against each other, most of all at the
/// rim of a tethered region. They may stray a hundred times further than the region does, and no
/// stiffness cures that. So a slip above `harmless` counts only up to a multiple of the largest
/// mean slip under a kernel, less what the pressure absorbs.
template <int dim>
std::vector<BodySlip<dim>> resolved_slip(CarriedSystem<dim> &system, WhichTethers which,
                                         double harmless, SlipPart part = SlipPart::whole);

} // namespace isochor
