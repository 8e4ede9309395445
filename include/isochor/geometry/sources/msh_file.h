#pragma once

#include <isochor/input/section.h>

#include <functional>
#include <string>

namespace isochor {

/// The `File` of a `Mesh` section, in a form that Gmsh is sure to take for a mesh.
struct MshFile {
  /// Gmsh cannot be asked about a negative number, so the group -n becomes this plus n.
  static constexpr int first_reversed_group = 1 << 30;

  /// Refuses what is not a whole mesh in one of Gmsh's formats.
  explicit MshFile(const Section &section);

  /// Formats 1 and 2 give a physical group for each element, and the later ones for each entity.
  bool has_groups_by_element() const { return version < 3; }

  /// For those two formats. `count_nodes` knows Gmsh's types of element.
  void renumber_reversed_groups(const std::function<int(int)> &count_nodes);

  std::string contents;
  double version = 1;
  bool is_binary = false;
};

/// Sentences on how to turn a file of another format into a .msh file.
std::string conversion_advice(const std::string &path);

} // namespace isochor
