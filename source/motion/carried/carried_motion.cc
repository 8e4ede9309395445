#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/contact/skin.h>
#include <isochor/contact/wall_contact.h>
#include <isochor/motion/carried/carried_motion.h>
#include <isochor/motion/carried/drift_correction.h>
#include <isochor/motion/carried/excess_mass.h>
#include <isochor/motion/roots.h>

namespace isochor {
namespace {

const Column restored_volume_column(
    Subject::structure, "restored_volume",
    "What the drift correction has added to its volume since t = 0, if it restores volumes");

/// Drift comes with the flow's travel, so short steps share one correction: as many, in powers of
/// two, as stay within this many cells.
constexpr double travel_between_corrections = 0.3;
constexpr int most_steps_between_corrections = 16;

/// In cells: the layer of fluid that the default kernel moves with a sheet of nodes.
constexpr double moving_layer = 2;

/// In cells: a node that starts this near to a side of the box is on it.
constexpr double on_side = 0.01;

/// 0 for the components in which a side of the box holds a node, and else 1. The fluid cannot take
/// a node off a wall or a plane of symmetry, nor along a wall.
template <int dim>
NodalVectors<dim> find_mobile_components(const NodalVectors<dim> &start, const Domain<dim> &domain,
                                         const Boundaries<dim> &boundaries)
{
  NodalVectors<dim> mobile(start.size());
  for (std::size_t i = 0; i < start.size(); ++i) {
    mobile[i].fill(1);
    for (int d = 0; d < dim; ++d)
      for (const int outward : {-1, 1}) {
        const double side = domain.side(d, outward);
        if (domain.periodic[d] ||
            outward * (side - start[i][d]) > on_side * domain.finest_spacing())
          continue;
        Point point{};
        std::copy_n(domain.within(start[i]).begin(), dim, point.begin());
        point[d] = side;
        const auto &part = boundaries.parts()[boundaries.part_at(d, outward, point)];
        if (part.condition->kind.gives_tangential_velocity)
          mobile[i].fill(0);
        mobile[i][d] = 0;
      }
  }
  return mobile;
}

/// result = start + dt velocity
template <int dim>
void displace(const NodalVectors<dim> &start, const NodalVectors<dim> &velocity, double dt,
              NodalVectors<dim> &result)
{
  result.resize(start.size());
  const std::size_t n = dim * start.size();
  const double *x = components(start);
  const double *u = components(velocity);
  double *out = components(result);
  ISOCHOR_INDEPENDENT_ITERATIONS
  for (std::size_t i = 0; i < n; ++i)
    out[i] = x[i] + dt * u[i];
}

} // namespace

template <int dim>
void CarriedMotion<dim>::declare_parameters(Schema &structure)
{
  BodyScheme::declare_parameters(structure);
}

template <int dim>
CarriedMotion<dim>::CarriedMotion(const typename Motion<dim>::Setting &setting,
                                  const PlacedMesh &whole)
    : Motion<dim>(setting), scheme_(BodyScheme::choose(section_, structure_, setting.kernel.name,
                                                       domain_.finest_spacing()))
{
  if (section_.flag("Contact") && structure_.exerts_force())
    this->skin_ = std::make_unique<Skin<dim>>(structure_, whole, domain_.finest_spacing());
  if (scheme_.has_clamps)
    structure_.tethers().make_clamps();
  const StateList::Ids &ids = structure_.mesh().node_ids();
  state_.keep("anchors", anchors_, ids);
  state_.keep("peak_stress", peak_stress_);
  state_.keep("restored_volume", restored_volume_);
  if (scheme_.integrator == BodyScheme::Integrator::trapezoid)
    state_.keep("velocity", saved_velocity_, ids);
  structure_.tethers().keep_state(state_, ids);
}

template <int dim>
CarriedMotion<dim>::~CarriedMotion() = default;

template <int dim>
void CarriedMotion<dim>::enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid)
{
  route(fluid, position_);
  coupling_->interpolate(fluid.velocity(), velocity_);
  const FluidProblem<dim> &problem = fluid.problem();
  if (scheme_.drift.any())
    drift_ = std::make_unique<DriftCorrection<dim>>(
        structure_, scheme_.drift,
        find_mobile_components<dim>(position_, domain_, problem.boundaries),
        domain_.finest_spacing());
  const std::vector<double> masses = fluid_masses();
  const std::vector<double> excess =
      read_excess_masses(section_, structure_, problem.density, ExcessMass<dim>::densities);
  if (section_.flag("Contact") && !structure_.forces().stresses().empty()) {
    contact_ = std::make_unique<WallContact<dim>>(structure_, masses, domain_, problem, rigid);
    own_terms_.push_back(contact_.get());
  }
  if (this->skin_) {
    this->skin_->enter_carried(masses, contact_ != nullptr);
    own_terms_.push_back(this->skin_.get());
  }
  if (mpi::any(std::any_of(excess.begin(), excess.end(), [](double m) { return m != 0; }), comm_)) {
    inertia_ = std::make_unique<ExcessMass<dim>>(section_, structure_.mesh(), excess, masses,
                                                 problem.gravity);
    own_terms_.push_back(inertia_.get());
  }
  for (Term<dim> *term : own_terms_)
    term->keep_state(state_);
  roots_ = std::make_unique<Roots<dim>>(structure_, domain_, problem, rigid);
}

