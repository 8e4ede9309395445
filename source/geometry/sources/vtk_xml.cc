// VTK's XML formats for unstructured grids and polygonal data. pugixml knows no entities but XML's
// own five, and opens no other file.
#include <isochor/base/text.h>
#include <isochor/geometry/sources/text_scanner.h>
#include <isochor/geometry/sources/vtk_binary.h>
#include <isochor/geometry/sources/vtk_data.h>
#include <isochor/input/spelling.h>

#include <pugixml.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace isochor::vtk {
namespace {
using Kind = NumberType::Kind;

const std::map<std::string, NumberType> number_types{
    {"Int8", {Kind::signed_integer, 1}},  {"UInt8", {Kind::unsigned_integer, 1}},
    {"Int16", {Kind::signed_integer, 2}}, {"UInt16", {Kind::unsigned_integer, 2}},
    {"Int32", {Kind::signed_integer, 4}}, {"UInt32", {Kind::unsigned_integer, 4}},
    {"Int64", {Kind::signed_integer, 8}}, {"UInt64", {Kind::unsigned_integer, 8}},
    {"Float32", {Kind::real, 4}},         {"Float64", {Kind::real, 8}}};

constexpr std::array poly_lists{"Verts", "Lines", "Polys", "Strips"};

class Reader {
public:
  explicit Reader(std::string_view bytes) : bytes_(bytes)
  {
    // Raw appended data is not XML, so the parser gets the file without it.
    xml_ = bytes.substr(0, bytes.find("<AppendedData"));
    if (xml_.size() < bytes.size()) {
      const std::size_t tag_end = bytes.find('>', xml_.size());
      const std::size_t mark = bytes.find('_', tag_end);
      const std::size_t end = bytes.rfind("</AppendedData>");
      if (end == std::string::npos || mark > end)
        refuse_damage("Its appended data has no start or no end.");
      appended_ = bytes.substr(mark + 1, end - mark - 1);
      xml_ += bytes.substr(xml_.size(), tag_end + 1 - xml_.size());
      xml_ += bytes.substr(end);
    }
    if (const auto result = document_.load_buffer_inplace(xml_.data(), xml_.size()); !result)
      refuse_damage(
          concat("Its XML fails at byte ", result.offset, ": ", result.description(), "."));

    root_ = document_.child("VTKFile");
    if (root_.empty())
      refuse_damage("It has no element VTKFile.");
    layout_ = {text(root_, "header_type") == "UInt64" ? 8U : 4U,
               text(root_, "byte_order") == "BigEndian", text(root_, "compressor")};
  }

  MeshFile read()
  {
    const std::string kind = text(root_, "type");
    if (kind != "UnstructuredGrid" && kind != "PolyData")
      refuse_dataset(kind);
    int n_pieces = 0;
    for (const pugi::xml_node piece : root_.child(kind.c_str()).children("Piece")) {
      read_piece(piece, kind == "PolyData");
      file_.piece_of_node.resize(file_.nodes.size(), n_pieces++);
    }
    if (n_pieces == 1)
      file_.piece_of_node.clear();
    finish(bytes_, n_records_, file_);
    return std::move(file_);
  }

private:
  static std::string text(pugi::xml_node element, const char *attribute)
  {
    return element.attribute(attribute).value();
  }

  static std::size_t count(pugi::xml_node element, const std::string &attribute, int fallback = 0)
  {
    const std::string value = spelling::trimmed(text(element, attribute.c_str()));
    const double n = value.empty() ? fallback : parse_number(value).value_or(-1);
    if (!(n >= 0 && n <= INT32_MAX))
      refuse_damage(concat("It has ", attribute, " = ", spelling::quote(value), "."));
    return static_cast<std::size_t>(n);
  }

