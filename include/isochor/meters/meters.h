#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/meters/aperture.h>
#include <isochor/meters/open_area.h>
#include <isochor/rigid/rigid_system.h>
#include <isochor/simulation/immersed_body.h>

#include <deque>

namespace isochor {

/// The `Meter` sections: the flow through an aperture, the pressure on it, and how much of it some
/// structures leave open.
template <int dim>
class Meters {
public:
  static void declare_parameters(Schema &fluid);
  Meters(const Section &fluid, const Domain<dim> &domain,
         const std::deque<ImmersedBody<dim>> &bodies);

  /// Collective.
  void add_statistics(Fluid<dim> &fluid, const RigidSystem<dim> &rigid,
                      std::deque<ImmersedBody<dim>> &bodies, StatisticsRow &row) const;

private:
  struct Meter {
    std::string name;
    Aperture aperture;
    std::vector<int> obstacles;         ///< among the bodies
    mutable SolidStretches solids = {}; ///< kept while no rigid body moves
  };

  std::vector<Meter> meters_;
};

} // namespace isochor