/// The nodal measures over the acceleration that they cause as forces. As for Springs, these bound
/// the mobility by Gershgorin's theorem. A node beside a wall answers less than it will elsewhere,
/// so none gets more than its share of a whole body or layer.
template <int dim>
std::vector<double> CarriedMotion<dim>::fluid_masses()
{
  std::vector<double> masses = structure_.nodal_measure();
  NodalVectors<dim> response(masses.size());
  for (std::size_t i = 0; i < masses.size(); ++i)
    response[i].fill(masses[i]);
  const auto spread = [&](FaceField<dim> &density) { coupling_->spread(response, density); };
  coupling_->interpolate(fluid_->mobility(spread, PressureResponse::none), response);

  const int codimension = dim - structure_.mesh().cell_type().dimension();
  const double least =
      std::pow(moving_layer * domain_.finest_spacing(), -codimension) / fluid_->problem().density;
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] /= std::max(*std::max_element(response[i].begin(), response[i].end()), least);
  return masses;
}

template <int dim>
void CarriedMotion<dim>::route(Fluid<dim> &fluid, const NodalVectors<dim> &anchors)
{
  fluid_ = &fluid;
  coupling_.emplace(fluid.grid(), this->kernel_, sampling_points(anchors));
  locate(position_);
}

template <int dim>
void CarriedMotion<dim>::place(Fluid<dim> &fluid)
{
  route(fluid, position_);
  if (scheme_.integrator == BodyScheme::Integrator::midpoint)
    coupling_->interpolate(fluid.velocity(), velocity_);
}

template <int dim>
BodyState CarriedMotion<dim>::save()
{
  anchors_ = coupling_->anchors();
  peak_stress_ = mpi::max(peak_stress_, comm_);
  if (scheme_.integrator == BodyScheme::Integrator::trapezoid)
    saved_velocity_ = velocity_;
  return state_.save();
}

template <int dim>
void CarriedMotion<dim>::restore(Fluid<dim> &fluid, const BodyState &state)
{
  state_.restore(state);
  route(fluid, anchors_);
  if (saved_velocity_)
    velocity_ = *saved_velocity_;
  else
    coupling_->interpolate(fluid.velocity(), velocity_);
}

template <int dim>
void CarriedMotion<dim>::locate(const NodalVectors<dim> &positions)
{
  Motion<dim>::locate(*coupling_, sampling_points(positions));
}

/// A tracer's node that has left the box goes on with the velocity at the nearest point within.
template <int dim>
const NodalVectors<dim> &CarriedMotion<dim>::sampling_points(const NodalVectors<dim> &positions)
{
  if (structure_.exerts_force())
    return positions;
  sampling_points_ = positions;
  for (int d = 0; d < dim; ++d)
    if (!domain_.periodic[d])
      for (Vec<dim> &x : sampling_points_)
        x[d] = std::clamp(x[d], domain_.lower[d], domain_.upper[d]);
  return sampling_points_;
}

template <int dim>
void CarriedMotion<dim>::set_spring_step(double dt)
{
  spring_step_ = dt * (inertia_ ? inertia_->stability_factor() : 1);
}

template <int dim>
void CarriedMotion<dim>::move_to_midpoint(const Clock &next)
{
  dt_ = next.dt;
  const double travel = fluid_->max_speed() * dt_ / domain_.finest_spacing();
  int n_steps = most_steps_between_corrections;
  while (n_steps > 1 && n_steps * travel > travel_between_corrections)
    n_steps /= 2;
  n_to_correct_ = drift_ && next.step % n_steps == 0 ? n_steps : 0;
  travel_ = n_steps * travel;

  roots_->unwind_tethers(clock_.time, position_);
  displace<dim>(position_, velocity_, dt_ / 2, midpoint_);
  locate(midpoint_);
  if (this->skin_)
    this->skin_->expect(midpoint_, velocity_, spring_step_);
}

