#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/vtu_file.h>

#include <cmath>
#include <limits>

namespace isochor {
namespace {
constexpr std::string_view opening_of_data =
    "</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
constexpr std::string_view closing = "\n</AppendedData>\n</VTKFile>\n";

std::string opening(const char *type)
{
  const char *order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian";
  return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                R"(" version="1.0" byte_order=")", order, "\" header_type=\"UInt64\">\n<", type,
                ">\n");
}

std::string attributes(const char *type, const std::string &name, int n_components)
{
  return concat("type=\"", type, "\" Name=\"", xml_text(name), "\" NumberOfComponents=\"",
                n_components, '"');
}

std::string layout_of(const VisualMesh &mesh)
{
  const auto declare = [](const std::vector<VisualMesh::Array> &arrays) {
    std::string xml;
    for (const VisualMesh::Array &array : arrays)
      xml += "<PDataArray " + attributes("Float32", array.name, array.n_components) + "/>\n";
    return xml;
  };
  return concat("<PPointData>\n", declare(mesh.point_data), "</PPointData>\n<PCellData>\n",
                declare(mesh.cell_data), "</PCellData>\n<PPoints>\n", declare({{"points", 3, {}}}),
                "</PPoints>\n");
}

/// `store(data, n_bytes)` keeps an array and returns its offset in the appended data.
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
    xml += concat("<DataArray ", attributes(type, name, width), R"( format="appended" offset=")",
                  store(values.data(), values.size() * sizeof(values[0])), "\"/>\n");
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
  return room_for_two_counts +
         piece_xml(model, [](const void *, std::size_t) { return largest; }).size();
}

int not_finite(float value)
{
  return std::abs(value) <= std::numeric_limits<float>::max() ? 0 : 1;
}

void check_values(const VisualMesh &mesh)
{
  const auto require_none = [](int bad, const std::string &name) {
    if (bad != 0)
      throw SimulationError(concat("The run went unstable: the field '", name,
                                   "' is not finite. Try a smaller time step."));
  };
  const auto check = [&](const std::vector<VisualMesh::Array> &arrays, std::size_t n_places) {
    for (const VisualMesh::Array &array : arrays) {
      if (array.values.size() != n_places * array.n_components)
        throw Error(concat("The field '", array.name, "' does not fit its mesh."));
      int bad = 0;
      for (const float value : array.values)
        bad |= not_finite(value);
      require_none(bad, array.name);
    }
  };
  check(mesh.point_data, mesh.points.size());
  check(mesh.cell_data, mesh.connectivity.size() / mesh.n_points_per_cell);
  int bad = 0;
  for (const auto &point : mesh.points)
    bad |= not_finite(point[0]) | not_finite(point[1]) | not_finite(point[2]);
  require_none(bad, "position");
}
} // namespace

VtuFile::VtuFile(const std::filesystem::path &path, const VisualMesh &model, std::size_t n_pieces)
    : file_(path, File::Mode::replace), layout_(layout_of(model)),
      xml_(opening("UnstructuredGrid")),
      gap_(xml_.size() + n_pieces * longest_piece_xml(model) + opening_of_data.size())
{
}

void VtuFile::add(const VisualMesh &piece)
{
  if (layout_of(piece) != layout_)
    throw Error("The pieces of a mesh have different fields.");
  check_values(piece);
  xml_ += piece_xml(piece, [&](const void *data, std::uint64_t n_bytes) {
    const std::uint64_t offset = n_data_bytes_;
    file_.write(gap_ + offset, &n_bytes, sizeof(n_bytes));
    file_.write(gap_ + offset + sizeof(n_bytes), data, n_bytes);
    n_data_bytes_ += sizeof(n_bytes) + n_bytes;
    return offset;
  });
}

void VtuFile::close()
{
  if (xml_.size() + opening_of_data.size() > gap_)
    throw Error("A VTU file was given more pieces than it has room for.");
  xml_.resize(gap_ - opening_of_data.size(), ' ');
  xml_ += opening_of_data;
  file_.write(0, xml_.data(), xml_.size());
  file_.write(gap_ + n_data_bytes_, closing.data(), closing.size());
  file_.close();
}

std::string pvtu_text(const std::string &layout, const std::vector<std::string> &file_names)
{
  std::string xml = opening("PUnstructuredGrid") + (layout.empty() ? layout_of({}) : layout);
  for (const std::string &name : file_names)
    xml += "<Piece Source=\"" + xml_text(name) + "\"/>\n";
  return xml + "</PUnstructuredGrid>\n</VTKFile>\n";
}

std::string xml_text(const std::string &text)
{
  std::string escaped;
  for (const char c : text) {
    if (c == '&' || c == '<' || c == '>' || c == '"')
      escaped += concat("&#", static_cast<int>(c), ';');
    else
      escaped += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return escaped;
}

} // namespace isochor
