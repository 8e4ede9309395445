#pragma once

#include <isochor/geometry/sources/mesh_file.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

/// What VTK's XML and legacy formats share.
namespace isochor::vtk {

[[noreturn]] void refuse_dataset(const std::string &kind);

struct NumberType {
  enum class Kind { signed_integer, unsigned_integer, real };

  Kind kind;
  std::size_t size;
};

std::vector<double> decode_numbers(std::string_view bytes, NumberType type, bool is_big_endian);

/// The cell types of the four lists of polygonal data, in the order that their cell data has.
inline constexpr std::array<int, 4> poly_types{2, 4, 7, 6};

/// Cells, as VTK holds them.
struct CellList {
  std::vector<double> connectivity;
  std::vector<double> ends;  ///< of each cell in `connectivity`
  std::vector<double> types; ///< one for each cell
};

/// Adds cells whose nodes count from `first_node`, with the records that follow `n_records`.
/// Polylines, strips and the like become several cells of one record.
void add_cells(const CellList &list, std::size_t first_node, int &n_records, MeshFile &file);

void add_nodes(const std::vector<double> &coordinates, MeshFile &file);

/// Checks the lengths of the arrays, drops ghost cells, and makes sets from the cell data that
/// labels regions.
void finish(std::string_view bytes, int n_records, MeshFile &file);

} // namespace isochor::vtk
