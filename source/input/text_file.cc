#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/input/input_list.h>
#include <isochor/input/spelling.h>
#include <isochor/input/text_file.h>

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

namespace isochor {
namespace {
namespace fs = std::filesystem;

std::optional<std::string> to_utf8(std::string bytes, const char *encoding)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char *in = bytes.data();
  char *out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0)
    return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// Known from the byte-order mark, or else from the zero byte of a first character in ASCII.
const char *wide_encoding(const std::string &bytes)
{
  using namespace std::string_literals;
  if (bytes.size() < 2)
    return nullptr;
  if (bytes.rfind("\xFF\xFE\0\0"s, 0) == 0)
    return "UTF-32LE";
  if (bytes.rfind("\0\0\xFE\xFF"s, 0) == 0)
    return "UTF-32BE";
  if (bytes.rfind("\xFE\xFF", 0) == 0 || bytes[0] == '\0')
    return "UTF-16BE";
  if (bytes.rfind("\xFF\xFE", 0) == 0 || bytes[1] == '\0')
    return "UTF-16LE";
  return nullptr;
}

/// Each line is judged alone, since two editors may have left two encodings in one file.
std::string decode_line(std::string line)
{
  if (std::none_of(line.begin(), line.end(), [](unsigned char c) { return c >= 0x80; }))
    return line;
  for (const char *encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"})
    if (auto text = to_utf8(line, encoding)) {
      line = std::move(*text);
      break;
    }
  for (const char *space : {"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009", "\u202F", "\u3000"})
    line = spelling::replaced(std::move(line), space, " ");
  for (const char *invisible : {"\uFEFF", "\u200B", "\u200E", "\u2060", "\u00AD"})
    line = spelling::replaced(std::move(line), invisible, "");
  return line;
}

std::string read_here(const std::string &path, int max_mebibytes, const std::string &where)
{
  const auto refusal = [&](const std::string &reason) {
    return InputError(
        concat(where, where.empty() ? "" : ": ", "Cannot read '", path, "': ", reason, "."));
  };
  input_list::add(path);
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (!fs::exists(status))
    throw refusal(error.message() + ". Check the path");
  if (!fs::is_regular_file(status))
    throw refusal("it is a directory or a device. Name a file");
  const std::uintmax_t size = fs::file_size(path, error);
  if (size > static_cast<std::uintmax_t>(max_mebibytes) << 20)
    throw refusal(concat("it is larger than the limit of ", max_mebibytes,
                         " MiB. Check that it is the right file"));
  std::string bytes(size, '\0');
  std::ifstream in(path, std::ios::binary);
  if (!in.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw refusal(std::strerror(errno));
  return bytes;
}

} // namespace

std::string find_file(const std::string &path, MPI_Comm comm)
{
  std::string found;
  std::error_code error;
  // A link keeps its own name, because the extension tells the format.
  if (mpi::rank(comm) == 0 && fs::is_regular_file(path, error))
    found =
        fs::canonical(fs::absolute(path, error).parent_path(), error) / fs::path(path).filename();
  mpi::broadcast(found, 0, comm);
  return found;
}

std::string read_file(const std::string &path, int max_mebibytes, const std::string &where,
                      MPI_Comm comm)
{
  std::string bytes;
  collectively(comm, [&] {
    if (mpi::rank(comm) == 0)
      bytes = read_here(path, max_mebibytes, where);
  });
  mpi::broadcast(bytes, 0, comm);
  return bytes;
}

std::vector<std::string> decode_lines(const std::string &bytes, const std::string &file_name,
                                      bool keep_tabs)
{
  const auto not_text = [&](std::size_t line) {
    return InputError(concat(file_name, ":", line,
                             ": This is not plain text, or it is damaged. Save it as UTF-8 text."));
  };
  const char *encoding = wide_encoding(bytes);
  std::optional<std::string> decoded = encoding ? to_utf8(bytes, encoding) : bytes;
  if (!decoded)
    throw not_text(1);
  std::string text = spelling::replaced(std::move(*decoded), "\r\r\n", "\n");
  text = spelling::replaced(std::move(text), "\r\n", "\n");
  text.erase(text.find_last_not_of('\x1A') + 1); // the end-of-file mark of DOS
  std::replace(text.begin(), text.end(), '\r', '\n');
  std::replace(text.begin(), text.end(), '\f', ' ');

  const auto is_control = [](unsigned char c) { return c < ' ' && c != '\t' && c != '\n'; };
  const auto control = std::find_if(text.begin(), text.end(), is_control);
  if (control != text.end())
    throw not_text(1 + std::count(text.begin(), control, '\n'));
  constexpr long max_lines = 2'000'000;
  if (std::count(text.begin(), text.end(), '\n') > max_lines)
    throw InputError(concat(file_name, ": The file has more than the limit of ", max_lines,
                            " lines. Shorten it."));

  std::vector<std::string> lines;
  for (std::size_t first = 0, end = 0; first <= text.size(); first = end + 1) {
    end = std::min(text.find('\n', first), text.size());
    const std::string line = decode_line(text.substr(first, end - first));
    const std::size_t n_tabs = keep_tabs ? line.find_first_not_of('\t') : 0;
    lines.push_back(line.substr(0, n_tabs) + spelling::trimmed(line));
  }
  return lines;
}

} // namespace isochor
