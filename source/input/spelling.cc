#include <isochor/input/spelling.h>

#include <algorithm>
#include <numeric>

namespace isochor::spelling {
namespace {

/// The fewest insertions, deletions, substitutions and swaps of neighbours from `a` to `b`.
std::size_t edit_distance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> previous = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> before_previous = previous;
    previous = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t substitution = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, substitution});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before_previous[j - 2] + 1);
    }
  }
  return row.back();
}

} // namespace

std::string trimmed(const std::string &text)
{
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string::npos)
    return "";
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string replaced(std::string text, const std::string &from, const std::string &to)
{
  std::string result;
  std::size_t start = 0;
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, start)) {
    result.append(text, start, at - start).append(to);
    start = at + from.size();
  }
  if (start == 0)
    return text;
  return result.append(text, start);
}

std::vector<std::string> split(const std::string &text, char separator)
{
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(trimmed(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::string single_spaced(const std::string &text)
{
  std::string result = replaced(trimmed(text), "\t", " ");
  const auto both_spaces = [](char a, char b) { return a == ' ' && b == ' '; };
  result.erase(std::unique(result.begin(), result.end(), both_spaces), result.end());
  return result;
}

std::string with_plain_minus(std::string text)
{
  for (const char *dash : {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"})
    text = replaced(std::move(text), dash, "-");
  return text;
}

std::string unquoted(const std::string &text)
{
  if (text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\''))
    return text.substr(1, text.size() - 2);
  return text;
}

std::string folded(const std::string &name)
{
  std::string result = with_plain_minus(single_spaced(name));
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

bool starts_with(const std::string &title, const std::string &words)
{
  return (folded(title) + " ").rfind(folded(words) + " ", 0) == 0;
}

std::string quote(const std::string &text)
{
  std::size_t n = 120;
  if (text.size() <= n)
    return "'" + text + "'";
  while (n > 0 && (text[n] & 0xC0) == 0x80) // inside a UTF-8 character
    --n;
  return "'" + text.substr(0, n) + "...'";
}

int find(const std::string &word, const std::vector<std::string> &names)
{
  auto match = std::find(names.begin(), names.end(), word);
  if (match == names.end())
    match = std::find_if(names.begin(), names.end(),
                         [key = folded(word)](const auto &name) { return folded(name) == key; });
  return match == names.end() ? -1 : static_cast<int>(match - names.begin());
}

std::string suggestion(const std::string &word, const std::vector<std::string> &names)
{
  const std::string typed = folded(word.substr(0, 100));
  const std::string *nearest = nullptr;
  std::size_t least = std::string::npos;
  for (const std::string &name : names) {
    const std::string key = folded(name);
    const std::size_t distance = edit_distance(typed, key);
    const bool is_part = std::min(typed.size(), key.size()) >= 3 &&
                         (key.find(typed) != std::string::npos || typed.rfind(key, 0) == 0);
    if (distance < least && (is_part || distance <= (typed.size() + 1) / 3)) {
      least = distance;
      nearest = &name;
    }
  }
  return nearest ? " Did you mean " + quote(*nearest) + "?" : "";
}

} // namespace isochor::spelling
