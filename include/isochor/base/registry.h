#pragma once

#include <map>
#include <string>
#include <vector>

namespace isochor {

/// The kinds of one thing that a parameter file can name. Each kind adds itself from its own
/// source file, in the initialiser of a static variable.
template <class Kind>
class Registry {
public:
  static bool add(const std::string &name, Kind kind)
  {
    return kinds().emplace(name, std::move(kind)).second;
  }

  /// For a user's kind, which takes the place of any other of that name.
  static void replace(const std::string &name, Kind kind) { kinds()[name] = std::move(kind); }

  static const std::map<std::string, Kind> &all() { return kinds(); }

  static std::vector<std::string> names()
  {
    std::vector<std::string> names;
    for (const auto &entry : kinds())
      names.push_back(entry.first);
    return names;
  }

private:
  static std::map<std::string, Kind> &kinds()
  {
    static std::map<std::string, Kind> kinds;
    return kinds;
  }
};

} // namespace isochor
