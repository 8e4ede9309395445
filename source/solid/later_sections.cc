#include <isochor/input/spelling.h>
#include <isochor/solid/later_sections.h>
#include <isochor/solid/loads/load.h>

namespace isochor {
namespace {

/// A load "Active" counts too, since `subsection Active stress` may be one of those.
bool is_taken(const std::string &kind)
{
  const std::vector<std::string> loads = Registry<LoadKind<2>>::names();
  return std::any_of(loads.begin(), loads.end(), [&](const std::string &load) {
    return (spelling::folded(kind) + " ").rfind(spelling::folded(load) + " ", 0) == 0;
  });
}

} // namespace

bool is_later_section(const std::string &kind)
{
  return spelling::find(kind, {"Active stress", "Field", "Set"}) >= 0 && !is_taken(kind);
}

void declare_later_sections(Schema &structure, const std::string &kind,
                            const std::string &description, void (*declare_parameters)(Schema &))
{
  if (is_later_section(kind))
    declare_parameters(structure.named_sections(kind, description));
}

std::vector<Section> later_sections(const Section &structure, const std::string &kind)
{
  return is_later_section(kind) ? structure.sections(kind) : std::vector<Section>();
}

} // namespace isochor
