#include <isochor/solid/elements/shell.h>
#include <isochor/solid/forces.h>
#include <isochor/solid/loads/damping.h>
#include <isochor/solid/loads/load.h>
#include <isochor/solid/materials/active_stress.h>
#include <isochor/solid/mesh/sheets.h>

#include <algorithm>

namespace isochor {

template <int dim>
void Forces<dim>::declare_parameters(Schema &structure)
{
  structure.entry("Damping", "0", "A drag on the structure's velocity, per reference volume.");
  Stress<dim>::declare_parameters(structure.named_sections(
      "Material", "The elasticity of the structure, or of a region of it.", true));
  declare_active_stress_parameters(structure.named_sections(
      "Active stress",
      "A tension along a direction, as of muscle, that adds to the material's stress."));
  for (const auto &kind : Registry<LoadKind<dim>>::all())
    kind.second.declare_sections(structure);
}

template <int dim>
Forces<dim>::Forces(const Section &structure, const SetUp &set_up, WeightedNodes all_nodes,
                    Directors<dim> *directors)
{
  add_stresses(structure, set_up, directors);
  add_loads(structure, set_up);
  auto damping = std::make_unique<Damping<dim>>(structure, std::move(all_nodes));
  if (damping->depends_on_velocity())
    add(std::move(damping), "damping");
}

template <int dim>
void Forces<dim>::add_stresses(const Section &structure, const SetUp &set_up,
                               Directors<dim> *directors)
{
  const std::vector<Section> materials = structure.sections("Material");
  const std::vector<Section> active_stresses = structure.sections("Active stress");
  for (const StressRegion &region : stress_regions(materials, active_stresses, set_up.mesh)) {
    const bool is_of_shell = is_shell(structure) && region.block == 0 &&
                             (region.material ? is_solid_law(*region.material) : dim == 3);
    std::unique_ptr<Stress<dim>> stress =
        is_of_shell ? std::make_unique<Shell<dim>>(structure, region, set_up, directors)
                    : Stress<dim>::create(region, set_up);
    stresses_.push_back(stress.get());
    terms_.push_back(std::move(stress));
  }
  for (const Section &material : materials)
    if (material.choice("Model") != "none")
      labels_.push_back(material.choice("Model"));
  for (const Section &active_stress : active_stresses)
    labels_.push_back("Active stress " + active_stress.name());
}

template <int dim>
void Forces<dim>::add_loads(const Section &structure, const SetUp &set_up)
{
  for (const auto &[kind_name, kind] : Registry<LoadKind<dim>>::all())
    for (const Section &load : structure.as(kind.author).sections(kind_name)) {
      add(kind.create(load, set_up), kind_name + " " + load.name());
      if (auto *tether = dynamic_cast<Tether<dim> *>(terms_.back().get()))
        tethers_.push_back(tether);
    }
}

template <int dim>
void Forces<dim>::add(std::unique_ptr<Term<dim>> term, const std::string &label)
{
  terms_.push_back(std::move(term));
  labels_.push_back(label);
}

template <int dim>
void Forces<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  for (const auto &term : terms_)
    term->add_force(state, force);
}

template <int dim>
void Forces<dim>::before_forces(const NodalState<dim> &state)
{
  for (const auto &term : terms_)
    term->before_forces(state);
}

template <int dim>
void Forces<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  for (const auto &term : terms_)
    term->add_tangent(state, tangent);
}

template <int dim>
void Forces<dim>::after_step(const NodalState<dim> &state)
{
  for (const auto &term : terms_)
    term->after_step(state);
}

template <int dim>
void Forces<dim>::keep_state(StateList &state)
{
  for (const auto &term : terms_)
    term->keep_state(state);
}

template <int dim>
bool Forces<dim>::depends_on_position() const
{
  return std::any_of(terms_.begin(), terms_.end(),
                     [](const auto &term) { return term->depends_on_position(); });
}

template <int dim>
bool Forces<dim>::depends_on_velocity() const
{
  return std::any_of(terms_.begin(), terms_.end(),
                     [](const auto &term) { return term->depends_on_velocity(); });
}

template <int dim>
void Forces<dim>::step_changed()
{
  for (const auto &term : terms_)
    term->step_changed();
}

template <int dim>
void Forces<dim>::sample_loads(double time, std::vector<double> &values) const
{
  for (const auto &term : terms_)
    term->sample_loads(time, values);
}

template <int dim>
void Forces<dim>::sample_moduli(double time, std::vector<double> &values) const
{
  for (const auto &term : terms_)
    term->sample_moduli(time, values);
}

template <int dim>
double Forces<dim>::peak_stress() const
{
  double peak = 0;
  for (const Stress<dim> *stress : stresses_)
    peak = std::max(peak, stress->peak());
  return peak;
}

template class Forces<2>;
template class Forces<3>;

} // namespace isochor
