// VTK's legacy format: lines of keywords, each followed by numbers as text or in big-endian binary.
#include <isochor/base/text.h>
#include <isochor/geometry/sources/text_scanner.h>
#include <isochor/geometry/sources/vtk_data.h>
#include <isochor/input/spelling.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace isochor::vtk {
namespace {
using Kind = NumberType::Kind;

const std::map<std::string, NumberType> number_types{
    {"CHAR", {Kind::signed_integer, 1}},
    {"SIGNED_CHAR", {Kind::signed_integer, 1}},
    {"UNSIGNED_CHAR", {Kind::unsigned_integer, 1}},
    {"SHORT", {Kind::signed_integer, 2}},
    {"UNSIGNED_SHORT", {Kind::unsigned_integer, 2}},
    {"INT", {Kind::signed_integer, 4}},
    {"UNSIGNED_INT", {Kind::unsigned_integer, 4}},
    {"LONG", {Kind::signed_integer, 8}},
    {"UNSIGNED_LONG", {Kind::unsigned_integer, 8}},
    {"VTKIDTYPE", {Kind::signed_integer, 4}},
    {"VTKTYPEINT8", {Kind::signed_integer, 1}},
    {"VTKTYPEUINT8", {Kind::unsigned_integer, 1}},
    {"VTKTYPEINT16", {Kind::signed_integer, 2}},
    {"VTKTYPEUINT16", {Kind::unsigned_integer, 2}},
    {"VTKTYPEINT32", {Kind::signed_integer, 4}},
    {"VTKTYPEUINT32", {Kind::unsigned_integer, 4}},
    {"VTKTYPEINT64", {Kind::signed_integer, 8}},
    {"VTKTYPEUINT64", {Kind::unsigned_integer, 8}},
    {"VTKTYPEFLOAT32", {Kind::real, 4}},
    {"VTKTYPEFLOAT64", {Kind::real, 8}},
    {"FLOAT", {Kind::real, 4}},
    {"DOUBLE", {Kind::real, 8}}};

/// Data of the form `KEYWORD name type`, by its number of components.
const std::map<std::string, int> attributes{
    {"VECTORS", 3},    {"NORMALS", 3},      {"TENSORS", 9},   {"TENSORS6", 6},
    {"GLOBAL_IDS", 1}, {"PEDIGREE_IDS", 1}, {"EDGE_FLAGS", 1}};

const std::vector<std::string> poly_keywords{"VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"};

/// A name has "%20" for a space.
std::string unescaped(std::string_view word)
{
  std::string name;
  for (std::size_t i = 0; i < word.size(); ++i) {
    unsigned code = 0;
    const char *const digits = word.data() + i + 1;
    if (word[i] == '%' && i + 2 < word.size() &&
        std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2) {
      name += static_cast<char>(code);
      i += 2;
    } else {
      name += word[i];
    }
  }
  return name;
}

class Reader {
public:
  explicit Reader(std::string_view bytes) : bytes_(bytes), in_(bytes)
  {
    if (upper_case(in_.line()).find("VTK DATAFILE") == std::string::npos)
      throw MeshFileError("It does not start with '# vtk DataFile'. Save it in VTK's legacy "
                          "format, or name it .vtu or .vtp if it is XML.");
    in_.line();
    const std::string encoding = keyword();
    is_binary_ = encoding == "BINARY";
    if ((!is_binary_ && encoding != "ASCII") || keyword() != "DATASET")
      refuse_damage(in_.place() + " lacks ASCII or BINARY, and then DATASET.");
    if (const std::string kind = keyword(); kind != "UNSTRUCTURED_GRID" && kind != "POLYDATA")
      refuse_dataset(kind);
  }

  MeshFile read()
  {
    while (!in_.at_end())
      read_section(keyword());
    int n_records = 0;
    add_cells(cells_, 0, n_records, file_);
    for (const CellList &list : poly_cells_)
      add_cells(list, 0, n_records, file_);
    finish(bytes_, n_records, file_);
    return std::move(file_);
  }

private:
  std::string keyword() { return upper_case(in_.word()); }

  bool accept(const char *word)
  {
    const bool is_next = upper_case(in_.peek()) == word;
    if (is_next)
      in_.word();
    return is_next;
  }

  void read_section(const std::string &section)
  {
    if (section == "POINTS") {
      const std::size_t n = in_.count(3);
      add_nodes(numbers(n, 3, keyword()), file_);
    } else if (section == "CELLS") {
      read_cells(cells_);
    } else if (section == "CELL_TYPES") {
      cells_.types = numbers(in_.count(1), 1, "INT");
    } else if (const int kind = spelling::find(section, poly_keywords); kind >= 0) {
      read_cells(poly_cells_[kind]);
      poly_cells_[kind].types.assign(poly_cells_[kind].ends.size(), poly_types[kind]);
    } else if (section == "POINT_DATA" || section == "CELL_DATA") {
      is_nodal_ = section == "POINT_DATA";
      n_tuples_ = checked_index(in_.number(), INT32_MAX, "count");
    } else if (section == "FIELD") {
      read_field();
    } else {
      read_attribute(section);
    }
  }

  /// Version 5 has offsets and connectivity. Before, each cell's nodes followed their number.
  void read_cells(CellList &list)
  {
    const std::size_t n = in_.count(1);
    const std::size_t size = in_.count(1);
    list.ends.clear();
    if (accept("OFFSETS")) {
      list.ends = numbers(n, 1, keyword());
      if (n > 0)
        list.ends.erase(list.ends.begin());
      if (keyword() != "CONNECTIVITY")
        refuse_damage(in_.place() + " lacks CONNECTIVITY.");
      list.connectivity = numbers(size, 1, keyword());
      return;
    }
    const std::vector<double> values = numbers(size, 1, "INT");
    list.connectivity.clear();
    for (auto next = values.begin(); next != values.end();) {
      const auto first = next + 1;
      next = first + checked_index(*next, values.end() - next, "cell's node");
      list.connectivity.insert(list.connectivity.end(), first, next);
      list.ends.push_back(static_cast<double>(list.connectivity.size()));
    }
    if (list.ends.size() != n)
      refuse_damage(concat("It announces ", n, " cells and has ", list.ends.size(), "."));
  }

