#pragma once

#include <isochor/geometry/sources/text_scanner.h>

#include <list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::abaqus {

struct Keyword {
  /// Empty if the keyword lacks it.
  std::string operator[](const char *parameter) const;
  bool has(const char *parameter) const { return parameters.count(parameter) > 0; }

  /// Whether a parameter has this value, or the start of it.
  bool says(const char *parameter, const std::string &value) const;

  /// Both names are in capitals and without spaces: "ENDPART". Those that concern the mesh are
  /// written out, however the file has shortened them.
  std::string name;
  std::map<std::string, std::string> parameters;
};

/// The keyword lines and data lines of an Abaqus input file and of those that it includes.
class Deck {
public:
  Deck(const std::string &bytes, const std::string &path);

  /// Skips what is left of the last keyword's data. Nothing comes back at the end.
  std::optional<Keyword> next_keyword();

  /// Moves to the keyword's next data line, if it has one more.
  bool next_data();

  /// Of the data line, without quotation marks and without empty ones at its end.
  const std::vector<std::string_view> &fields() const { return fields_; }

  /// A field that is empty or left out gives `fallback`.
  double number(std::size_t field, double fallback = 0) const;

  /// The number of a node or an element.
  int label(std::size_t field) const;

  /// Goes on in the file that a keyword names as its INPUT, and then returns to this one.
  void include(const Keyword &keyword);

  /// Whether the data line is the last of its file and has no line break.
  bool is_unterminated() const;

  /// "Line 12", or "Line 12 of nodes.inp".
  std::string place() const;

private:
  struct File {
    File(const std::string &bytes, const std::string &path);

    std::string path;
    std::string text;
    TextScanner scanner;
  };

  bool next_line();
  void split(std::string_view line);
  std::string continued_line();
  Keyword read_keyword();

  std::list<File> files_; ///< each includes the next
  int n_includes_ = 0;
  std::string_view line_;
  std::vector<std::string_view> fields_;
  std::optional<Keyword> waiting_;
};

} // namespace isochor::abaqus
