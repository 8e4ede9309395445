#pragma once

#include <list>
#include <string>
#include <vector>

namespace isochor {

/// What a section of a parameter file may hold. Each class declares its own entries in a static
/// `declare_parameters(Schema &)`, and the parameter reference is generated from the result.
class Schema {
public:
  struct Entry {
    std::string name;
    std::string default_value; ///< empty if there is none
    std::vector<std::string> choices;
    std::string description;
  };

  /// An entry without a default is required by whoever reads it without asking Section::has().
  /// Declaring a name again, as two materials may, adds to its description; the default must be
  /// the same.
  void entry(const std::string &name, const std::string &default_value,
             const std::string &description);
  void choice(const std::string &name, const std::vector<std::string> &choices,
              const std::string &default_value, const std::string &description);

  /// A subsection that occurs at most once. Declaring it again returns the same one.
  Schema &section(const std::string &name, const std::string &description = "");

  /// Subsections that carry the user's name after their kind: `subsection Probe tip`. If the name
  /// is optional, one of them may go without.
  Schema &named_sections(const std::string &kind, const std::string &description = "",
                         bool name_is_optional = false);

  /// These ignore letter case, and give nullptr for a name that was not declared.
  const Entry *find_entry(const std::string &name) const;
  const Schema *find_section(const std::string &kind) const;

  std::string name;
  std::string description;
  bool is_named = false;
  bool name_is_optional = false;
  bool has_user_entries = false; ///< the user names the entries, as in `Constants`
  std::vector<Entry> entries;
  std::list<Schema> subsections;
};

} // namespace isochor
