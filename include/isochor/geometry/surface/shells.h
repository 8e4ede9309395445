#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {

/// The faces of a curve or surface as flat facets, and how they hang together. Where this speaks of
/// an edge, a curve has a node.
struct Shells {
  /// Of the cells of an oriented mesh, or of its boundary if it is filled.
  explicit Shells(const Mesh &mesh);

  int face_of(int facet) const { return facet / facets_per_face; }
  int shell_of(int facet) const { return shells[face_of(facet)]; }

  int dim;
  Cells faces;
  int facets_per_face = 1;
  std::vector<FlatFacet> facets; ///< face by face

  /// The two faces at each edge that has no more.
  std::vector<std::array<int, 2>> neighbors;

  /// For each face. A sheet is all that neighbours connect. A shell is a closed sheet, or all the
  /// open ones that meet. The whole boundary of a filled mesh is one shell.
  std::vector<int> sheets;
  std::vector<int> shells;

  /// For each shell: whether its faces agree on which side is the outer one.
  std::vector<bool> is_oriented;
};

/// The same facets as a mesh of P1 triangles, or of lines in 2D. Its nodes keep their order.
Mesh flat_faces(const Mesh &mesh);

/// Two closed surfaces that share a wall have three faces at its edges. This removes that wall.
void remove_shared_walls(Mesh &mesh);

} // namespace isochor
