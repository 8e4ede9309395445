#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace isochor {

/// As C or Fortran writes it. It need not be finite.
std::optional<double> parse_number(std::string_view word);

std::string upper_case(std::string_view word);

/// Without a byte-order mark, and in UTF-8 if it was in UTF-16 or UTF-32.
std::string narrow_text(const std::string &bytes, const std::string &path);

/// Walks through the words, lines and raw bytes of a mesh file, which must outlive it. It throws a
/// MeshFileError at the end of the file, or where a number is due and none stands.
class TextScanner {
public:
  /// A word that starts with `comment` hides the rest of its line.
  explicit TextScanner(std::string_view text, char comment = '\0') : text_(text), comment_(comment)
  {
  }

  /// Skips white space.
  bool at_end();

  std::string_view word();

  /// Empty at the end.
  std::string_view peek() const;

  double number();

  /// The number of items that follow. It is checked against what the rest of the file can hold.
  std::size_t count(std::size_t least_bytes_each);

  /// Refuses `n` items if the rest of the file cannot hold them.
  void check_room(double n, std::size_t least_bytes_each) const;

  /// The rest of this line, with any kind of line break.
  std::string_view line();

  std::string_view bytes(std::size_t n);

  /// "Line 12", of what was read last.
  std::string place() const;

private:
  std::string_view text_;
  char comment_;
  std::size_t at_ = 0;
};

} // namespace isochor
