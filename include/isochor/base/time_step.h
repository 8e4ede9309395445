#pragma once

namespace isochor {

/// The end is the sum of the other two but for round-off, and the next step's start exactly.
struct TimeStep {
  double start;
  double length;
  double end;
};

} // namespace isochor
