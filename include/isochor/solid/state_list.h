#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// All that a structure's next step needs of its past, by the names of its StateList.
using BodyState = std::map<std::string, std::vector<double>>;

/// The members in which the parts of a structure keep their past. Each part names its own once, and
/// rollbacks and checkpoints only loop over the list. The members must stay where they are.
class StateList {
public:
  /// Of an array's entries, in a numbering that does not depend on the number of ranks.
  using Ids = std::vector<std::int64_t>;

  struct Item {
    std::string name;
    const Ids *ids; ///< null for a number that all ranks share
    int width;      ///< the values for each id
    bool is_required;
    std::function<std::optional<std::vector<double>>()> get;
    std::function<void(const std::vector<double> *)> set; ///< null if a state lacks the item
  };

  /// A state that lacks it has 0.
  void keep(const std::string &name, double &number)
  {
    items_.push_back({name, nullptr, 1, false, [&number] { return std::vector{number}; },
                      [&number](const auto *values) { number = values ? values->at(0) : 0; }});
  }

  /// An entry consists of doubles. A state may lack an array that is not required, which gets
  /// zeros.
  template <class Entry>
  void keep(const std::string &name, std::vector<Entry> &array, const Ids &ids,
            bool is_required = true)
  {
    items_.push_back({name, &ids, width<Entry>(), is_required, [&array] { return flat(array); },
                      [&array, &ids](const auto *values) {
                        array = values ? entries<Entry>(*values) : std::vector<Entry>(ids.size());
                      }});
  }

  /// All ranks have it, or none.
  template <class Entry>
  void keep(const std::string &name, std::optional<std::vector<Entry>> &array, const Ids &ids)
  {
    items_.push_back({name, &ids, width<Entry>(), false,
                      [&array] { return array ? std::optional(flat(*array)) : std::nullopt; },
                      [&array](const auto *values) {
                        array = values ? std::optional(entries<Entry>(*values)) : std::nullopt;
                      }});
  }

  const std::vector<Item> &items() const { return items_; }
  BodyState save() const;
  void restore(const BodyState &state) const;

  template <class Entry>
  static std::vector<Entry> entries(const std::vector<double> &values)
  {
    std::vector<Entry> array(values.size() / width<Entry>());
    if (!values.empty())
      std::memcpy(static_cast<void *>(array.data()), values.data(), array.size() * sizeof(Entry));
    return array;
  }

private:
  template <class Entry>
  static constexpr int width()
  {
    return sizeof(Entry) / sizeof(double); // NOLINT(bugprone-sizeof-expression)
  }

  template <class Entry>
  static std::vector<double> flat(const std::vector<Entry> &array)
  {
    const auto *first = reinterpret_cast<const double *>(array.data());
    return {first, first + array.size() * width<Entry>()};
  }

  std::vector<Item> items_;
};

} // namespace isochor
