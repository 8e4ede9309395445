#include <isochor/base/text.h>
#include <isochor/geometry/sources/abaqus_deck.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <climits>
#include <cmath>
#include <filesystem>
#include <utility>

namespace isochor::abaqus {
namespace {
namespace fs = std::filesystem;

/// Abaqus itself nests five deep. The limits stop files that include each other.
constexpr std::size_t max_depth = 10;
constexpr int max_includes = 10'000;

std::string_view trimmed(std::string_view text, std::string_view margin)
{
  const std::size_t first = text.find_first_not_of(margin);
  if (first == std::string_view::npos)
    return {};
  return text.substr(first, text.find_last_not_of(margin) + 1 - first);
}

std::string squeezed(std::string_view name)
{
  return spelling::replaced(spelling::replaced(upper_case(name), " ", ""), "\t", "");
}

} // namespace

std::string Keyword::operator[](const char *parameter) const
{
  return has(parameter) ? parameters.at(parameter) : "";
}

Deck::File::File(const std::string &bytes, const std::string &path)
    : path(path), text(narrow_text(bytes, path)), scanner(text)
{
}

Deck::Deck(const std::string &bytes, const std::string &path)
{
  files_.emplace_back(bytes, path);
}

bool Deck::next_line()
{
  for (;;)
    if (!files_.back().scanner.at_end()) {
      line_ = files_.back().scanner.line();
      if (line_.substr(0, 2) != "**")
        return true;
    } else if (files_.size() > 1) {
      files_.pop_back();
    } else {
      return false;
    }
}

void Deck::split(std::string_view line)
{
  fields_.clear();
  bool is_quoted = false;
  std::size_t first = 0;
  for (std::size_t i = 0; i <= line.size(); ++i)
    if (i == line.size() || (line[i] == ',' && !is_quoted)) {
      fields_.push_back(trimmed(line.substr(first, i - first), " \t\""));
      first = i + 1;
    } else if (line[i] == '"') {
      is_quoted = !is_quoted;
    }
  while (!fields_.empty() && fields_.back().empty())
    fields_.pop_back();
}

/// A comma at its end continues a keyword line, unless data or a keyword follows.
Keyword Deck::read_keyword()
{
  std::string text(trimmed(line_, " \t"));
  for (TextScanner &in = files_.back().scanner; text.back() == ',' && !in.at_end();) {
    const std::string_view next = trimmed(TextScanner(in).line(), " \t");
    if (next[0] == '*' || (next.find('=') == std::string_view::npos &&
                           squeezed(next) != "GENERATE" && squeezed(next) != "INTERNAL"))
      break;
    text += next;
    in.line();
  }
  split(text);
  Keyword keyword{squeezed(fields_[0].substr(1)), {}};
  for (std::size_t i = 1; i < fields_.size(); ++i) {
    const std::size_t equals = std::min(fields_[i].find('='), fields_[i].size());
    keyword.parameters[squeezed(fields_[i].substr(0, equals))] =
        trimmed(fields_[i].substr(equals), "= \t\"");
  }
  fields_.clear();
  return keyword;
}

bool Deck::next_data()
{
  while (!waiting_ && next_line()) {
    if (line_[0] != '*') {
      split(line_);
      if (!fields_.empty())
        return true;
    } else if (Keyword keyword = read_keyword(); keyword.name == "INCLUDE") {
      include(keyword);
    } else {
      waiting_ = std::move(keyword);
    }
  }
  return false;
}

std::optional<Keyword> Deck::next_keyword()
{
  while (next_data()) {
  }
  return std::exchange(waiting_, std::nullopt);
}

double Deck::number(std::size_t field, double fallback) const
{
  if (field >= fields_.size() || fields_[field].empty())
    return fallback;
  if (const std::optional<double> value = parse_number(fields_[field]))
    return *value;
  refuse_damage(concat(place(), " has ", spelling::quote(std::string(fields_[field])),
                       " where a number is due."));
}

int Deck::label(std::size_t field) const
{
  const double value = number(field, -1);
  if (!(value >= 0 && value <= INT_MAX) || value != std::floor(value))
    refuse_damage(place() + " lacks the number of a node or an element.");
  return static_cast<int>(value);
}

void Deck::include(const Keyword &keyword)
{
  if (files_.size() > max_depth || ++n_includes_ > max_includes)
    throw MeshFileError(place() + " includes files without end. Remove the circle.");
  // Abaqus looks in the job's folder, and some preprocessors mean that of the including file.
  const std::string name = spelling::replaced(keyword["INPUT"], "\\", "/");
  for (const std::string &parent : {files_.front().path, files_.back().path}) {
    const std::string path = fs::path(parent).parent_path() / name;
    if (std::error_code error; fs::is_regular_file(path, error)) {
      files_.emplace_back(read_mesh_bytes(path, files_.front().path), path);
      return;
    }
  }
  throw MeshFileError(concat(place(), " includes ", spelling::quote(name),
                             ", and there is no such file. Put it beside this one, or remove the "
                             "line if it holds no part of the mesh."));
}

bool Deck::is_unterminated() const
{
  const std::string &text = files_.back().text;
  return line_.data() + line_.size() == text.data() + text.size();
}

std::string Deck::place() const
{
  const File &file = files_.back();
  return file.scanner.place() +
         (files_.size() > 1 ? " of " + fs::path(file.path).filename().string() : "");
}

} // namespace isochor::abaqus
