#pragma once

#include <isochor/rigid/wall_averages.h>

namespace isochor {

/// The means over every step from `Output/Average from` on: of the flow, which the fluid's state
/// holds, and of the walls' shear stress.
template <int dim>
class Averages {
public:
  struct State {
    double duration = 0; ///< that has counted so far
    typename WallAverages<dim>::Sums walls;
  };

  static void declare_parameters(Schema &output);
  Averages(const Section &root, const RigidSystem<dim> &rigid,
           const std::vector<WallProbe> &probes);

  /// None if nothing is averaged.
  std::optional<double> start() const { return start_; }
  std::string locate() const { return location_; }

  /// Null without averages or without walls.
  const WallAverages<dim> *walls() const { return walls_ ? &*walls_ : nullptr; }

  /// Collective. Right before and after the fluid's step.
  void start_step(const TimeStep &step, Fluid<dim> &fluid);
  void end_step(const TimeStep &step, Fluid<dim> &fluid);

  State state() const;
  void restore(const State &state);

private:
  /// How long the part of a step is that counts.
  double weight_of(const TimeStep &step) const
  {
    return start_ ? std::min(step.end - *start_, step.length) : 0;
  }

  const RigidSystem<dim> *rigid_;
  std::optional<double> start_;
  std::string location_;
  double duration_ = 0;
  std::optional<WallAverages<dim>> walls_;
};

} // namespace isochor
