#include <isochor/base/text.h>
#include <isochor/solid/elements/stress.h>
#include <isochor/solid/mesh/selection.h>

#include <numeric>

namespace isochor {
namespace {

std::vector<int> cells_of(const Section &section, const Mesh &mesh)
{
  Selection selection(section, mesh, Selection::Whole::region);
  if (!selection.is_region)
    section.fail("On", "A stress fills cells, and this set holds none. Name a set of cells.");
  return std::move(selection.mesh_cells);
}

std::vector<std::vector<int>> material_regions(const std::vector<Section> &materials,
                                               const Mesh &mesh)
{
  const auto place = [&](int c) { return format_point(cell_center(mesh, c), mesh.dim); };
  std::vector<std::vector<int>> regions(materials.size());
  std::vector<const Section *> material_of_cell(mesh.blocks.n_cells());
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
    regions[m] = cells_of(material, mesh);
    for (const int c : regions[m]) {
      if (material_of_cell[c] != nullptr)
        material.fail("", concat("The cell at ", place(c), " already has the material of ",
                                 material_of_cell[c]->locate(), ". Make the regions disjoint."));
      material_of_cell[c] = &material;
    }
  }

  for (int c = 0; c < mesh.blocks.n_cells() && !materials.empty(); ++c)
    if (material_of_cell[c] == nullptr) {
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

std::vector<StressRegion> divide_by_block(const std::vector<StressRegion> &regions,
                                          const Mesh &mesh)
{
  std::vector<StressRegion> parts;
  for (const StressRegion &region : regions)
    for (const int c : region.cells) {
      const int block = mesh.blocks.block_of(c);
      if (c == region.cells.front() || block != parts.back().block)
        parts.push_back({region.material, {}, block, {}});
      parts.back().cells.push_back(c);
    }
  return parts;
}

/// Gives the stress to the cells that it selects, which become regions of their own.
std::vector<StressRegion> divide(const std::vector<StressRegion> &regions,
                                 const Section &active_stress, const Mesh &mesh)
{
  std::vector<bool> is_active(mesh.blocks.n_cells());
  for (const int c : cells_of(active_stress, mesh))
    is_active[c] = true;
  std::vector<StressRegion> parts;
  for (const StressRegion &region : regions)
    for (const bool has_stress : {false, true}) {
      StressRegion part{region.material, region.active_stresses, region.block, {}};
      if (has_stress)
        part.active_stresses.push_back(active_stress);
      std::copy_if(region.cells.begin(), region.cells.end(), std::back_inserter(part.cells),
                   [&](int c) { return is_active[c] == has_stress; });
      if (!part.cells.empty())
        parts.push_back(std::move(part));
    }
  return parts;
}

} // namespace

std::vector<StressRegion> stress_regions(const std::vector<Section> &materials,
                                         const std::vector<Section> &active_stresses,
                                         const Mesh &mesh)
{
  std::vector<StressRegion> regions(std::max<std::size_t>(materials.size(), 1));
  std::vector<std::vector<int>> cells = material_regions(materials, mesh);
  for (std::size_t m = 0; m < materials.size(); ++m) {
    regions[m].cells = std::move(cells[m]);
    if (materials[m].choice("Model") != "none")
      regions[m].material = materials[m];
  }
  if (materials.empty()) {
    regions[0].cells.resize(mesh.blocks.n_cells());
    std::iota(regions[0].cells.begin(), regions[0].cells.end(), 0);
  }
  regions = divide_by_block(regions, mesh);
  for (const Section &active_stress : active_stresses)
    regions = divide(regions, active_stress, mesh);
  const auto is_unstressed = [](const StressRegion &region) {
    return !region.material && region.active_stresses.empty();
  };
  regions.erase(std::remove_if(regions.begin(), regions.end(), is_unstressed), regions.end());
  return regions;
}

} // namespace isochor
