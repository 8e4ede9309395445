#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/vtk_xml.h>
#include <isochor/output/vtu_file.h>

#include <limits>

namespace isochor {
namespace {
constexpr std::string_view closing_of_grid = "</UnstructuredGrid>\n";
constexpr std::size_t n_bytes_before_data = closing_of_grid.size() + vtk::opening_of_data.size();

std::string opening(const char *type)
{
  return concat(vtk::opening(type), '<', type, ">\n");
}

std::string layout_of(const VisualMesh &mesh)
{
  const auto declare = [](const std::vector<VisualMesh::Array> &arrays) {
    std::string xml;
    for (const VisualMesh::Array &array : arrays)
      xml += "<PDataArray " + vtk::attributes("Float32", array.name, array.n_components) + "/>\n";
    return xml;
  };
  return concat("<PPointData>\n", declare(mesh.point_data), "</PPointData>\n<PCellData>\n",
                declare(mesh.cell_data), "</PCellData>\n<PPoints>\n", declare({{"points", 3, {}}}),
                "</PPoints>\n");
}

/// `store(bytes)` keeps an array and returns its offset in the appended data.
template <class Store>
std::string piece_xml(const VisualMesh &mesh, const Store &store)
{
  const std::size_t n_cells = mesh.connectivity.size() / mesh.n_points_per_cell;
  std::vector<std::int32_t> ends(n_cells);
  for (std::size_t cell = 0; cell < n_cells; ++cell)
    ends[cell] = static_cast<std::int32_t>((cell + 1) * mesh.n_points_per_cell);

  std::string xml = concat("<Piece NumberOfPoints=\"", mesh.points.size(), "\" NumberOfCells=\"",
                           n_cells, "\">\n");
  const auto add = [&](const char *type, const std::string &name, int width, const auto &values) {
    xml += vtk::appended_array(type, name, width, store(vtk::bytes_of(values)));
  };
  xml += "<PointData>\n";
  for (const VisualMesh::Array &array : mesh.point_data)
    add("Float32", array.name, array.n_components, array.values);
  xml += "</PointData>\n<CellData>\n";
  for (const VisualMesh::Array &array : mesh.cell_data)
    add("Float32", array.name, array.n_components, array.values);
  xml += "</CellData>\n<Points>\n";
  add("Float32", "points", 3, mesh.points);
  xml += "</Points>\n<Cells>\n";
  add("Int32", "connectivity", 1, mesh.connectivity);
  add("Int32", "offsets", 1, ends);
  add("UInt8", "types", 1, std::vector<VisualMesh::CellType>(n_cells, mesh.cell_type));
  return xml + "</Cells>\n</Piece>\n";
}

/// The most that piece_xml() can return for a piece with these arrays.
std::size_t longest_piece_xml(const VisualMesh &model)
{
  constexpr std::uint64_t largest = std::numeric_limits<std::uint64_t>::max();
  constexpr std::size_t room_for_two_counts = 40;
  return room_for_two_counts + piece_xml(model, [](std::string_view) { return largest; }).size();
}

void check_values(const VisualMesh &mesh)
{
  vtk::check_arrays(mesh.point_data, mesh.points.size());
  vtk::check_arrays(mesh.cell_data, mesh.connectivity.size() / mesh.n_points_per_cell);
  vtk::check_finite("position", reinterpret_cast<const float *>(mesh.points.data()),
                    3 * mesh.points.size());
}
} // namespace

VtuFile::VtuFile(const std::filesystem::path &path, const VisualMesh &model, std::size_t n_pieces)
    : file_(path, File::Mode::replace), layout_(layout_of(model)),
      xml_(opening("UnstructuredGrid")),
      gap_(xml_.size() + n_pieces * longest_piece_xml(model) + n_bytes_before_data)
{
}

void VtuFile::add(const VisualMesh &piece, ArrayPacker &packer)
{
  if (layout_of(piece) != layout_)
    throw Error("The pieces of a mesh have different fields.");
  check_values(piece);
  xml_ += piece_xml(piece, [&](std::string_view bytes) {
    const std::string &packed = packer.pack(bytes);
    const std::uint64_t offset = n_data_bytes_;
    file_.write(gap_ + offset, packed.data(), packed.size());
    n_data_bytes_ += packed.size();
    return offset;
  });
}

void VtuFile::close()
{
  if (xml_.size() + n_bytes_before_data > gap_)
    throw Error("A VTU file was given more pieces than it has room for.");
  xml_.resize(gap_ - n_bytes_before_data, ' ');
  xml_ += concat(closing_of_grid, vtk::opening_of_data);
  file_.write(0, xml_.data(), xml_.size());
  file_.write(gap_ + n_data_bytes_, vtk::closing_of_data.data(), vtk::closing_of_data.size());
  file_.close();
}

std::string pvtu_text(const std::string &layout, const std::vector<std::string> &file_names)
{
  std::string xml = opening("PUnstructuredGrid") + (layout.empty() ? layout_of({}) : layout);
  for (const std::string &name : file_names)
    xml += "<Piece Source=\"" + vtk::escaped(name) + "\"/>\n";
  return xml + "</PUnstructuredGrid>\n</VTKFile>\n";
}

} // namespace isochor
