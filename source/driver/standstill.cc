#include <isochor/base/text.h>
#include <isochor/driver/compartments.h>
#include <isochor/driver/standstill.h>

#include <set>

namespace isochor {
namespace {

using Names = std::set<std::string>;

/// An elastic wall that is less of a compartment's border is a detail of it, as a leaflet's root
/// is.
constexpr double least_elastic_share = 0.2;

/// Whether the user gave no other entry or named section. Whatever is not listed may drive a flow,
/// so a new feature or a user's own load needs no word here.
bool has_only(const Section &section, const Schema &schema, const Names &names)
{
  const auto is_other_entry = [&](const Schema::Entry &entry) {
    return names.count(entry.name) == 0 && section.has(entry.name);
  };
  const auto is_other_section = [&](const Schema &kind) {
    return kind.is_named && names.count(kind.name) == 0 &&
           !section.as(kind.author).sections(kind.name).empty();
  };
  return std::none_of(schema.entries.begin(), schema.entries.end(), is_other_entry) &&
         std::none_of(schema.subsections.begin(), schema.subsections.end(), is_other_section);
}

bool is_at_rest(const Section &structure, const Schema &schema)
{
  const Names passive_models{"Holzapfel-Gasser-Ogden",
                             "Lee-Sacks",
                             "Mooney-Rivlin",
                             "Saint Venant-Kirchhoff",
                             "neo-Hookean",
                             "spring",
                             "none"};
  for (const Section &material : structure.sections("Material"))
    if (passive_models.count(material.choice("Model")) == 0 || material.has("Rest stretch") ||
        material.has("Stress-free reference"))
      return false;
  for (const Section &tether : structure.sections("Tether"))
    if (tether.has("Target"))
      return false;
  return has_only(structure, schema,
                  {"Kernel", "Damping", "Material", "Tether", "Probe", "Cavity"});
}

/// Whether every given velocity is zero, and all openings have one pressure.
template <int dim>
bool is_at_rest(const Boundaries<dim> &boundaries)
{
  int n_openings = 0;
  bool has_varying_pressure = false;
  std::set<double> pressures;
  for (const auto &part : boundaries.parts()) {
    const BoundaryCondition &condition = *part.condition;
    const bool is_opening = !condition.kind.gives_normal_velocity;
    const bool varies = condition.depends_on_time() || part.node;
    if (part.is_end() || condition.depends_on_position() ||
        (varies && (!is_opening || condition.kind.gives_traction())))
      return false;
    n_openings += is_opening;
    has_varying_pressure |= varies;
    for (int c = 0; c < dim && !varies; ++c)
      if (const double value = condition.value({}, 0, c); is_opening && c == part.side.direction)
        pressures.insert(value * part.side.outward);
      else if (value != 0)
        return false;
  }
  return n_openings == 1 || (!has_varying_pressure && pressures.size() <= 1);
}

/// Why nothing will move and what would change that, or nothing.
template <int dim>
std::string explain_rest(const Section &root, const Schema &schema,
                         const Simulation<dim> &simulation)
{
  const FluidProblem<dim> &fluid = simulation.fluid().problem();
  const auto &periodic = simulation.domain().periodic;
  const bool is_hydrostatic = !fluid.body_force.depends_on_position() &&
                              fluid.boundaries.is_closed() &&
                              std::count(periodic.begin(), periodic.end(), true) == 0;
  if (!root.section("Circuit").sections("Node").empty() ||
      !has_only(root, schema, {"Dimension", "Table", "Structure"}) ||
      !has_only(root.section("Fluid"), *schema.find_section("Fluid"),
                {"Density", "Viscosity", "Convection", "Body force", "Boundary", "Probe", "Meter",
                 "Line"}) ||
      (fluid.body_force && !is_hydrostatic) || !is_at_rest(fluid.boundaries))
    return "";
  for (const Section &structure : root.sections("Structure"))
    if (!is_at_rest(structure, *schema.find_section("Structure")))
      return "";

  if (fluid.body_force)
    return "In a sealed box the pressure balances a uniform Fluid/Body force. Make its direction "
           "periodic, or open two sides.";
  if (!fluid.boundaries.is_closed())
    return "The fluid is incompressible, so it enters only if it can leave at a lower pressure. "
           "Add a Boundary of Type = pressure for that; a vessel that is to inflate needs one "
           "outside it.";
  return "The fluid starts at rest and nothing drives it. Add a Boundary with a velocity or a "
         "pressure, an Initial velocity, a Body force, or a load on a structure.";
}

/// A structure that parts a sealed compartment from another cannot change the volume of either.
/// That is no surprise in a capsule, but it is in a vessel that is under a pressure or is fed from
/// outside.
bool cannot_inflate(const Section &structure, std::size_t body,
                    const std::vector<Compartment> &compartments)
{
  const std::vector<Section> pressures = structure.sections("Pressure");
  const bool is_loaded = std::any_of(pressures.begin(), pressures.end(),
                                     [](const Section &load) { return !load.has("Where"); });
  int n_sides = 0;
  bool has_sealed_side = false;
  bool is_sealed_outside = false;
  bool is_fed = false;
  for (const Compartment &side : compartments)
    if (side.elastic_share[body] >= least_elastic_share) {
      ++n_sides;
      has_sealed_side |= side.is_sealed;
      is_sealed_outside |= side.is_sealed && side.has_corner;
      is_fed |= !side.is_sealed;
    }
  return (is_loaded && n_sides > 1 && has_sealed_side) || (is_fed && is_sealed_outside);
}

} // namespace

template <int dim>
void warn_of_standstill(const Section &root, const Schema &schema,
                        const Simulation<dim> &simulation, Log &log)
{
  if (const std::string reason = explain_rest(root, schema, simulation); !reason.empty()) {
    log.warn("Nothing in this case can move. " + reason);
    return;
  }
  const std::vector<Section> structures = root.sections("Structure");
  if (structures.empty())
    return;
  const std::vector<Compartment> compartments = find_compartments(simulation);
  for (std::size_t b = 0; b < structures.size(); ++b)
    if (cannot_inflate(structures[b], b, compartments))
      log.warn(
          concat(structures[b].locate(),
                 ": It cannot inflate or collapse, because the fluid on one side of it is "
                 "sealed in and incompressible. If it should, let the fluid on each side reach "
                 "an open Boundary, such as one of Type = pressure."));
}

template void warn_of_standstill(const Section &, const Schema &, const Simulation<2> &, Log &);
template void warn_of_standstill(const Section &, const Schema &, const Simulation<3> &, Log &);

} // namespace isochor
