#pragma once

#include <isochor/fluid/time_step.h>
#include <isochor/grid/field.h>

namespace isochor {

/// Prescribes the velocity in part of the box, between the prediction and the projection.
template <int dim>
class Constraint {
public:
  virtual ~Constraint() = default;

  /// Collective. Changes the predicted velocity on the leaves' own faces. A step may be repeated.
  virtual void apply(const TimeStep &step, FaceField<dim> &velocity) = 0;
};

} // namespace isochor
