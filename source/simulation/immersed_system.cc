#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/contact/mutual_contact.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/simulation/immersed_system.h>

namespace isochor {

template <int dim>
ImmersedSystem<dim>::ImmersedSystem(const Section &root, const Domain<dim> &domain,
                                    const Clock &clock, GeometryMeshes &meshes, MPI_Comm comm)
    : sections_(root.sections("Structure"))
{
  root.section("Coupling").choice("Kernel"); // A case may give it and have no structure.
  std::vector<CarriedMotion<dim> *> carried;
  for (const Section &section : sections_)
    if (const auto &body = bodies_.emplace_back(root, section, domain, clock, meshes, comm);
        body.carried())
      carried.push_back(body.carried());
    else
      own_.push_back(dynamic_cast<OwnMotion<dim> *>(&body.motion()));
  carried_.emplace(std::move(carried), clock);
}

template <int dim>
void ImmersedSystem<dim>::use(Fluid<dim> &fluid)
{
  fluid_ = &fluid;
  carried_->place(fluid);
}

template <int dim>
void ImmersedSystem<dim>::enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid)
{
  use(fluid);
  for (OwnMotion<dim> *solid : own_) // These may change the initial flow.
    solid->enter(fluid, rigid);
  for (CarriedMotion<dim> *body : carried_->bodies())
    body->enter(fluid, rigid);
  set_up_contact();
}

template <int dim>
void ImmersedSystem<dim>::set_up_contact()
{
  std::vector<Skin<dim> *> skins;
  std::vector<const Section *> sections;
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    if (Skin<dim> *skin = bodies_[b].motion().skin()) {
      skins.push_back(skin);
      sections.push_back(&sections_[b]);
    }
  if (std::none_of(skins.begin(), skins.end(),
                   [](const auto *skin) { return skin->kind().yields; }))
    return;
  contact_ =
      std::make_shared<MutualContact<dim>>(skins, fluid_->grid().domain(), fluid_->grid().comm());
  if (const auto crossing = contact_->find_crossing_shells()) {
    const auto [first, second] = std::minmax(crossing->first[0], crossing->first[1]);
    sections[second]->section("Mesh").fail(
        "", concat("The shell passes through ",
                   first == second ? "itself" : "structure '" + sections[first]->name() + "'",
                   " near ", format_point(crossing->second, dim),
                   ", so contact could never part them. Draw them apart, or set Contact = false."));
  }
}

template <int dim>
void ImmersedSystem<dim>::forget_guesses()
{
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().forget_guesses();
  if (contact_)
    contact_->forget();
}

template <int dim>
void ImmersedSystem<dim>::place(Fluid<dim> &fluid)
{
  use(fluid);
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().place(fluid);
}

template <int dim>
void ImmersedSystem<dim>::restore(Fluid<dim> &fluid, const std::vector<BodyState> &states)
{
  use(fluid);
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    bodies_[b].motion().restore(fluid, states[b]);
  if (contact_)
    contact_->forget();
}

template <int dim>
std::vector<BodyState> ImmersedSystem<dim>::states() const
{
  std::vector<BodyState> states;
  for (const ImmersedBody<dim> &body : bodies_)
    states.push_back(body.motion().save());
  return states;
}

template <int dim>
void ImmersedSystem<dim>::move_to_midpoint(const Clock &next)
{
  const Timer timer(Phase::interpolation);
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().move_to_midpoint(next);
}

template <int dim>
void ImmersedSystem<dim>::spread_forces()
{
  const Timer timer(Phase::solid);
  OwnMotion<dim>::measure_crowding(own_);
  if (contact_)
    contact_->update();
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().before_forces();
  FaceField<dim> *density = nullptr;
  for (ImmersedBody<dim> &body : bodies_)
    if (body.structure().exerts_force()) {
      if (!density) {
        const Timer clearing(Phase::spreading);
        density = &fluid_->start_force();
      }
      body.motion().spread_force(*density);
    }
}

template <int dim>
void ImmersedSystem<dim>::move_to_end()
{
  const Timer timer(Phase::interpolation);
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().move_to_end();
}

template <int dim>
void ImmersedSystem<dim>::update_forces()
{
  for (ImmersedBody<dim> &body : bodies_)
    body.motion().update_force();
}

template <int dim>
void ImmersedSystem<dim>::add_statistics(double time, StatisticsRow &row)
{
  for (ImmersedBody<dim> &body : bodies_) {
    body.structure().measures().add_statistics(body.position(), time, row);
    body.motion().add_statistics(row);
  }
}

template <int dim>
std::int64_t ImmersedSystem<dim>::n_nodes() const
{
  std::int64_t n = 0;
  for (const ImmersedBody<dim> &body : bodies_)
    n += body.structure().mesh().n_nodes();
  return n;
}

template class ImmersedSystem<2>;
template class ImmersedSystem<3>;

} // namespace isochor
