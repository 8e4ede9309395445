#pragma once

#include <isochor/geometry/sources/abaqus_elements.h>

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace isochor::abaqus {

/// The numbers from `first` to `last` in steps, of an instance.
struct Range {
  static constexpr int own = -1; ///< the instance that has the set
  static constexpr int none = -1;
  static constexpr int unread = -2; ///< a reference to what is no list of faces or nodes

  int instance;
  int first;
  int last;
  int step = 1;
  bool are_elements = false;
  std::string face = {}; ///< for a surface
  int reference = none;  ///< in place of the numbers, a set that is looked up at the end
};

enum Kind { node_set, element_set, surface };
inline constexpr std::array kind_names{"node set", "element set", "surface"};

struct Set {
  std::string name;
  std::vector<Range> ranges;
};

/// The name of a set, and the line that has it if that comes before the set.
struct Reference {
  std::string word;
  Kind kind;
  std::string place;
};

struct Part {
  std::string name;
  std::vector<int> node_labels;
  std::vector<Point> nodes;
  std::vector<int> element_labels;
  std::vector<ElementType> types;
  std::vector<int> connectivity;
  std::array<std::map<std::string, Set>, kind_names.size()> sets; ///< by name in capitals
};

/// What the keywords of an input file define. Each instance of a part has its own numbers for nodes
/// and elements, and its own sets. What stands outside of all parts is instance 0, and in a file
/// without instances each part counts as one.
struct Model {
  /// -1 if there is none.
  int find_instance(const std::string &name) const;

  /// What a word names: a number or a set, which may follow "INSTANCE.". Nothing if there is no
  /// such set. `own` is the part or instance that stands for Range::own.
  std::optional<std::vector<Range>> members(std::string word, Kind kind, int instance,
                                            const Part &own);

  /// Refuses a file that expands to too many items.
  void count_items(std::size_t n);

  std::vector<Part> instances{1};
  std::map<std::string, int> instance_numbers; ///< by name in capitals
  std::vector<Reference> references;
  bool may_be_truncated = false; ///< it ends in an element, without a line break
  std::size_t n_items = 0;
};

Model read_model(const std::string &bytes, const std::string &path, int dim);

} // namespace isochor::abaqus
