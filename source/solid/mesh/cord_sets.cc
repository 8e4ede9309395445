#include <isochor/solid/mesh/cord_sets.h>

namespace isochor {

std::vector<std::string> cord_sets(const Section &structure)
{
  std::vector<std::string> names;
  for (const Section &material : structure.sections("Material"))
    if (material.has("On") && material.choice("Model") == "spring")
      for (const std::string &name : material.words("On"))
        names.push_back(name);
  return names;
}

} // namespace isochor
