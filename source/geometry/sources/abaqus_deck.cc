#include <isochor/base/text.h>
#include <isochor/geometry/sources/abaqus_deck.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <filesystem>
#include <optional>
#include <string_view>
#include <system_error>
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

using Names = std::vector<std::string>;

/// The keywords that concern the mesh, with their parameters.
const std::map<std::string, Names> keywords{
    {"ASSEMBLY", {"NAME"}},
    {"ELCOPY", {}},
    {"ELEMENT", {"TYPE", "ELSET", "FILE", "INPUT", "OFFSET", "SOLIDELEMENTNUMBERING"}},
    {"ELGEN", {}},
    {"ELSET", {"ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}},
    {"ENDASSEMBLY", {}},
    {"ENDINSTANCE", {}},
    {"ENDPART", {}},
    {"INCLUDE", {"INPUT", "PASSWORD"}},
    {"INSTANCE", {"NAME", "PART", "INSTANCE", "LIBRARY"}},
    {"NCOPY", {}},
    {"NFILL", {}},
    {"NGEN", {}},
    {"NMAP", {}},
    {"NODE", {"INPUT", "NSET", "SYSTEM"}},
    {"NSET", {"NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}},
    {"PART", {"NAME"}},
    {"SURFACE", {"NAME", "TYPE", "COMBINE", "CROP", "INTERNAL", "NOOFFSET", "NOTHICK", "TRIM"}},
    {"SYSTEM", {}}};

const Names keyword_names = [] {
  Names names;
  for (const auto &keyword : keywords)
    names.push_back(keyword.first);
  return names;
}();

/// A name may be cut short, as long as it differs from all others.
Names completions(const std::string &start, const Names &names)
{
  Names found;
  for (const std::string &name : names)
    if (!start.empty() && name.rfind(start, 0) == 0)
      found.push_back(name);
  return found;
}

std::string keyword_name(std::string_view line)
{
  const std::string start = squeezed(line.substr(0, line.find(',')).substr(1));
  const Names found = completions(start, keyword_names);
  return found.size() == 1 ? found[0] : start;
}

/// The parameters of a keyword that a word may stand for.
Names parameters_like(std::string_view word, const std::string &keyword)
{
  const auto known = keywords.find(keyword);
  return known == keywords.end() ? Names() : completions(squeezed(word), known->second);
}

} // namespace

bool Keyword::says(const char *parameter, const std::string &value) const
{
  return !completions(squeezed((*this)[parameter]), {value}).empty();
}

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
std::string Deck::continued_line()
{
  std::string text(trimmed(line_, " \t"));
  const std::string name = keyword_name(text);
  for (TextScanner &in = files_.back().scanner; text.back() == ',' && !in.at_end(); in.line()) {
    const std::string_view next = trimmed(TextScanner(in).line(), " \t");
    if (next.substr(0, 2) == "**")
      continue;
    if (next[0] == '*' || (next.find('=') == std::string_view::npos &&
                           parameters_like(next.substr(0, next.find(',')), name).empty()))
      break;
    text += next;
  }
  return text;
}

Keyword Deck::read_keyword()
{
  const std::string text = continued_line();
  split(text);
  Keyword keyword{keyword_name(text), {}};
  for (std::size_t i = 1; i < fields_.size(); ++i) {
    const std::size_t equals = std::min(fields_[i].find('='), fields_[i].size());
    const std::string word = squeezed(fields_[i].substr(0, equals));
    const Names found = parameters_like(word, keyword.name);
    // A misspelt GENERATE would turn a range into a list.
    const bool is_unknown_switch = found.empty() && !word.empty() && equals == fields_[i].size() &&
                                   (keyword.name == "NSET" || keyword.name == "ELSET");
    if (found.size() > 1 || is_unknown_switch)
      throw MeshFileError(concat(place(), " gives *", keyword.name, " the parameter ",
                                 spelling::quote(word), ". Write one of ",
                                 found.empty() ? keywords.at(keyword.name) : found, "."));
    keyword.parameters[found.empty() ? word : found[0]] =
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
