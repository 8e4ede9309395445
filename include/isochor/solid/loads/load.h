#pragma once

#include <isochor/base/registry.h>
#include <isochor/solid/mesh/selection.h>
#include <isochor/solid/term.h>

#include <functional>
#include <memory>

namespace isochor {

template <int dim>
struct LoadKind {
  std::string description;
  std::function<void(Schema &)> declare_parameters;
  std::function<std::unique_ptr<Term<dim>>(const Section &, const SetUp &)> create;
};

/// Makes `Load<2>` and `Load<3>` a structure's `subsection KIND NAME`, which has `On` and `Where`.
/// They need a static declare_parameters(Schema &), and a constructor from the section and the
/// SetUp that does not communicate.
template <template <int> class Load, int dim = 2>
bool register_load(const std::string &kind, const std::string &description)
{
  const auto create = [](const Section &section,
                         const SetUp &set_up) -> std::unique_ptr<Term<dim>> {
    return std::make_unique<Load<dim>>(section, set_up);
  };
  const bool is_new =
      Registry<LoadKind<dim>>::add(kind, {description, &Load<dim>::declare_parameters, create});
  if constexpr (dim == 2)
    return register_load<Load, 3>(kind, description) && is_new;
  else
    return is_new;
}

} // namespace isochor
