#pragma once

#include <string>
#include <vector>

namespace isochor {

/// Keeps a warning from the set-up until there is a log, which prints those of rank 0.
void defer_warning(std::string text);

/// This rank's, in order. They are then forgotten.
std::vector<std::string> take_deferred_warnings();

} // namespace isochor
