#pragma once

#include <isochor/base/registry.h>
#include <isochor/solid/force_contribution.h>
#include <isochor/solid/selection.h>

#include <functional>
#include <memory>

namespace isochor {

template <int dim>
struct LoadKind {
  std::string description;
  std::function<void(Schema &)> declare_parameters;
  std::function<std::unique_ptr<ForceContribution<dim>>(const Section &, const Body &)> create;
};

/// Makes `Load<2>` and `Load<3>` a structure's `subsection KIND NAME`, which has `On` and `Where`.
/// They need a static declare_parameters(Schema &), and a constructor from the section and the
/// Body that does not communicate.
template <template <int> class Load, int dim = 2>
bool register_load(const std::string &kind, const std::string &description)
{
  const auto create = [](const Section &section,
                         const Body &body) -> std::unique_ptr<ForceContribution<dim>> {
    return std::make_unique<Load<dim>>(section, body);
  };
  const bool is_new =
      Registry<LoadKind<dim>>::add(kind, {description, &Load<dim>::declare_parameters, create});
  if constexpr (dim == 2)
    return register_load<Load, 3>(kind, description) && is_new;
  else
    return is_new;
}

} // namespace isochor
