#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/geometry/sources/text_scanner.h>
#include <isochor/input/spelling.h>
#include <isochor/input/text_file.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <system_error>

namespace isochor {
namespace {

bool is_line_break(char c)
{
  return c == '\n' || c == '\r';
}

bool is_space(char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r');
}

} // namespace

std::optional<double> parse_number(std::string_view word)
{
  double value = 0;
  const char *const end = word.data() + word.size();
  if (const auto [stop, error] = std::from_chars(word.data(), end, value);
      error == std::errc() && stop == end)
    return value;

  // A plus sign, Fortran's exponent, or a number that underflows.
  std::string text = upper_case(word);
  std::replace(text.begin(), text.end(), 'D', 'E');
  char *stop = nullptr;
  value = std::strtod(text.c_str(), &stop);
  if (text.empty() || stop != text.c_str() + text.size())
    return std::nullopt;
  return value;
}

std::string upper_case(std::string_view word)
{
  std::string text(word);
  for (char &c : text)
    if (c >= 'a' && c <= 'z')
      c += 'A' - 'a';
  return text;
}

std::string narrow_text(const std::string &bytes, const std::string &path)
{
  if (bytes.rfind("\xEF\xBB\xBF", 0) == 0)
    return bytes.substr(3);
  if (bytes.substr(0, 4).find('\0') == std::string::npos)
    return bytes;
  std::string text;
  for (const std::string &line : decode_lines(bytes, path))
    text += line + '\n';
  return text;
}

bool TextScanner::at_end()
{
  for (; at_ < text_.size(); line()) {
    while (at_ < text_.size() && is_space(text_[at_]))
      ++at_;
    if (at_ == text_.size() || comment_ == '\0' || text_[at_] != comment_)
      break;
  }
  return at_ == text_.size();
}

std::string_view TextScanner::word()
{
  if (at_end())
    refuse_damage("It ends in the middle of its data.");
  const std::size_t first = at_;
  while (at_ < text_.size() && !is_space(text_[at_]))
    ++at_;
  return text_.substr(first, at_ - first);
}

std::string_view TextScanner::peek() const
{
  TextScanner ahead = *this;
  return ahead.at_end() ? std::string_view() : ahead.word();
}

double TextScanner::number()
{
  const std::string_view text = word();
  if (const std::optional<double> value = parse_number(text))
    return *value;
  refuse_damage(
      concat(place(), " has ", spelling::quote(std::string(text)), " where a number is due."));
}

std::size_t TextScanner::count(std::size_t least_bytes_each)
{
  const double n = number();
  if (!(n >= 0) || n != std::floor(n))
    refuse_damage(concat(place(), " has ", n, " where a count is due."));
  check_room(n, least_bytes_each);
  return static_cast<std::size_t>(n);
}

void TextScanner::check_room(double n, std::size_t least_bytes_each) const
{
  if (n * static_cast<double>(least_bytes_each) > static_cast<double>(text_.size() - at_))
    refuse_damage(concat(place(), " announces ", n, " items, which the remaining ",
                         text_.size() - at_, " bytes cannot hold."));
}

std::string_view TextScanner::line()
{
  const std::size_t first = at_;
  while (at_ < text_.size() && !is_line_break(text_[at_]))
    ++at_;
  const std::string_view line = text_.substr(first, at_ - first);
  at_ = std::min(text_.size(), at_ + (text_.substr(at_, 2) == "\r\n" ? 2 : 1));
  return line;
}

std::string_view TextScanner::bytes(std::size_t n)
{
  check_room(static_cast<double>(n), 1);
  at_ += n;
  return text_.substr(at_ - n, n);
}

std::string TextScanner::place() const
{
  std::string_view before = text_.substr(0, at_);
  while (!before.empty() && is_space(before.back()))
    before.remove_suffix(1);
  return concat("Line ", 1 + std::max(std::count(before.begin(), before.end(), '\n'),
                                      std::count(before.begin(), before.end(), '\r')));
}

} // namespace isochor
