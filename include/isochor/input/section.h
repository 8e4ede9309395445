#pragma once

#include <isochor/base/vec.h>
#include <isochor/input/expression.h>
#include <isochor/input/schema.h>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace isochor {

enum class Range { any, positive, non_negative };

/// A handle on one section of a parameter file; it keeps the file alive. Readers fall back on the
/// declared default, and throw an InputError with file, line and cure for a value that is wrong or
/// missing. Every rank holds the same file, so they all throw together.
class Section {
public:
  struct Node;

  explicit Section(std::shared_ptr<Node> node, Author reader = Author::isochor)
      : node_(std::move(node)), reader_(reader)
  {
  }

  /// The handle through which an author reads its own declarations; see Schema.
  Section as(Author reader) const { return Section(node_, reader); }

  /// The user's name for it: "tip" for `subsection Probe tip`.
  const std::string &name() const;

  /// A section that the file lacks still gives its defaults.
  Section section(const std::string &name) const;

  /// The named sections of one kind, in the file's order.
  std::vector<Section> sections(const std::string &kind) const;

  /// Whether the user gave the entry a value that is not empty.
  bool has(const std::string &entry) const;

  /// Whether the value, given or default, is `auto`.
  bool is_auto(const std::string &entry) const;

  double number(const std::string &entry, Range range = Range::any) const;
  long integer(const std::string &entry, Range range = Range::any) const;
  std::vector<double> numbers(const std::string &entry, int n, Range range = Range::any) const;
  std::vector<int> integers(const std::string &entry, int n, Range range = Range::any) const;
  bool flag(const std::string &entry) const;
  std::string text(const std::string &entry) const;

  /// One of the declared choices, spelled as it was declared.
  std::string choice(const std::string &entry) const;

  /// Words separated by commas; none if the entry has no value.
  std::vector<std::string> words(const std::string &entry) const;

  /// For each word of a list, its place in `choices`, ignoring case.
  std::vector<int> selection(const std::string &entry,
                             const std::vector<std::string> &choices) const;

  /// The absolute path of a file that exists, relative to the file that names it.
  std::string path(const std::string &entry) const;

  /// Only the first `n_coordinates` of the three position variables exist. Arguments are further
  /// variables of this entry alone. A user's constant, table or field of the same name hides one,
  /// so every new variable must be an argument.
  Expression expression(const std::string &entry, Variables variables, int n_coordinates,
                        int n_components = 1,
                        const std::vector<std::string> &argument_names = {}) const;

  template <int dim>
  Vec<dim> point(const std::string &entry) const
  {
    Vec<dim> point{};
    std::copy_n(numbers(entry, dim).begin(), dim, point.begin());
    return point;
  }

  /// "cook.prm:12: Grid/Cells", to start a message. An empty entry means the section itself.
  std::string locate(const std::string &entry = "") const;

  /// Throws an InputError. `problem` says what is wrong and how to cure it, in full sentences.
  [[noreturn]] void fail(const std::string &entry, const std::string &problem) const;

private:
  std::shared_ptr<Node> node_;
  Author reader_;
};

} // namespace isochor
