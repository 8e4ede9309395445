#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/vtk_xml.h>
#include <isochor/output/vtu_file.h>

#include <pugixml.hpp>

#include <limits>

namespace isochor {
namespace {

/// The points and cells of all parts, numbered through.
struct Geometry {
  explicit Geometry(ArrayPacker &packer)
      : points(packer), connectivity(packer, Compression::always),
        ends(packer, Compression::always), types(packer, Compression::always)
  {
  }

  void append(VisualMesh part);

  PackedArray points;
  PackedArray connectivity;
  PackedArray ends; ///< of each cell in the connectivity
  PackedArray types;
  std::size_t n_points = 0;
  std::size_t n_cells = 0;
  std::size_t n_corners = 0;
  std::vector<std::size_t> n_points_of_part;
  std::vector<std::size_t> n_cells_of_part;
};

void Geometry::append(VisualMesh part)
{
  vtk::check_finite("position", reinterpret_cast<const float *>(part.points.data()),
                    3 * part.points.size());
  n_cells_of_part.push_back(0);
  for (VisualMesh::Block &block : part.blocks) {
    if (n_corners + block.connectivity.size() > std::numeric_limits<std::int32_t>::max())
      throw Error("A rank has too many cells for a .vtu file. Use more ranks, or set "
                  "Output/Field format = compact.");
    for (std::int32_t &point : block.connectivity)
      point += static_cast<std::int32_t>(n_points);
    std::vector<std::int32_t> block_ends(block.connectivity.size() / block.n_points_per_cell);
    for (std::int32_t &end : block_ends)
      end = static_cast<std::int32_t>(n_corners += block.n_points_per_cell);
    connectivity.append(block.connectivity);
    ends.append(block_ends);
    types.append(std::vector<VisualMesh::CellType>(block_ends.size(), block.cell_type));
    n_cells_of_part.back() += block_ends.size();
  }
  points.append(part.points);
  n_points += n_points_of_part.emplace_back(part.points.size());
  n_cells += n_cells_of_part.back();
}

/// `n_places` has the number of points, or of cells, of each part.
void add_arrays(vtk::DataFile &file, const std::vector<VisualParts::Array> &arrays,
                const std::vector<std::size_t> &n_places, ArrayPacker &packer)
{
  for (const VisualParts::Array &array : arrays) {
    PackedArray packed(packer);
    for (std::size_t part = 0; part < n_places.size(); ++part) {
      const std::vector<float> values = array.values(part);
      vtk::check_values(array.name, values, n_places[part] * array.n_components);
      packed.append(values);
    }
    file.add_array("Float32", array.name, array.n_components, std::move(packed));
  }
}

std::string layout_of(const VisualParts &parts)
{
  const auto declare = [](const std::vector<VisualParts::Array> &arrays) {
    std::string xml;
    for (const VisualParts::Array &array : arrays)
      xml += "<PDataArray " + vtk::attributes("Float32", array.name, array.n_components) + "/>\n";
    return xml;
  };
  return concat("<PPointData>\n", declare(parts.point_data), "</PPointData>\n<PCellData>\n",
                declare(parts.cell_data), "</PCellData>\n<PPoints>\n", declare({{"points", 3, {}}}),
                "</PPoints>\n");
}
} // namespace

std::string write_vtu(const std::filesystem::path &path, const VisualParts &parts,
                      ArrayPacker &packer)
{
  Geometry geometry(packer);
  for (std::size_t part = 0; part < parts.n_parts; ++part)
    geometry.append(parts.geometry(part));
  if (geometry.n_cells == 0)
    return "";

  vtk::DataFile file(path, "UnstructuredGrid");
  file.add_markup(concat("<UnstructuredGrid>\n<Piece NumberOfPoints=\"", geometry.n_points,
                         "\" NumberOfCells=\"", geometry.n_cells, "\">\n<PointData>\n"));
  add_arrays(file, parts.point_data, geometry.n_points_of_part, packer);
  file.add_markup("</PointData>\n<CellData>\n");
  add_arrays(file, parts.cell_data, geometry.n_cells_of_part, packer);
  file.add_markup("</CellData>\n<Points>\n");
  file.add_array("Float32", "points", 3, std::move(geometry.points));
  file.add_markup("</Points>\n<Cells>\n");
  file.add_array("Int32", "connectivity", 1, std::move(geometry.connectivity));
  file.add_array("Int32", "offsets", 1, std::move(geometry.ends));
  file.add_array("UInt8", "types", 1, std::move(geometry.types));
  file.add_markup("</Cells>\n</Piece>\n</UnstructuredGrid>\n");
  file.close();
  return layout_of(parts);
}

std::string pvtu_text(const std::string &layout, const std::vector<std::string> &file_names)
{
  std::string xml = vtk::opening("PUnstructuredGrid") + "<PUnstructuredGrid>\n" +
                    (layout.empty() ? layout_of({}) : layout);
  for (const std::string &name : file_names)
    xml += "<Piece Source=\"" + vtk::escaped(name) + "\"/>\n";
  return xml + "</PUnstructuredGrid>\n</VTKFile>\n";
}

std::vector<std::string> files_of_pvtu(const std::string &text)
{
  pugi::xml_document document;
  document.load_buffer(text.data(), text.size());
  std::vector<std::string> names;
  for (const pugi::xml_node piece :
       document.child("VTKFile").child("PUnstructuredGrid").children("Piece"))
    names.emplace_back(piece.attribute("Source").value());
  return names;
}

} // namespace isochor
