#pragma once

#include <map>
#include <string>
#include <vector>

namespace isochor {

/// What the choice of the next step remembers, by the names under which checkpoints store it.
/// Counts are doubles too, to be stored alike.
using StepHistory = std::map<std::string, double>;

/// A part of the step's control that has numbers in the history.
class HistoryKeeper {
public:
  HistoryKeeper() = default;
  HistoryKeeper(const HistoryKeeper &) = delete;
  HistoryKeeper &operator=(const HistoryKeeper &) = delete;
  virtual ~HistoryKeeper() = default;

  void save(StepHistory &history) const
  {
    for (const auto &[name, number] : kept_)
      history[name] = *number;
  }

  /// A number that the history lacks stays as it is.
  virtual void restore(const StepHistory &history)
  {
    for (const auto &[name, number] : kept_)
      if (const auto stored = history.find(name); stored != history.end())
        *number = stored->second;
  }

protected:
  void keep(const char *name, double &number) { kept_.emplace_back(name, &number); }

private:
  std::vector<std::pair<const char *, double *>> kept_;
};

} // namespace isochor
