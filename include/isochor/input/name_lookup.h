#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <string>

/// Matching the names in a parameter file with those that were declared. An unknown name gets an
/// InputError that starts with `place` and says what may have been meant.
namespace isochor {

struct SectionTitle {
  const Schema *kind;
  std::string name; ///< the user's
};

SectionTitle look_up_section(const Section::Node &parent, const std::string &title,
                             const std::string &place);

/// The entry's name as it was declared.
std::string look_up_entry(const Section::Node &section, const std::string &entry,
                          const std::string &place);

} // namespace isochor
