#include <isochor/base/timer.h>
#include <isochor/simulation/immersed_system.h>

namespace isochor {
namespace {

/// Drift comes with the flow's travel, so short steps share one correction: as many, in powers of
/// two, as stay within this many cells.
constexpr double travel_between_corrections = 0.3;
constexpr int most_steps_between_corrections = 16;

} // namespace

template <int dim>
void ImmersedSystem<dim>::declare_parameters(Schema &root)
{
  ImmersedBody<dim>::declare_parameters(root);
}

template <int dim>
ImmersedSystem<dim>::ImmersedSystem(const Section &root, const Domain<dim> &domain,
                                    GeometryMeshes &meshes, MPI_Comm comm)
{
  const std::string kernel = root.section("Coupling").choice("Kernel");
  for (const Section &section : root.sections("Structure"))
    bodies_.emplace_back(section, kernel, domain, meshes, comm);
}

template <int dim>
void ImmersedSystem<dim>::place(Fluid<dim> &fluid)
{
  std::vector<BodyState<dim>> present = states();
  for (BodyState<dim> &state : present)
    state.anchors = state.position;
  place(fluid, present);
}

template <int dim>
void ImmersedSystem<dim>::enter(RigidSystem<dim> &rigid)
{
  for (ImmersedBody<dim> &body : bodies_) {
    Vectors measures(1);
    for (const double measure : body.structure().nodal_measure())
      measures[0].emplace_back().fill(measure);
    body.enter(fluid_->problem(), rigid, mobility({&body}, measures, PressureResponse::none)[0]);
  }
}

template <int dim>
void ImmersedSystem<dim>::place(Fluid<dim> &fluid, const std::vector<BodyState<dim>> &states)
{
  fluid_ = &fluid;
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    bodies_[b].place(fluid.grid(), fluid.velocity(), states[b]);
}

template <int dim>
std::vector<BodyState<dim>> ImmersedSystem<dim>::states() const
{
  std::vector<BodyState<dim>> states;
  for (const ImmersedBody<dim> &body : bodies_)
    states.push_back(body.state());
  return states;
}

template <int dim>
void ImmersedSystem<dim>::unwind_tethers(double time)
{
  for (ImmersedBody<dim> &body : bodies_)
    body.unwind_tethers(time);
}

template <int dim>
void ImmersedSystem<dim>::move_to_midpoint(const Clock &next)
{
  const Timer timer(Phase::interpolation);
  const double travel = fluid_->max_speed() * next.dt / fluid_->grid().domain().finest_spacing();
  int n_steps = most_steps_between_corrections;
  while (n_steps > 1 && n_steps * travel > travel_between_corrections)
    n_steps /= 2;
  const BodyStep step{next.dt, next.step % n_steps == 0 ? n_steps : 0, n_steps * travel};
  for (ImmersedBody<dim> &body : bodies_)
    body.move_to_midpoint(step);
}

template <int dim>
void ImmersedSystem<dim>::spread_forces(double time)
{
  const Timer timer(Phase::spreading);
  FaceField<dim> *density = nullptr;
  for (ImmersedBody<dim> &body : bodies_)
    if (body.structure().exerts_force()) {
      density = density ? density : &fluid_->start_force();
      body.spread_force(time, *density);
    }
}

template <int dim>
void ImmersedSystem<dim>::move_to_end()
{
  const Timer timer(Phase::interpolation);
  for (ImmersedBody<dim> &body : bodies_)
    body.complete_step(fluid_->previous_velocity(), fluid_->velocity());
}

template <int dim>
void ImmersedSystem<dim>::update_forces(double time)
{
  for (ImmersedBody<dim> &body : bodies_)
    body.update_force(time);
}

template <int dim>
auto ImmersedSystem<dim>::mobility(const BodyList &bodies, const Vectors &forces,
                                   PressureResponse pressure) -> Vectors
{
  const auto spread = [&](FaceField<dim> &density) {
    for (std::size_t b = 0; b < bodies.size(); ++b)
      bodies[b]->coupling().spread(forces[b], density);
  };
  const FaceField<dim> &acceleration = fluid_->mobility(spread, pressure);
  Vectors velocities(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    bodies[b]->coupling().interpolate(acceleration, velocities[b]);
  return velocities;
}

template <int dim>
void ImmersedSystem<dim>::add_statistics(const Clock &clock, StatisticsRow &row)
{
  for (ImmersedBody<dim> &body : bodies_) {
    body.structure().measures().add_statistics(body.position(), clock.time, row);
    body.add_restored_volume(row);
    body.add_fluid_force(clock.time, clock.step > 0 ? clock.dt : 0, *fluid_, row);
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