  void read_attribute(const std::string &section)
  {
    const std::string name = unescaped(in_.word());
    const char *const colour_type = is_binary_ ? "UNSIGNED_CHAR" : "FLOAT";
    if (section == "SCALARS") {
      const std::string type = keyword();
      const bool has_count = parse_number(TextScanner(TextScanner(in_).line()).peek()).has_value();
      const std::size_t n_components = has_count ? in_.count(1) : 1;
      if (accept("LOOKUP_TABLE"))
        in_.word();
      read_array(name, n_tuples_, n_components, type);
    } else if (section == "TEXTURE_COORDINATES") {
      const std::size_t n_components = in_.count(1);
      read_array(name, n_tuples_, n_components, keyword());
    } else if (section == "COLOR_SCALARS") {
      // VTK saves any one-byte scalars as colours, which in text are divided by 255.
      const std::size_t n_arrays = file_.arrays.size();
      read_array(name, n_tuples_, in_.count(1), colour_type);
      if (!is_binary_ && file_.arrays.size() > n_arrays)
        for (double &value : file_.arrays.back().values)
          value = std::round(UINT8_MAX * value);
    } else if (section == "LOOKUP_TABLE") {
      numbers(in_.count(4), 4, colour_type);
    } else if (attributes.count(section) > 0) {
      read_array(name, n_tuples_, attributes.at(section), keyword());
    } else {
      refuse_damage(
          concat(in_.place(), " has ", spelling::quote(section), " where a keyword is due."));
    }
  }

  void read_field()
  {
    in_.word();
    for (std::size_t n = in_.count(1); n > 0; --n) {
      const std::string name = unescaped(in_.word());
      if (name == "NULL_ARRAY")
        continue;
      const std::size_t n_components = in_.count(1);
      const auto n_tuples = checked_index(in_.number(), INT32_MAX, "count");
      read_array(name, n_tuples, n_components, keyword());
    }
  }

  /// An array that belongs to no points or cells, such as the time, is dropped.
  void read_array(const std::string &name, std::size_t n_tuples, std::size_t n_components,
                  const std::string &type)
  {
    if (type == "STRING" || type == "UTF8_STRING") {
      skip_strings(n_tuples * n_components);
      return skip_metadata(n_components);
    }
    if (type == "BIT" && is_binary_) {
      in_.line();
      in_.bytes((n_tuples * n_components + 7) / 8);
      return skip_metadata(n_components);
    }
    std::vector<double> values = numbers(n_tuples, n_components, type == "BIT" ? "INT" : type);
    if (n_tuples == n_tuples_ && !values.empty())
      file_.arrays.push_back({name, is_nodal_, static_cast<int>(n_components), std::move(values)});
  }

  std::vector<double> numbers(std::size_t n_tuples, std::size_t n_components,
                              const std::string &type_name)
  {
    const auto type = number_types.find(type_name);
    if (type == number_types.end())
      refuse_damage(concat(in_.place(), " has ", spelling::quote(type_name),
                           " where a type of number is due."));
    const std::size_t n = n_tuples * n_components;
    in_.check_room(static_cast<double>(n), is_binary_ ? type->second.size : 1);
    std::vector<double> values(is_binary_ ? 0 : n);
    for (double &value : values)
      value = in_.number();
    if (is_binary_) {
      in_.line();
      values = decode_numbers(in_.bytes(n * type->second.size), type->second, true);
    }
    skip_metadata(n_components);
    return values;
  }

  /// As text each has a line. In binary each follows its length, whose first two bits tell whether
  /// that has 8, 4, 2 or 1 bytes.
  void skip_strings(std::size_t n)
  {
    in_.check_room(static_cast<double>(n), 1);
    for (in_.line(); n > 0; --n) {
      if (!is_binary_) {
        in_.line();
        continue;
      }
      const auto first = static_cast<unsigned char>(in_.bytes(1)[0]);
      std::size_t length = first % 64;
      for (const char byte : in_.bytes((8U >> (first / 64)) - 1))
        length = 256 * length + static_cast<unsigned char>(byte);
      in_.bytes(length);
    }
  }

  /// It may follow any array, and lasts until an empty line. But a component's name may be one too.
  void skip_metadata(std::size_t n_components)
  {
    if (!accept("METADATA"))
      return;
    in_.line();
    for (std::string_view line = in_.line(); line.find_first_not_of(" \t") != std::string::npos;
         line = in_.line())
      if (line.rfind("COMPONENT_NAMES", 0) == 0) {
        in_.check_room(static_cast<double>(n_components), 1);
        for (std::size_t c = 0; c < n_components; ++c)
          in_.line();
      }
  }

  std::string_view bytes_;
  TextScanner in_;
  bool is_binary_ = false;
  bool is_nodal_ = true;
  std::size_t n_tuples_ = 0;
  CellList cells_;
  std::array<CellList, poly_types.size()> poly_cells_;
  MeshFile file_;
};

MeshFile parse_legacy(const std::string &bytes, const std::string & /*path*/, int /*dim*/)
{
  return Reader(bytes).read();
}

const bool registered = register_mesh_format({".vtk"}, parse_legacy);

} // namespace
} // namespace isochor::vtk
