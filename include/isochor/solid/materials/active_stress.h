#pragma once

#include <isochor/solid/materials/material.h>

#include <optional>

namespace isochor {

void declare_active_stress_parameters(Schema &active_stress_section);

/// The law of an `Active stress` section, which adds to a material's. Without a `Direction` it
/// pulls along that material's fibres.
template <int dim, int cell_dim>
std::unique_ptr<Material<dim, cell_dim>> make_active_stress(const Section &section,
                                                            const std::optional<Section> &material);

} // namespace isochor
