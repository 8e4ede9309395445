#include <isochor/base/text.h>
#include <isochor/solid/selection.h>
#include <isochor/solid/stress.h>

#include <optional>

namespace isochor {

std::vector<std::vector<int>> material_regions(const std::vector<Section> &materials,
                                               const Mesh &mesh)
{
  const auto place = [&](int c) {
    return format_point(cell_center(mesh.cells, c, mesh.nodes), mesh.dim);
  };
  std::vector<std::vector<int>> regions(materials.size());
  std::vector<const Section *> claims(mesh.cells.size());
  std::optional<std::size_t> fallback;
  for (std::size_t m = 0; m < materials.size(); ++m) {
    const Section &material = materials[m];
    if (!material.has("On") && !material.has("Where")) {
      if (fallback)
        material.fail("", "Two materials cover the whole structure. Give one of them a region, "
                          "with On or Where.");
      fallback = m;
      continue;
    }
    const Selection selection(material, mesh, Selection::Whole::cells);
    if (selection.dimension() != mesh.cell_dim())
      material.fail("On", "A material fills cells, and this set holds none. Name a set of cells.");
    regions[m] = selection.hosts;
    for (const int c : regions[m]) {
      if (claims[c] != nullptr)
        material.fail("", concat("The cell at ", place(c), " already has the material of ",
                                 claims[c]->locate(), ". Make the regions disjoint."));
      claims[c] = &material;
    }
  }

  for (int c = 0; c < mesh.cells.size() && !materials.empty(); ++c)
    if (claims[c] == nullptr) {
      if (!fallback)
        materials.front().fail(
            "", concat("The cell at ", place(c),
                       " has no material. Add a Material without On and Where for the remaining "
                       "cells; its Model may be none."));
      regions[*fallback].push_back(c);
    }
  if (fallback && regions[*fallback].empty())
    materials[*fallback].fail("", "The other materials leave no cell for this one. Remove it, or "
                                  "narrow them.");
  return regions;
}

} // namespace isochor
