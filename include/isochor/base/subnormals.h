#pragma once

namespace isochor {

/// Makes this thread take subnormal numbers for zero, on x86-64 and 64-bit Arm. The far tails of a
/// diffusing field would otherwise slow some processors down many times over.
void flush_subnormals_to_zero();

} // namespace isochor
