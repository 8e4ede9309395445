#include <isochor/base/registry.h>
#include <isochor/base/text.h>
#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/fluid/boundary/opening_section.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {
const std::vector<std::string> side_names = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
}

template <int dim>
double Boundaries<dim>::Part::given_outflow(double time) const
{
  if (const InflowProfile *inflow = condition->inflow())
    return -inflow->rate()(time);
  double sum = 0;
  for (int k = 0; k < cross_section->size() && condition->kind.gives_normal_velocity; ++k)
    for (int c = 0; c < dim; ++c)
      sum += end->normal[c] * condition->value(cross_section->point(k), time, c);
  return sum * cross_section->node_area();
}

template <int dim>
void Boundaries<dim>::declare_parameters(Schema &fluid)
{
  Schema &boundary =
      fluid.named_sections("Boundary", "A condition on a side of the box or on the end of a "
                                       "vessel. Whatever has none is a no-slip wall.");
  boundary.choice("Side", side_names, "", "The side of the box.");
  boundary.entry("Where", "",
                 "A condition in x, y and z, tested at face centres, that makes this only part of "
                 "the side.");
  boundary.entry("Body", "", "In place of Side: the rigid vessel of which this opens a flat end.");
  boundary.entry("Near", "", "A point on or near that end. The log lists the ends.");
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
BoundarySide Boundaries<dim>::read_side(const Section &section, const Domain<dim> &domain) const
{
  if (section.has("Body") || section.has("Near")) {
    for (const char *entry : {"Side", "Where"})
      if (section.has(entry))
        section.fail(entry, "A boundary is either on a Side or on the end of a Body. Remove this "
                            "entry, or Body and Near.");
    return {dim, -1, 1};
  }
  const std::string name = section.choice("Side");
  const int number =
      static_cast<int>(std::find(side_names.begin(), side_names.end(), name) - side_names.begin());
  const BoundarySide side{dim, number / 2, number % 2 == 0 ? -1 : 1};
  if (side.direction >= dim)
    section.fail("Side", "A 2D box has no such side. Use xmin, xmax, ymin or ymax.");
  if (domain.periodic[side.direction])
    section.fail("Side", concat("The box is periodic in ", axis_names[side.direction], ", so ",
                                name, " is no boundary. Remove this section, or ",
                                axis_names[side.direction], " from Grid/Periodic."));
  for (const Part &other : parts_)
    if (other.side.direction == side.direction && other.side.outward == side.outward &&
        !(section.has("Where") && other.where))
      section.fail("Side", concat("Boundary ", other.section->name(), " is on ", name, " too. ",
                                  "Move one of them, or give each its own part with Where."));
  return side;
}

template <int dim>
Boundaries<dim>::Boundaries(const Section &fluid, const Domain<dim> &domain, Circuit circuit)
    : circuit_(std::move(circuit))
{
  parts_.push_back({std::nullopt,
                    {dim, -1, 0},
                    {},
                    std::make_shared<BoundaryCondition>(BoundaryCondition::Kind{})});
  for (const Section &section : fluid.sections("Boundary")) {
    const BoundarySide side = read_side(section, domain);
    const std::string type = section.choice("Type");
    if (side.direction < 0 && (type == "wall" || type == "slip" || type == "traction"))
      section.fail("Type", type == "traction" ? "A vessel's end takes no traction. Use pressure."
                                              : "An end that no boundary names is a wall already. "
                                                "Remove this section, or give it an open Type.");
    Part part{section, side,
              section.has("Where") ? section.expression("Where", Variables::space, dim)
                                   : Expression(),
              Registry<BoundaryType>::all().at(type).create(section, side)};
    if (!part.condition->kind.gives_normal_velocity) {
      const std::string damping = section.choice("Backflow damping");
      part.backflow = damping == "auto"     ? BackflowDamping::automatic
                      : damping == "always" ? BackflowDamping::always
                                            : BackflowDamping::never;
    }
    const auto count = [&](int k) {
      part.own_nodes[k] = static_cast<int>(circuit_.nodes().size());
      part.own_branches[k] = static_cast<int>(circuit_.branches().size());
    };
    count(0);
    part.node = part.condition->connect(circuit_);
    count(1);
    parts_.push_back(std::move(part));
  }
  circuit_.check();
}

template <int dim>
void Boundaries<dim>::fit(const Domain<dim> &domain, const SolidRegion<dim> *solids,
                          const std::function<double(const Point &, double)> &viscosity)
{
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    Part &part = parts_[p];
    InflowProfile *inflow = part.condition->inflow();
    if (!part.is_end() && !inflow)
      continue;
    part.end = part.is_end() ? &solids->end_of(p) : nullptr;
    part.cross_section =
        std::make_shared<CrossSection>(section_of_opening(*this, p, domain, solids));
    if (part.cross_section->size() == 0)
      part.section->fail("", "No fluid lies at this boundary. Check its place, and that no rigid "
                             "body covers it.");
    const Point middle = part.cross_section->point(part.cross_section->size() / 2);
    if (inflow)
      inflow->fit(part.cross_section, [&](double rate) { return viscosity(middle, rate); });
    if (part.end)
      for (const std::complex<double> value : part.cross_section->duct_flow(0))
        part.developed.push_back(value.real());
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
bool Boundaries<dim>::are_sides_closed() const
{
  return std::all_of(parts_.begin(), parts_.end(), [](const Part &part) {
    return part.is_end() || part.condition->kind.gives_normal_velocity;
  });
}

template <int dim>
bool Boundaries<dim>::depends_on_time() const
{
  return std::any_of(parts_.begin(), parts_.end(),
                     [](const Part &part) { return part.condition->depends_on_time(); });
}

template <int dim>
LumpedState Boundaries<dim>::initial_lumped_state() const
{
  return {std::vector<OpeningState>(parts_.size()), circuit_.initial_state()};
}

template class Boundaries<2>;
template class Boundaries<3>;

} // namespace isochor
