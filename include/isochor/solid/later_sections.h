#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {

// A user's program may have given a load the name of a kind of section that structures gained after
// the first release. That kind then gives way, and does not exist.

bool is_later_section(const std::string &kind);

void declare_later_sections(Schema &structure, const std::string &kind,
                            const std::string &description, void (*declare_parameters)(Schema &));

std::vector<Section> later_sections(const Section &structure, const std::string &kind);

} // namespace isochor
