#pragma once

#include <list>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// Who declares or reads a name: Isochor, or a user's extension of it.
enum class Author { isochor, user };

/// What a section of a parameter file may hold. Each class declares its own entries in a static
/// `declare_parameters(Schema &)`, and the parameter reference is generated from the result.
///
/// A name that a user declares hides Isochor's, whichever is declared first. Isochor's code then
/// finds its own entry or section absent from the file, so it needs no check of its own.
class Schema {
public:
  /// The sections in which `entry` has this choice. Without an entry, all.
  struct Scope {
    std::string entry;
    std::string choice;
  };

  struct Entry {
    std::string name;
    std::string default_value; ///< empty if there is none; the user's, if both declare it
    std::vector<std::string> choices;
    std::string description;
    std::optional<std::string> isochor_default = {}; ///< if Isochor declares the entry
    std::vector<Scope> user_scopes = {};             ///< where it is a user's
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

  /// The same for a user. A choice keeps the user's spelling. A kind "Active" also hides "Active
  /// stress", which could be the title of one of its sections, unless that is `reserved`.
  void user_entry(const std::string &name, const std::string &default_value,
                  const std::string &description, const Scope &scope);
  void user_choice(const std::string &entry, const std::string &choice);
  Schema &user_sections(const std::string &kind, const std::string &description,
                        const std::vector<std::string> &reserved);

  /// These ignore letter case, and give nullptr for a name that was not declared.
  const Entry *find_entry(const std::string &name) const;
  const Schema *find_section(const std::string &kind, Author reader = Author::isochor) const;

  std::string name;
  std::string description;
  Author author = Author::isochor;
  bool is_named = false;
  bool name_is_optional = false;
  bool is_hidden = false;
  bool has_user_entries = false; ///< the user names the entries, as in `Constants`
  std::vector<Entry> entries;
  std::list<Schema> subsections; ///< that a file can open

private:
  Entry &declare(const std::string &name, const std::string &description);
  void hide_subsections();

  std::list<Schema> hidden_subsections_;
  std::vector<std::string> reserved_;
};

} // namespace isochor
