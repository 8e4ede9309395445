#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/input/input_list.h>

#include <filesystem>
#include <fstream>
#include <regex>
#include <set>
#include <sstream>
#include <system_error>

namespace isochor {
namespace {
namespace fs = std::filesystem;

/// Empty if it cannot be read.
std::string read_bytes(const fs::path &path)
{
  std::ostringstream contents;
  contents << std::ifstream(path, std::ios::binary).rdbuf();
  return contents.str();
}

/// A file that is missing is left for Gmsh to report.
void add_named_files(const std::string &script, const fs::path &folder, std::set<fs::path> &seen,
                     std::string &all)
{
  static const std::regex command(R"re((Include|Merge|ShapeFromFile)[ (]{0,9}"([^"\n]{1,999})")re");
  for (std::sregex_iterator match(script.begin(), script.end(), command), end; match != end;
       ++match) {
    std::error_code error;
    const fs::path path = folder / match->str(2);
    input_list::add(path);
    if (!fs::is_regular_file(path, error) || !seen.insert(fs::canonical(path, error)).second)
      continue;
    const std::string contents = read_bytes(path);
    all += '\n' + contents;
    if (match->str(1) == "Include" || path.extension() == ".geo")
      add_named_files(contents, path.parent_path(), seen, all);
  }
}

} // namespace

std::string read_mesh_file(const Section &section)
{
  std::string contents = read_bytes(section.path("File"));
  if (contents.empty())
    section.fail("File", "The file is empty or cannot be read. Check it and its permissions.");
  return contents;
}

std::string read_whole_geometry(const Section &section)
{
  const std::string script = read_mesh_file(section);
  std::string all = script;
  std::set<fs::path> seen;
  add_named_files(script, fs::path(section.path("File")).parent_path(), seen, all);
  return all;
}

} // namespace isochor