template <int dim>
NodalState<dim> CarriedMotion<dim>::at_midpoint() const
{
  return {midpoint_.data(), velocity_.data(), clock_.time + dt_ / 2, dt_, spring_step_};
}

template <int dim>
void CarriedMotion<dim>::before_forces()
{
  structure_.forces().before_forces(at_midpoint());
  for (Term<dim> *term : own_terms_)
    term->before_forces(at_midpoint());
}

template <int dim>
void CarriedMotion<dim>::spread_force(FaceField<dim> &density)
{
  const NodalState<dim> state = at_midpoint();
  structure_.compute_force(midpoint_, velocity_, state.time, force_);
  peak_stress_ = structure_.forces().peak_stress();
  if (n_to_correct_ > 0)
    drift_->probe(midpoint_, velocity_, state.time, force_);
  for (Term<dim> *term : own_terms_)
    term->add_force(state, force_.data());
  coupling_->spread(force_, density);
}

template <int dim>
void CarriedMotion<dim>::move_to_end()
{
  std::swap(velocity_, previous_velocity_);
  if (scheme_.integrator == BodyScheme::Integrator::trapezoid)
    take_trapezoid_step();
  else
    take_midpoint_step();
  const NodalState<dim> state{position_.data(), velocity_.data(), clock_.time + dt_, dt_};
  structure_.forces().after_step(state);
  for (Term<dim> *term : own_terms_)
    term->after_step(state);
}

/// X += S*[X_half] (u_old + u_new) dt / 2, and U = S*[X] u_new. This keeps volumes best.
template <int dim>
void CarriedMotion<dim>::take_midpoint_step()
{
  coupling_->interpolate_mean(fluid_->previous_velocity(), fluid_->velocity(), velocity_);
  displace<dim>(position_, velocity_, dt_, position_);
  locate(position_);
  coupling_->interpolate(fluid_->velocity(), velocity_);
}

/// U = S*[X + U_old dt] u_new, and X = X_half + U dt / 2. It interpolates one field and not three.
template <int dim>
void CarriedMotion<dim>::take_trapezoid_step()
{
  displace<dim>(position_, previous_velocity_, dt_, position_);
  locate(position_);
  coupling_->interpolate(fluid_->velocity(), velocity_);
  displace<dim>(midpoint_, velocity_, dt_ / 2, position_);
  if (n_to_correct_ > 0)
    correct_drift();
  locate(position_);
}

template <int dim>
void CarriedMotion<dim>::correct_drift()
{
  const Timer timer(Phase::solid);
  mean_velocity_.resize(velocity_.size());
  for (std::size_t i = 0; i < velocity_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      mean_velocity_[i][d] = (previous_velocity_[i][d] + velocity_[i][d]) / 2;
  restored_volume_ +=
      drift_->correct({midpoint_, mean_velocity_, n_to_correct_ * dt_, travel_}, position_);
}

template <int dim>
void CarriedMotion<dim>::add_trial_contact(const NodalVectors<dim> &position,
                                           NodalVectors<dim> &force)
{
  if (!contact_)
    return;
  const NodalState<dim> state{position.data(), velocity_.data(), clock_.time, 0, spring_step_};
  contact_->before_forces(state);
  contact_->add_force(state, force.data());
}

template <int dim>
void CarriedMotion<dim>::update_force()
{
  structure_.compute_force(position_, velocity_, clock_.time, force_);
}

template <int dim>
std::string CarriedMotion<dim>::description() const
{
  return concat("volume coupling, kernel ", this->kernel_.name, ", mesh factor ",
                structure_.mesh().mesh_factor(),
                scheme_.drift.any() ? "; drift correction of " + concat(scheme_.drift.names())
                                    : "");
}

/// The force on the part outside its Roots is that without the walls that hold it.
template <int dim>
void CarriedMotion<dim>::add_statistics(StatisticsRow &row)
{
  if (scheme_.drift.volume)
    restored_volume_column.add(row, this->name(), restored_volume_);
  const NodalVectors<dim> forces = this->outer_forces(*fluid_);
  Vec<dim> exposed{};
  for (std::size_t i = 0; i < forces.size(); ++i)
    for (int d = 0; d < dim; ++d)
      exposed[d] += roots_->exposure(i)[d] * forces[i][d];
  const Point whole =
      to_point(mpi::sum(exposed, comm_)) + to_point(roots_->pressure_force(*fluid_, position_));
  this->add_force_columns(forces, to_vec<dim>(whole), row);
}

template class CarriedMotion<2>;
template class CarriedMotion<3>;

} // namespace isochor