  void read_piece(pugi::xml_node piece, bool is_poly_data)
  {
    const std::size_t first_node = file_.nodes.size();
    const int first_record = n_records_;
    const std::size_t n_points = count(piece, "NumberOfPoints");
    add_nodes(numbers(piece.child("Points").child("DataArray"), "Points", 3 * n_points), file_);
    if (is_poly_data) {
      for (std::size_t k = 0; k < poly_lists.size(); ++k) {
        CellList list = read_cells(piece, poly_lists[k]);
        list.types.assign(list.ends.size(), poly_types[k]);
        add_cells(list, first_node, n_records_, file_);
      }
    } else {
      CellList list = read_cells(piece, "Cells");
      list.types = named_numbers(piece.child("Cells"), "types", list.ends.size());
      add_cells(list, first_node, n_records_, file_);
    }
    read_arrays(piece.child("PointData"), true, n_points);
    read_arrays(piece.child("CellData"), false, n_records_ - first_record);
  }

  CellList read_cells(pugi::xml_node piece, const std::string &name) const
  {
    const pugi::xml_node cells = piece.child(name.c_str());
    CellList list;
    list.ends = named_numbers(cells, "offsets", count(piece, "NumberOf" + name));
    if (!list.ends.empty())
      list.connectivity = named_numbers(cells, "connectivity",
                                        checked_index(list.ends.back(), INT32_MAX, "cell's node"));
    return list;
  }

  /// Those of later pieces lengthen the first one's. Text and bits are no fields.
  void read_arrays(pugi::xml_node data, bool is_nodal, std::size_t n_tuples)
  {
    const std::size_t n_before = (is_nodal ? file_.nodes.size() : n_records_) - n_tuples;
    for (const pugi::xml_node element : data.children("DataArray")) {
      const std::string name = text(element, "Name");
      const std::size_t n_components = count(element, "NumberOfComponents", 1);
      if (number_types.count(text(element, "type")) == 0 || n_tuples * n_components == 0)
        continue;
      std::vector<double> values = numbers(element, name, n_tuples * n_components);
      const auto earlier =
          std::find_if(file_.arrays.begin(), file_.arrays.end(), [&](const MeshArray &array) {
            return array.name == name && array.is_nodal == is_nodal &&
                   array.values.size() == n_before * n_components;
          });
      if (earlier == file_.arrays.end())
        file_.arrays.push_back({name, is_nodal, static_cast<int>(n_components), std::move(values)});
      else
        earlier->values.insert(earlier->values.end(), values.begin(), values.end());
    }
  }

  std::vector<double> named_numbers(pugi::xml_node parent, const char *name, std::size_t n) const
  {
    return numbers(parent.find_child_by_attribute("DataArray", "Name", name), name, n);
  }

  /// The count only checks what was read; the bytes of the file bound the memory.
  std::vector<double> numbers(pugi::xml_node array, const std::string &name, std::size_t n) const
  {
    if (n == 0)
      return {};
    const auto type = number_types.find(text(array, "type"));
    if (type == number_types.end())
      refuse_damage("Its array " + spelling::quote(name) + " is missing, or holds no numbers.");

    std::vector<double> values;
    const std::string format = text(array, "format");
    if (format == "binary" || format == "appended") {
      const bool is_inline = format == "binary";
      const bool is_base64 = is_inline || text(root_.child("AppendedData"), "encoding") != "raw";
      const std::string_view data =
          is_inline ? array.child_value()
                    : appended_.substr(std::min(count(array, "offset"), appended_.size()));
      values = decode_numbers(unpack_array(data, is_base64, layout_), type->second,
                              layout_.is_big_endian);
    } else {
      for (const pugi::xml_node part : array.children())
        for (TextScanner in(part.value()); !in.at_end();) {
          const std::optional<double> value = parse_number(in.word());
          if (!value)
            refuse_damage("Its array " + spelling::quote(name) + " has a word among its numbers.");
          values.push_back(*value);
        }
    }
    if (values.size() != n)
      refuse_damage(concat("Its array ", spelling::quote(name), " has ", values.size(),
                           " values, where ", n, " are announced."));
    return values;
  }

  std::string_view bytes_;
  std::string xml_;
  std::string_view appended_;
  pugi::xml_document document_;
  pugi::xml_node root_;
  BinaryLayout layout_;
  MeshFile file_;
  int n_records_ = 0;
};

MeshFile parse_xml(const std::string &bytes, const std::string & /*path*/, int /*dim*/)
{
  return Reader(bytes).read();
}

const bool registered = register_mesh_format({".vtu", ".vtp"}, parse_xml);

} // namespace
} // namespace isochor::vtk
