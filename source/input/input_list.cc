#include <isochor/base/error.h>
#include <isochor/input/input_list.h>

#include <zlib.h>

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>
#include <vector>

namespace isochor::input_list {
namespace {
namespace fs = std::filesystem;

/// Empty if there is no list.
std::string list_path;
std::set<fs::path> listed;

std::string checksum(const fs::path &path)
{
  std::error_code error;
  std::ifstream file;
  if (fs::is_regular_file(path, error))
    file.open(path, std::ios::binary);
  if (!file.is_open())
    return "missing";
  std::vector<char> block(1 << 16);
  uLong crc = 0;
  std::int64_t size = 0;
  do {
    file.read(block.data(), static_cast<std::streamsize>(block.size()));
    crc = crc32_z(crc, reinterpret_cast<const Bytef *>(block.data()), file.gcount());
    size += file.gcount();
  } while (file);
  std::ostringstream text;
  text << std::hex << crc << ':' << std::dec << size;
  return text.str();
}

/// The file is opened for each line, because Gmsh's process adds lines too.
void write(const std::string &line, std::ios::openmode mode)
{
  if (!(std::ofstream(list_path, mode) << line << '\n' << std::flush))
    throw Error("Cannot write " + list_path +
                ", which ISOCHOR_INPUT_LIST names. Check its folder and the free space.");
}

} // namespace

void start()
{
  const char *const path = std::getenv("ISOCHOR_INPUT_LIST");
  if (path == nullptr || *path == '\0')
    return;
  list_path = path;
  write("# Isochor's input list, format 1", std::ios::trunc);
  std::error_code error;
  if (const fs::path program = fs::read_symlink("/proc/self/exe", error); !error)
    add(program);
}

void add(const std::string &path)
{
  if (list_path.empty())
    return;
  // A file keeps the name under which it came first, whose links may later lead elsewhere.
  std::error_code error;
  const fs::path name = fs::absolute(path, error);
  if (listed.insert(fs::weakly_canonical(name.parent_path(), error) / name.filename()).second)
    write(checksum(name) + ' ' + name.string(), std::ios::app);
}

} // namespace isochor::input_list
