#pragma once

#include <isochor/input/spelling.h>

#include <string>
#include <vector>

namespace isochor {

/// The sets of a mesh or a mesh file that a word of `On` names. Letter case counts only where it
/// tells two sets apart.
template <class Set>
std::vector<const Set *> sets_called(const std::string &word, const std::vector<Set> &sets)
{
  std::vector<const Set *> exact;
  std::vector<const Set *> similar;
  for (const Set &set : sets)
    if (set.name == word || set.number == word)
      exact.push_back(&set);
    else if (spelling::find(word, {set.name, set.number, set.kind + " " + set.name,
                                   set.kind + " " + set.number}) >= 0)
      similar.push_back(&set);
  return exact.empty() ? similar : exact;
}

} // namespace isochor
