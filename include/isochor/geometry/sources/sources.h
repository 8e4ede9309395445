#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/sources/file_mesh.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// Refuses nodes that lie outside the domain.
using PlacementCheck = std::function<void(const std::vector<Point> &)>;

void declare_mesh_parameters(Schema &mesh_section);

/// For a shape or a drawing whose fineness or element the section does not give.
struct MeshDefaults {
  std::optional<double> mfac = {};
  int order = 1;
};

/// Collective. The oriented mesh that a `Mesh` section describes, which rank 0 makes for all.
Mesh make_mesh(const Section &section, int dim, double dx, const PlacementCheck &check_placement,
               GeometryMeshes &known, MPI_Comm comm, std::optional<double> default_mfac = {});

/// The same, with a further set from each `Set` section. A file's surface in 3D gets the lines of
/// the `cord_sets` as a second block.
Mesh make_mesh(const Section &section, const std::vector<Section> &sets, int dim, double dx,
               const PlacementCheck &check_placement, GeometryMeshes &known, MPI_Comm comm,
               const MeshDefaults &defaults = {}, const std::vector<std::string> &cord_sets = {});

/// Applies the `Scale` and `Offset` of a `Mesh` section.
std::vector<Point> place_nodes(const Section &section, int dim, std::vector<Point> nodes);

/// What a `Mesh` section asks of any source, in the source's own units.
struct MeshRequest {
  struct Element {
    bool is_simplex;
    int order;
  };

  /// Every rank holds the whole mesh during the set-up.
  static constexpr long max_cells = 10'000'000;

  Section section;
  int dim;
  std::optional<Element> element;
  std::optional<double> spacing; ///< the largest distance between nodes

  /// For a coarse mesh, so that one in the wrong units is refused before it is refined.
  PlacementCheck check_placement;
  int default_order = 1;
  CordChoice cords = {};

  bool wants_simplices() const { return element && element->is_simplex; }
  int order() const { return element ? element->order : default_order; }

  /// The mesh's node spacing over the one that is asked for; at most 1 if it is fine enough.
  double coarseness(const Mesh &mesh) const;

  /// Refuses a number of cells that is beyond the limit.
  void check_size(double n_cells) const;

  /// Refuses a mesh that is too large once its edges are shorter by `factor`.
  void check_refinement(const Mesh &mesh, double factor) const;

  /// Refuses to make quadrilaterals or hexahedra of a file's simplices.
  void check_element(const Mesh &mesh) const;

  /// Gives a file's mesh the element, the refinements and the spacing that are asked for.
  Mesh adapt(Mesh mesh) const;

  /// Whether the name of the `File` ends so, in any letter case.
  bool has_extension(const char *extension) const;

  /// Warns of a file's mesh whose parts touch along faces and share no nodes.
  void warn_of_seam(const Mesh &mesh) const;

  /// Warns of cords that share no node with the surface, even through other cords.
  void warn_of_loose_cords(const Mesh &mesh) const;

  /// Refuses a mesh with an inverted cell.
  void orient(Mesh &mesh) const;
};

/// The image of the unit line, square or cube under `Map`.
Mesh make_mapped_mesh(const MeshRequest &request, int cell_dim);

std::vector<std::string> grid_generator_names();
Mesh make_generated_mesh(const MeshRequest &request, const std::string &name);

/// From a `.msh` or `.geo` file. A geometry is meshed unless it is known, and is known afterwards.
Mesh read_gmsh_mesh(const MeshRequest &request, GeometryMeshes &known);

Mesh read_stl_mesh(const MeshRequest &request);

/// The `File` of any section, in a registered MeshFormat.
FileMesh read_file_mesh(const Section &section, int dim, const CordChoice &cords = {});

/// The same for a `Mesh` section, with all that it asks for.
Mesh read_format_mesh(const MeshRequest &request, const std::vector<Section> &sets);

} // namespace isochor
