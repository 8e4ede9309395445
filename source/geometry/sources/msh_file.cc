#include <isochor/base/text.h>
#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/geometry/sources/msh_file.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <sstream>
#include <string_view>

namespace isochor {
namespace {

constexpr const char *blanks = " \t\r\n";
constexpr std::size_t nowhere = std::string::npos;

bool has_at(const std::string &text, std::size_t place, std::string_view word)
{
  return place <= text.size() && text.compare(place, word.size(), word) == 0;
}

std::size_t next_line(const std::string &text, std::size_t place)
{
  return std::min(text.find('\n', place), text.size() - 1) + 1;
}

/// Past a byte-order mark, blank lines and comments.
std::size_t first_section(const std::string &text)
{
  std::size_t place = text.find_first_not_of(blanks, has_at(text, 0, "\xEF\xBB\xBF") ? 3 : 0);
  while (has_at(text, place, "$Comments"))
    place = text.find_first_not_of(blanks, next_line(text, text.find("$EndComments", place)));
  return place;
}

/// An element is a line, with its group in some column.
void renumber_in_text(std::string &text, std::size_t place, int column)
{
  std::string result;
  std::size_t copied = 0;
  for (; place < text.size() && text[place] != '$'; place = next_line(text, place)) {
    std::size_t word = text.find_first_not_of(blanks, place);
    for (int i = 0; i < column; ++i)
      word = text.find_first_not_of(blanks, text.find_first_of(blanks, word));
    if (word < next_line(text, place) && text[word] == '-') {
      char *end = nullptr;
      const long group = std::strtol(&text[word + 1], &end, 10);
      result.append(text, copied, word - copied);
      result += std::to_string(MshFile::first_reversed_group +
                               std::min<long>(group, MshFile::first_reversed_group));
      copied = end - text.data();
    }
  }
  text.replace(0, copied, result);
}

/// A block has a type, a count and a number of tags. Each of its elements has its own number, the
/// tags, of which the group is the first, and the nodes. Damage is left for Gmsh to report.
void renumber_in_binary(std::string &bytes, std::size_t place, long n_elements,
                        const std::function<int(int)> &count_nodes)
{
  constexpr std::size_t word = sizeof(std::int32_t);
  const auto word_at = [&](std::size_t offset) {
    std::int32_t value = 0;
    if (offset + word <= bytes.size())
      std::memcpy(&value, &bytes[offset], word);
    return value;
  };
  while (n_elements > 0) {
    const int type = word_at(place);
    const int count = word_at(place + word);
    const int n_tags = word_at(place + 2 * word);
    if (type != static_cast<std::uint8_t>(type) || count <= 0 || n_tags < 0)
      return;
    const std::size_t size = word * (std::size_t{1} + n_tags + count_nodes(type));
    place += 3 * word;
    for (int e = 0; e < count && place < bytes.size(); ++e, place += size)
      if (const int group = word_at(place + word);
          n_tags > 0 && group < 0 && group > -MshFile::first_reversed_group) {
        const std::int32_t reversed = MshFile::first_reversed_group - group;
        std::memcpy(&bytes[place + word], &reversed, word);
      }
    n_elements -= count;
  }
}

std::string shell_word(const std::string &text)
{
  const bool is_plain = text.find_first_of(" \t\"'`\\$&|;<>()[]{}*?!#~") == nowhere;
  return is_plain ? text : "'" + spelling::replaced(text, "'", "'\\''") + "'";
}

} // namespace

MshFile::MshFile(const Section &section) : contents(read_mesh_file(section))
{
  contents.erase(0, first_section(contents));
  const bool is_first_format = has_at(contents, 0, "$NOD");
  std::istringstream header(contents.substr(0, 64));
  std::string keyword;
  if (!is_first_format && !(header >> keyword >> version >> is_binary && keyword == "$MeshFormat"))
    section.fail("File",
                 "This is not a mesh in Gmsh's format, which starts with $MeshFormat or $NOD. If "
                 "it is of another format, give it that one's extension, and set File to it to see "
                 "how to convert it. If meshio wrote it, add --output-format gmsh22.");
  if (version < 1 || version > 4.1)
    section.fail("File", concat("The file has format ", version,
                                ", and 4.1 is the latest that is read. Have the program that wrote "
                                "it save it as 4.1 or 2.2."));
  const auto lacks = [&](const char *end) { return contents.find(end) == nowhere; };
  if (is_first_format ? lacks("$ENDNOD") || lacks("$ENDELM")
                      : lacks("$EndNodes") || lacks("$EndElements"))
    section.fail("File", "The file is truncated: its nodes or elements do not end. Copy or save "
                         "it again.");
}

void MshFile::renumber_reversed_groups(const std::function<int(int)> &count_nodes)
{
  const std::size_t title = contents.find(version < 2 ? "\n$ELM" : "\n$Elements");
  if (title == nowhere)
    return;
  const std::size_t count = next_line(contents, title + 1);
  const std::size_t first = next_line(contents, count);
  if (is_binary)
    renumber_in_binary(contents, first, std::strtol(&contents[count], nullptr, 10), count_nodes);
  else
    renumber_in_text(contents, first, version < 2 ? 2 : 3);
}

std::string conversion_advice(const std::string &path)
{
  const std::string name = std::filesystem::path(path).filename();
  const std::string extension = spelling::folded(std::filesystem::path(path).extension());
  if (spelling::find(extension, {".step", ".stp", ".iges", ".igs", ".brep"}) >= 0)
    return concat("For a CAD model, set File to a .geo file beside it with this line: Merge \"",
                  name, "\";");
  // Gmsh would run a file that it does not know as a script. To meshio, a plain .msh is Ansys's.
  const bool is_for_gmsh =
      spelling::find(extension, {".bdf", ".diff", ".med", ".nas", ".ply2", ".unv", ".wrl"}) >= 0;
  return "Convert a mesh with: " +
         (is_for_gmsh
              ? concat("gmsh ", shell_word(path), " -save -save_all -o mesh.msh")
              : concat("meshio convert --output-format gmsh22 ", shell_word(path), " mesh.msh"));
}

} // namespace isochor
