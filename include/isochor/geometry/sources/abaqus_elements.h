#pragma once

#include <isochor/geometry/cell_type.h>

#include <optional>
#include <string>

namespace isochor::abaqus {

/// What a surface takes of an element.
struct Side {
  enum class Kind { front, back, face, free_faces };

  Kind kind;
  int face = 0; ///< by its place in CellType::faces()
};

struct ElementType {
  Shape shape;
  int n_nodes;
  bool is_shell = false; ///< or a membrane, a beam or the like, which has a front and a back

  /// Abaqus' node for one of ours.
  int node(int a) const;

  /// For a name such as "S3", "SNEG" or "E1", which may be left out.
  Side side(const std::string &name) const;
};

/// For a name in capitals. Nothing comes back for springs, masses and the like, which have no
/// extent, and other types are refused.
std::optional<ElementType> element_type(const std::string &name);

} // namespace isochor::abaqus
