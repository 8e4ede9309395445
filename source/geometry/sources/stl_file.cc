#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/stl_file.h>
#include <isochor/input/spelling.h>
#include <isochor/input/text_file.h>

#include <strings.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <system_error>
#include <utility>

namespace isochor {
namespace {

using namespace std::string_view_literals;

/// With the end-of-file mark of DOS, and the zeros that pad a file to a whole block.
constexpr std::string_view blanks = " \t\r\n\f\v\x1A\0"sv;

[[noreturn]] void refuse(const std::string &place, const std::string &problem)
{
  throw InputError(concat(place, ": The STL file is damaged: ", problem, ". Export it again."));
}

// A binary file has 80 bytes of anything, the number of facets, and for each of those a normal,
// three vertices and two spare bytes. Numbers have four bytes, the lowest first.
constexpr std::size_t count_offset = 80;
constexpr std::size_t header_size = 84;
constexpr std::size_t facet_size = 50;

std::uint32_t word_at(const std::string &bytes, std::size_t offset)
{
  std::uint32_t word = 0;
  for (int i = 3; i >= 0; --i)
    word = word << 8 | static_cast<unsigned char>(bytes[offset + i]);
  return word;
}

bool is_utf16(const std::string &bytes)
{
  return bytes.rfind("\xFF\xFE", 0) == 0 || bytes.rfind("\xFE\xFF", 0) == 0;
}

/// The first word does not tell, since many binary files begin with "solid". The highest byte of
/// any count that fits in memory is zero, which text in single bytes never has.
bool is_binary(const std::string &bytes)
{
  return bytes.size() >= header_size &&
         (bytes.size() == header_size + facet_size * word_at(bytes, count_offset) ||
          (bytes[header_size - 1] == '\0' && !is_utf16(bytes)));
}

StlSolid parse_binary(const std::string &bytes, const std::string &where)
{
  const std::size_t n_held = (bytes.size() - header_size) / facet_size;
  std::size_t n_facets = word_at(bytes, count_offset);
  if (n_facets == 0) // A program that writes to a stream cannot go back to fill in the count.
    n_facets = n_held;
  if (n_held < n_facets)
    refuse(concat(where, ": byte ", bytes.size()),
           concat("it ends in facet ", n_held + 1, " of the ", n_facets, " that it announces"));
  const std::size_t end = header_size + facet_size * n_facets;
  if (bytes.find_first_not_of(blanks, end) != std::string::npos)
    refuse(concat(where, ": byte ", end),
           concat("it goes on after the ", n_facets, " facets that it announces"));

  StlSolid solid{"", std::vector<std::array<Point, 3>>(n_facets)};
  for (std::size_t f = 0; f < n_facets; ++f)
    for (std::size_t i = 0; i < 9; ++i) {
      const std::size_t offset = header_size + facet_size * f + 4 * (3 + i);
      const std::uint32_t word = word_at(bytes, offset);
      float value = 0;
      std::memcpy(&value, &word, sizeof value);
      if (!std::isfinite(value))
        refuse(concat(where, ": byte ", offset),
               concat("a vertex of facet ", f + 1, " is not finite"));
      solid.facets[f][i / 3][i % 3] = value;
    }
  return solid;
}

class TextParser {
public:
  TextParser(std::string_view text, std::string where) : text_(text), where_(std::move(where)) {}

  std::vector<StlSolid> parse()
  {
    std::vector<StlSolid> solids;
    do {
      expect("solid");
      StlSolid &solid = solids.emplace_back();
      solid.name = spelling::unquoted(rest_of_line());
      if (accept("color"))
        rest_of_line();
      while (accept("facet"))
        solid.facets.push_back(facet());
      expect_end("solid", "'facet' or 'endsolid'");
      rest_of_line();
    } while (!peek().empty());
    return solids;
  }

private:
  std::array<Point, 3> facet()
  {
    // The normal of a facet with no area may be anything, such as -1.#IND.
    if (accept("normal"))
      for (int d = 0; d < 3 && !is_next("outer"); ++d)
        position_ += peek().size();
    expect("outer");
    expect("loop");
    std::array<Point, 3> vertices{};
    for (Point &vertex : vertices) {
      expect("vertex");
      for (double &coordinate : vertex)
        coordinate = number();
    }
    expect_end("loop", "'endloop'");
    expect_end("facet", "'endfacet'");
    return vertices;
  }

  /// Also with a plus sign, a decimal comma or Fortran's exponent.
  double number()
  {
    const std::string_view word = peek();
    digits_ = word.substr(word.rfind('+', 0) == 0 ? 1 : 0);
    for (char &c : digits_)
      c = c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c;
    double value = 0;
    const char *end = digits_.data() + digits_.size();
    const auto [stop, error] = std::from_chars(digits_.data(), end, value);
    if (error != std::errc() || stop != end || !std::isfinite(static_cast<float>(value)))
      fail("a finite number");
    position_ += word.size();
    return value;
  }

  /// The next word, or nothing at the end. Files that were joined have a byte-order mark each.
  std::string_view peek()
  {
    position_ = std::min(text_.find_first_not_of(blanks, position_), text_.size());
    if (text_.compare(position_, 3, "\xEF\xBB\xBF") != 0)
      return text_.substr(position_, text_.find_first_of(blanks, position_) - position_);
    position_ += 3;
    return peek();
  }

  bool is_next(std::string_view keyword)
  {
    const std::string_view word = peek();
    return word.size() == keyword.size() &&
           strncasecmp(word.data(), keyword.data(), word.size()) == 0;
  }

  bool accept(std::string_view keyword)
  {
    const bool is_there = is_next(keyword);
    position_ += is_there ? keyword.size() : 0;
    return is_there;
  }

  void expect(std::string_view keyword)
  {
    if (!accept(keyword))
      fail(concat('\'', keyword, '\''));
  }

  /// Accepts "endloop" and "end loop" alike.
  void expect_end(const std::string &keyword, const char *expected)
  {
    if (!accept("end" + keyword) && !(accept("end") && accept(keyword)))
      fail(expected);
  }

  std::string rest_of_line()
  {
    const std::size_t begin = position_;
    position_ = std::min(text_.find_first_of("\r\n", begin), text_.size());
    std::string line(text_.substr(begin, position_ - begin));
    std::replace_if(
        line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, ' ');
    return line.empty() ? line : decode_lines(line, where_).at(0);
  }

  [[noreturn]] void fail(const std::string &expected)
  {
    std::string word(peek().substr(0, 40));
    std::replace_if(
        word.begin(), word.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
    const std::string_view before =
        text_.substr(0, word.empty() ? text_.find_last_not_of(blanks) + 1 : position_);
    const char line_end = text_.find('\n') == std::string_view::npos ? '\r' : '\n';
    refuse(concat(where_, ':', 1 + std::count(before.begin(), before.end(), line_end)),
           concat(word.empty() ? "it ends" : "it has " + spelling::quote(word), " where ", expected,
                  " should come"));
  }

  std::string_view text_;
  std::string where_;
  std::size_t position_ = 0;
  std::string digits_;
};

} // namespace

std::vector<StlSolid> parse_stl(const std::string &bytes, const std::string &where)
{
  if (is_binary(bytes))
    return {parse_binary(bytes, where)};
  if (!is_utf16(bytes))
    return TextParser(bytes, where).parse();
  std::string text;
  for (const std::string &line : decode_lines(bytes, where))
    text += line + '\n';
  return TextParser(text, where).parse();
}

} // namespace isochor
