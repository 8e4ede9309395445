#pragma once

#include <isochor/base/registry.h>
#include <isochor/solid/mesh/selection.h>
#include <isochor/solid/term.h>

#include <functional>
#include <memory>

namespace isochor {

template <int dim>
struct LoadKind {
  Author author;
  std::function<void(Schema &structure)> declare_sections;
  std::function<std::unique_ptr<Term<dim>>(const Section &, const SetUp &)> create;
};

/// Makes `Load<2>` and `Load<3>` a structure's `subsection KIND NAME`, which has `On` and `Where`.
/// They need a static declare_parameters(Schema &), and a constructor from the section and the
/// SetUp that does not communicate.
template <template <int> class Load, int dim = 2>
bool register_load(const std::string &kind, const std::string &description)
{
  const auto declare = [=](Schema &structure) {
    Schema &load = structure.named_sections(kind, description);
    Selection::declare_parameters(load);
    Load<dim>::declare_parameters(load);
  };
  const auto create = [](const Section &section, const SetUp &set_up) {
    return std::make_unique<Load<dim>>(section, set_up);
  };
  const bool is_new = Registry<LoadKind<dim>>::add(kind, {Author::isochor, declare, create});
  if constexpr (dim == 2)
    return register_load<Load, 3>(kind, description) && is_new;
  else
    return is_new;
}

} // namespace isochor
