#include <isochor/geometry/sources/file_mesh.h>

#include "target.h"

#include <sanitizer/lsan_interface.h>

#include <algorithm>
#include <set>

namespace isochor::fuzz {
namespace {

void check(const FileMesh &file)
{
  const Mesh &mesh = file.mesh;
  const auto has_own_nodes = [&](const Cells &cells) {
    return std::all_of(cells.nodes.begin(), cells.nodes.end(),
                       [&](int node) { return node >= 0 && node < int(mesh.nodes.size()); });
  };
  require(mesh.cells().size() > 0 &&
              std::all_of(mesh.blocks.begin(), mesh.blocks.end(), has_own_nodes),
          "cells consist of the mesh's nodes");
  for (const MeshSet &set : mesh.sets)
    require(has_own_nodes(set.cells), "sets consist of the mesh's nodes");
  for (const MeshArray &array : file.arrays)
    require(array.values.size() ==
                array.n_components * (array.is_nodal ? mesh.nodes.size() : mesh.blocks.n_cells()),
            "an array has values for every node or cell");
}

} // namespace

/// Every registered format gets the bytes. Their number decides the dimension.
void parse(const std::string &bytes)
{
  std::set<MeshFormat> tried;
  const int dim = 2 + static_cast<int>(bytes.size() % 2);
  for (const auto &[extension, format] : Registry<MeshFormat>::all())
    try {
      if (tried.insert(format).second)
        check(assemble_mesh(format(bytes, "mesh" + extension, dim), dim, {{}, /*takes_all=*/true}));
    } catch (const MeshFileError &) {
    } catch (const InputError &) {
    }
}

} // namespace isochor::fuzz

/// Included files are read through MPI.
extern "C" int LLVMFuzzerInitialize(int *argc, char ***argv)
{
  const __lsan::ScopedDisabler mpi_keeps_its_memory;
  MPI_Init(argc, argv);
  std::atexit([] { MPI_Finalize(); });
  return 0;
}
