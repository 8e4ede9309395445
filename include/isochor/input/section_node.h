#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <filesystem>
#include <list>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace isochor {

class PointVariables;
class Symbols;

/// Where a statement was written.
struct Origin {
  std::string place;               ///< "cook.prm:12", or the `--set`
  std::filesystem::path directory; ///< what its paths are relative to
};

/// One section of the tree that a parameter file is read into, and a record of how it was used.
struct Section::Node {
  struct Setting {
    std::string name; ///< as it was declared
    std::string value;
    Origin origin;
    bool is_added = false; ///< by `--set`, and not in the file
    std::string file = {}; ///< the absolute path, if the value names a file
  };

  static Node &of(const Section &section) { return *section.node_; }

  Setting *find_setting(const std::string &entry);
  void add_setting(Setting setting);
  void remove_setting(const std::string &entry);

  /// Ignores the letter case of the user's name.
  Node *find_child(const Schema &kind, const std::string &user_name);

  /// The child is absent until something opens it.
  Node &add_child(const Schema &kind, const std::string &user_name);

  /// "Probe tip"
  std::string title() const;

  /// "Structure plate/Probe tip/Point"
  std::string full_name(const std::string &entry = "") const;

  std::string locate(const std::string &entry = "");

  const Schema *schema = nullptr;
  Node *parent = nullptr;
  Symbols *symbols = nullptr;
  std::weak_ptr<PointVariables> point_variables; ///< for its subsections too
  std::string name;
  std::string place; ///< where it was first opened; if it is absent, where its parent was
  bool is_present = false;
  std::list<Setting> settings;
  std::map<std::string, std::list<Setting>::iterator> settings_by_name;
  std::list<Node> children;
  std::map<std::pair<const Schema *, std::string>, Node *> children_by_key; ///< and by kind

  std::map<std::string, std::string> values_read;

  /// Entries that a reader was told are not set.
  std::set<std::string> known_absent;
};

} // namespace isochor
