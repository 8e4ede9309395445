#pragma once

#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/sources/file_mesh.h>
#include <isochor/input/section.h>

namespace isochor {

/// Brings data from mesh files to a structure's mesh by place. So it survives refinement and a
/// change of the element, and may come from another mesh of the same body.
class FileArrays {
public:
  /// The files are in the units of the `Mesh` section's source.
  FileArrays(Section mesh_section, const Mesh &mesh, MPI_Comm comm);

  /// Collective. The `Array` of a `Field` section, on the whole mesh. Rank 0 reads each file once.
  MeshArray read(const Section &field);

private:
  struct Source {
    explicit Source(FileMesh contents) : file(std::move(contents)), locator(file.mesh) {}

    FileMesh file;
    CellLocator locator;
    std::vector<int> file_cells; ///< at the centre of each of the mesh's cells, or -1
  };

  const Source &open(const Section &owner);
  MeshArray to_nodes(const MeshArray &array, const Source &source) const;
  MeshArray to_cells(const MeshArray &array, const Source &source) const;

  Section mesh_section_;
  const Mesh &mesh_;
  MPI_Comm comm_;
  std::map<std::string, Source> sources_;
};

} // namespace isochor
