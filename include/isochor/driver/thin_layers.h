#pragma once

#include <isochor/output/log.h>
#include <isochor/rigid/wall_flow.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Warns once for each rigid body whose boundary layer stays too thin for the grid. The thickness
/// is mu U / tau, of the root mean squares in time of the speed just outside and of the shear
/// stress.
template <int dim>
class ThinLayers {
public:
  ThinLayers(Simulation<dim> &simulation, Log &log);

  /// Collective, after each step. It looks at a sample of the walls now and then.
  void check();

private:
  /// A point of a body's outline, with its integrals over the time since the layer became thin.
  struct Sample {
    Point reference;
    std::optional<WallPoint> point; ///< empty while it is beyond the box
    double shear_squared = 0;       ///< of tau / mu
    double speed_squared = 0;
    double speed = 0; ///< at the last look
    double dx = 0;    ///< of the cells there

    double thickness() const { return std::sqrt(speed_squared / shear_squared); }
  };

  struct Wall {
    const RigidBody *body;
    std::vector<Sample> samples;
    int n_looks = 0; ///< since the layer became thin; 0 if it is not
    std::int64_t first_step = 0;
    double first_time = 0;
    double weight = 0; ///< the time that the integrals cover
  };

  void choose_samples(Wall &wall) const;
  void place_samples(Wall &wall) const;
  void look();

  /// If much of the wall's shear stress lies where the layer is thinner than so many cells: the
  /// sample there that has the most.
  std::optional<Sample> thin_part(const Wall &wall, double cells) const;

  /// Returns whether it has warned.
  bool judge(Wall &wall);

  Simulation<dim> *simulation_;
  Log *log_;
  std::vector<Wall> walls_; ///< that have not been warned of
  std::int64_t last_step_;
  std::int64_t next_step_;
  double last_time_;
};

} // namespace isochor
