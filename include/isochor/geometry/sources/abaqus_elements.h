#pragma once

#include <isochor/geometry/cell_type.h>

#include <optional>
#include <string>

namespace isochor::abaqus {

struct ElementType {
  Shape shape;
  int n_nodes;

  /// Abaqus' node for one of ours.
  int node(int a) const;

  /// Our face for a name such as "S3" or, on a shell, "E1". Nothing for the element itself, as
  /// "SPOS" is.
  std::optional<int> face(const std::string &name) const;
};

/// For a name in capitals. Nothing comes back for springs, masses and the like, which have no
/// extent, and other types are refused.
std::optional<ElementType> element_type(const std::string &name);

} // namespace isochor::abaqus
