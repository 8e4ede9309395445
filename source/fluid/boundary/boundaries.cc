#include <isochor/base/registry.h>
#include <isochor/base/text.h>
#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {
const std::vector<std::string> side_names = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
}

template <int dim>
void Boundaries<dim>::declare_parameters(Schema &fluid)
{
  Schema &boundary = fluid.named_sections(
      "Boundary", "A condition on a side of the box. Whatever has none is a no-slip wall.");
  boundary.choice("Side", side_names, "", "The side of the box.");
  boundary.entry("Where", "",
                 "A condition in x, y and z, tested at face centres, that makes this only part of "
                 "the side.");
  std::string types;
  for (const auto &[name, type] : Registry<BoundaryType>::all())
    types += concat(types.empty() ? "" : " ", name, ": ", type.description, ".");
  boundary.choice("Type", Registry<BoundaryType>::names(), "", types);
  boundary.choice(
      "Backflow damping", {"auto", "always", "never"}, "auto",
      "Where the pressure or the traction is given: whether fluid that enters loses its "
      "kinetic energy, as from a reservoir at that pressure. auto does so where flow "
      "both leaves and enters this boundary and viscosity is too weak to keep it stable.");
  for (const auto &entry : Registry<BoundaryType>::all())
    entry.second.declare_parameters(boundary);
}

template <int dim>
Boundaries<dim>::Boundaries(const Section &fluid, const Domain<dim> &domain)
{
  parts_.push_back({std::nullopt,
                    {dim, -1, 0},
                    {},
                    std::make_shared<BoundaryCondition>(BoundaryCondition::Kind{})});
  for (const Section &section : fluid.sections("Boundary")) {
    const std::string name = section.choice("Side");
    const int number = static_cast<int>(std::find(side_names.begin(), side_names.end(), name) -
                                        side_names.begin());
    const BoundarySide side{dim, number / 2, number % 2 == 0 ? -1 : 1};
    if (side.direction >= dim)
      section.fail("Side", "A 2D box has no such side. Use xmin, xmax, ymin or ymax.");
    if (domain.periodic[side.direction])
      section.fail("Side", concat("The box is periodic in ", axis_names[side.direction], ", so ",
                                  name, " is no boundary. Remove this section, or ",
                                  axis_names[side.direction], " from Grid/Periodic."));
    const Expression where =
        section.has("Where") ? section.expression("Where", Variables::space, dim) : Expression();
    for (const Part &other : parts_)
      if (other.side.direction == side.direction && other.side.outward == side.outward &&
          !(where && other.where))
        section.fail("Side", concat("Boundary ", other.section->name(), " is on ", name, " too. ",
                                    "Move one of them, or give each its own part with Where."));
    parts_.push_back(
        {section, side, where,
         Registry<BoundaryType>::all().at(section.choice("Type")).create(section, side)});
    if (!parts_.back().condition->kind.gives_normal_velocity) {
      const std::string damping = section.choice("Backflow damping");
      parts_.back().backflow = damping == "auto"     ? BackflowDamping::automatic
                               : damping == "always" ? BackflowDamping::always
                                                     : BackflowDamping::never;
    }
  }
}

template <int dim>
int Boundaries<dim>::part_at(int direction, int outward, const Vec<3> &point, int after) const
{
  for (int p = after + 1; p < static_cast<int>(parts_.size()); ++p) {
    const Part &part = parts_[p];
    if (part.side.direction == direction && part.side.outward == outward &&
        (!part.where || part.where(point) != 0))
      return p;
  }
  return 0;
}

template <int dim>
bool Boundaries<dim>::is_closed() const
{
  return std::all_of(parts_.begin(), parts_.end(),
                     [](const Part &part) { return part.condition->kind.gives_normal_velocity; });
}

template <int dim>
bool Boundaries<dim>::depends_on_time() const
{
  return std::any_of(parts_.begin(), parts_.end(),
                     [](const Part &part) { return part.condition->depends_on_time(); });
}

template <int dim>
std::vector<LumpedState> Boundaries<dim>::initial_lumped_states() const
{
  std::vector<LumpedState> states(parts_.size());
  for (std::size_t p = 0; p < parts_.size(); ++p)
    if (const LumpedModel *model = parts_[p].condition->lumped_model())
      states[p].variables = model->initial_variables();
  return states;
}

template class Boundaries<2>;
template class Boundaries<3>;

} // namespace isochor
