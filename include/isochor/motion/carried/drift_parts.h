#pragma once

#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// What a DriftCorrection puts back.
struct DriftParts {
  bool volume = false;
  bool shape = false;
  bool stiffening = false; ///< relaxes only the peaks of stress in a thin solid
  bool tethers = false;

  /// Volume and shape are left alone while any neighbouring nodes are further apart than this.
  std::optional<double> widest_spacing;

  bool relaxes() const { return shape || stiffening; }
  bool any() const { return volume || tethers; }

  std::vector<std::string> names() const
  {
    std::vector<std::string> names;
    if (volume)
      names.emplace_back("volume");
    if (shape)
      names.emplace_back("shape");
    if (stiffening)
      names.emplace_back("stiffening");
    if (tethers)
      names.emplace_back("tethers");
    return names;
  }
};

} // namespace isochor
