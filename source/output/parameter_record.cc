#include <isochor/base/text.h>
#include <isochor/output/checkpoint_seal.h>
#include <isochor/output/parameter_record.h>

#include <algorithm>
#include <map>

namespace isochor {
namespace {

constexpr std::string_view history_heading =
    "# This run was resumed with changes. Only its last part had all the values below.\n";
constexpr std::string_view change_start = "Changed at ";
constexpr std::string_view checksum_start = "Checksum of ";
constexpr std::string_view checksum_separator = ": ";

struct Value {
  std::string text;
  std::string checksum = {}; ///< of the file that it names, if that is known
};

/// By full name, as in "Fluid/Probe tip/Point".
using Entries = std::map<std::string, Value>;

bool take(std::string_view &text, std::string_view start)
{
  if (text.substr(0, start.size()) != start)
    return false;
  text.remove_prefix(start.size());
  return true;
}

std::string unescaped(std::string_view escaped)
{
  std::string text(escaped);
  for (std::size_t at = 0; (at = text.find("\\#", at)) != std::string::npos; ++at)
    text.erase(at, 1);
  return text;
}

struct Content {
  Entries entries;
  std::vector<std::string> history;
};

/// Reads a record, which has one statement to a line. Those in comments are defaults, and count.
Content parse(const std::string &text)
{
  Content content;
  std::vector<std::string> sections{""};
  std::istringstream lines(text);
  for (std::string whole; std::getline(lines, whole);) {
    std::string_view line = whole;
    line.remove_prefix(std::min(line.find_first_not_of("# "), line.size()));
    line = line.substr(0, line.find_last_not_of("\r ") + 1);
    if (take(line, "subsection ")) {
      sections.push_back(sections.back() + unescaped(line) + '/');
    } else if (line == "end" && sections.size() > 1) {
      sections.pop_back();
    } else if (take(line, change_start)) {
      content.history.push_back(concat(change_start, line));
    } else if (take(line, checksum_start)) {
      const std::size_t at = line.rfind(checksum_separator);
      const auto entry = content.entries.find(std::string(line.substr(0, at)));
      if (at != std::string::npos && entry != content.entries.end())
        entry->second.checksum = line.substr(at + checksum_separator.size());
    } else if (take(line, "set ") && line.find(" = ") != std::string::npos) {
      const std::size_t at = line.find(" = ");
      content.entries[concat(sections.back(), line.substr(0, at))] = {
          unescaped(line.substr(at + 3))};
    }
  }
  return content;
}

/// A file that has only moved is the same, and so is a formula with other spaces.
bool is_same(const Value &a, const Value &b)
{
  const auto squeezed = [](std::string text) {
    text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
    return text;
  };
  return a.checksum.empty() || b.checksum.empty() ? squeezed(a.text) == squeezed(b.text)
                                                  : a.checksum == b.checksum;
}

std::string describe(const Value &value)
{
  return value.checksum.empty() ? value.text : value.text + " (" + value.checksum + ')';
}

} // namespace

ParameterRecord::ParameterRecord(const std::string &used_values) : values_(used_values)
{
  std::string checksums;
  for (const auto &[name, value] : parse(used_values).entries)
    if (const std::filesystem::path path = value.text;
        path.is_absolute() && std::filesystem::is_regular_file(path)) {
      const File file(path, File::Mode::read);
      checksums += concat("# ", checksum_start, name, checksum_separator, file.size(),
                          " bytes, CRC-32 ", checksum(file, 0, file.size()), '\n');
    }
  if (!checksums.empty())
    values_ += '\n' + checksums;
}

std::vector<std::string> ParameterRecord::follow(const std::string &earlier_text,
                                                 const std::string &when)
{
  const Content earlier = parse(earlier_text);
  const Entries now = parse(values_).entries;
  std::vector<std::string> changes;
  const auto note = [&](const std::string &name, const std::string &old, const std::string &text) {
    changes.push_back(concat(change_start, when, ": ", name, " was ", old, " and is now ", text));
  };
  for (const auto &[name, value] : now) {
    const auto old = earlier.entries.find(name);
    if (old == earlier.entries.end())
      note(name, "not set", describe(value));
    else if (!is_same(old->second, value))
      note(name, describe(old->second), describe(value));
  }
  for (const auto &[name, old] : earlier.entries)
    if (now.count(name) == 0)
      note(name, describe(old), "not set");

  history_ = earlier.history;
  history_.insert(history_.end(), changes.begin(), changes.end());
  return changes;
}

std::string ParameterRecord::text() const
{
  if (history_.empty())
    return values_;
  std::string text(history_heading);
  for (const std::string &change : history_)
    text += "# " + change + '\n';
  return text + '\n' + values_;
}

} // namespace isochor
