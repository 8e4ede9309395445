#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/contact/wall_contact.h>
#include <isochor/motion/carried/drift_correction.h>
#include <isochor/motion/carried/excess_mass.h>
#include <isochor/motion/roots.h>
#include <isochor/simulation/immersed_body.h>

namespace isochor {
namespace {

const Column force_column(Subject::structure, "force",
                          "Of the fluid on it, and of any wall that holds it",
                          Column::Kind::vector);
const Column fluid_force_column(Subject::structure, "fluid_force",
                                "Of the fluid alone, however it is held", Column::Kind::vector);
const Column torque_column(Subject::structure, "torque", "That of `force`, about its centroid",
                           Column::Kind::axial_vector);
const Column restored_volume_column(
    Subject::structure, "restored_volume",
    "What the drift correction has added to its volume since t = 0, if it restores volumes");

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
void ImmersedBody<dim>::declare_parameters(Schema &root)
{
  root.section("Coupling", "How structures and fluid exchange force and velocity.")
      .choice(
          "Kernel", DeltaFunction<dim>::names(), "CBS32",
          "The regularised delta function. Composite B-splines (CBS) keep a structure's volume.");
  Schema &structure = root.named_sections(
      "Structure",
      "An immersed body. With no material it is rigid if it is tethered, and a passive "
      "tracer if it is not.");
  structure.choice("Kernel", DeltaFunction<dim>::names(), "", "Overrides Coupling/Kernel.");
  Structure<dim>::declare_parameters(structure);
  ExcessMass<dim>::declare_parameters(structure);
  BodyScheme::declare_parameters(structure);
  structure.entry("Contact", "true",
                  "Whether an elastic structure is kept off walls and rigid bodies.");
}

template <int dim>
ImmersedBody<dim>::ImmersedBody(const Section &section, const std::string &default_kernel,
                                const Domain<dim> &domain, GeometryMeshes &meshes, MPI_Comm comm)
    : comm_(comm), section_(section), domain_(domain),
      structure_(section, {domain.finest_spacing(), domain.lower, domain.upper, domain.periodic},
                 meshes, comm),
      kernel_(&DeltaFunction<dim>::named(section.has("Kernel") ? section.choice("Kernel")
                                                               : default_kernel)),
      scheme_(BodyScheme::choose(section, structure_, kernel_->name, domain.finest_spacing())),
      position_(structure_.mesh().initial_position()), velocity_(position_.size()),
      force_(position_.size())
{
  if (scheme_.has_clamps)
    structure_.tethers().make_clamps();
}

template <int dim>
ImmersedBody<dim>::~ImmersedBody() = default;

template <int dim>
void ImmersedBody<dim>::enter(const FluidProblem<dim> &problem, RigidSystem<dim> &rigid,
                              const NodalVectors<dim> &response)
{
  if (scheme_.drift.any())
    drift_ = std::make_unique<DriftCorrection<dim>>(
        structure_, scheme_.drift,
        find_mobile_components<dim>(structure_.mesh().initial_position(), domain_,
                                    problem.boundaries),
        domain_.finest_spacing());
  const std::vector<double> fluid = fluid_masses(problem.density, response);
  const std::vector<double> excess =
      ExcessMass<dim>::read_excess_masses(section_, structure_, problem.density);
  if (mpi::any(std::any_of(excess.begin(), excess.end(), [](double m) { return m != 0; }), comm_))
    inertia_ = std::make_unique<ExcessMass<dim>>(section_, excess, fluid, problem.gravity, comm_);
  if (section_.flag("Contact") && !structure_.forces().stresses().empty())
    contact_ = std::make_unique<WallContact<dim>>(structure_, fluid, domain_, problem, rigid);
  roots_ = std::make_unique<Roots<dim>>(structure_, domain_, problem, rigid);
}

template <int dim>
double ImmersedBody<dim>::contact_step() const
{
  return stiffness_step_ * (inertia_ ? inertia_->stability_factor() : 1);
}

/// As in AutomaticTethers, these bound the mobility by Gershgorin's theorem. A node beside a wall
/// answers less than it will elsewhere, so none gets more than its share of a whole body or layer.
template <int dim>
std::vector<double> ImmersedBody<dim>::fluid_masses(double density,
                                                    const NodalVectors<dim> &response) const
{
  const int codimension = dim - structure_.mesh().cell_type().dimension();
  const double least = std::pow(moving_layer * domain_.finest_spacing(), -codimension) / density;
  std::vector<double> masses = structure_.nodal_measure();
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] /= std::max(*std::max_element(response[i].begin(), response[i].end()), least);
  return masses;
}

template <int dim>
double ImmersedBody<dim>::peak_stress() const
{
  return mpi::max(peak_stress_, comm_);
}

template <int dim>
BodyState<dim> ImmersedBody<dim>::state() const
{
  BodyState<dim> state{position_, coupling_ ? coupling_->anchors() : position_};
  state.peak_stress = peak_stress();
  state.rest_offsets = structure_.tethers().rest_offsets();
  state.restored_volume = restored_volume_;
  if (scheme_.integrator == BodyScheme::Integrator::trapezoid && coupling_)
    state.velocity = velocity_;
  if (inertia_)
    state.inertia = inertia_->state();
  return state;
}

template <int dim>
void ImmersedBody<dim>::place(const Grid<dim> &grid, const FaceField<dim> &velocity,
                              BodyState<dim> state)
{
  position_ = std::move(state.position);
  peak_stress_ = state.peak_stress;
  structure_.tethers().set_rest_offsets(std::move(state.rest_offsets));
  restored_volume_ = state.restored_volume;
  coupling_.emplace(grid, *kernel_, sampling_points(state.anchors));
  if (inertia_)
    inertia_->restore(std::move(state.inertia));
  locate(position_);
  if (state.velocity && scheme_.integrator == BodyScheme::Integrator::trapezoid)
    velocity_ = std::move(*state.velocity);
  else
    coupling_->interpolate(velocity, velocity_);
}

template <int dim>
void ImmersedBody<dim>::locate(const NodalVectors<dim> &positions)
{
  try {
    coupling_->locate(sampling_points(positions));
  } catch (const OutsideDomain &error) {
    throw OutsideDomain("Structure '" + name() + "' " + error.what() +
                        ". Tether it, enlarge the box or end the run sooner.");
  }
}

/// A tracer's node that has left the box goes on with the velocity at the nearest point within.
template <int dim>
const NodalVectors<dim> &ImmersedBody<dim>::sampling_points(const NodalVectors<dim> &positions)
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
void ImmersedBody<dim>::unwind_tethers(double time)
{
  roots_->unwind_tethers(time, position_);
}

template <int dim>
void ImmersedBody<dim>::move_to_midpoint(const BodyStep &step)
{
  step_ = step;
  displace<dim>(position_, velocity_, step.length / 2, midpoint_);
  locate(midpoint_);
}

template <int dim>
void ImmersedBody<dim>::spread_force(double time, FaceField<dim> &density)
{
  const Timer timer(Phase::solid);
  structure_.compute_force(midpoint_, velocity_, time, force_);
  peak_stress_ = structure_.forces().peak_stress();
  if (drift_ && step_.n_to_correct > 0)
    drift_->probe(midpoint_, velocity_, time, force_);
  if (contact_)
    contact_->add_force(midpoint_, time, contact_step(), force_);
  if (inertia_)
    inertia_->add_force(velocity_, step_.length, stiffness_step_, force_);
  coupling_->spread(force_, density);
}

template <int dim>
void ImmersedBody<dim>::complete_step(const FaceField<dim> &old_velocity,
                                      const FaceField<dim> &new_velocity)
{
  std::swap(velocity_, previous_velocity_);
  if (scheme_.integrator == BodyScheme::Integrator::trapezoid)
    take_trapezoid_step(new_velocity);
  else
    take_midpoint_step(old_velocity, new_velocity);
  if (inertia_)
    inertia_->complete_step(velocity_, step_.length);
}

/// X += S*[X_half] (u_old + u_new) dt / 2, and U = S*[X] u_new. This keeps volumes best.
template <int dim>
void ImmersedBody<dim>::take_midpoint_step(const FaceField<dim> &old_velocity,
                                           const FaceField<dim> &new_velocity)
{
  coupling_->interpolate_mean(old_velocity, new_velocity, velocity_);
  displace<dim>(position_, velocity_, step_.length, position_);
  locate(position_);
  coupling_->interpolate(new_velocity, velocity_);
}

/// U = S*[X + U_old dt] u_new, and X = X_half + U dt / 2. It interpolates one field and not three.
template <int dim>
void ImmersedBody<dim>::take_trapezoid_step(const FaceField<dim> &new_velocity)
{
  const double dt = step_.length;
  displace<dim>(position_, previous_velocity_, dt, position_);
  locate(position_);
  coupling_->interpolate(new_velocity, velocity_);
  displace<dim>(midpoint_, velocity_, dt / 2, position_);
  if (drift_ && step_.n_to_correct > 0)
    correct_drift();
  locate(position_);
}

template <int dim>
void ImmersedBody<dim>::correct_drift()
{
  const Timer timer(Phase::solid);
  mean_velocity_.resize(velocity_.size());
  for (std::size_t i = 0; i < velocity_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      mean_velocity_[i][d] = (previous_velocity_[i][d] + velocity_[i][d]) / 2;
  restored_volume_ += drift_->correct(
      {midpoint_, mean_velocity_, step_.n_to_correct * step_.length, step_.travel}, position_);
}

template <int dim>
void ImmersedBody<dim>::update_force(double time)
{
  structure_.compute_force(position_, velocity_, time, force_);
}

template <int dim>
void ImmersedBody<dim>::add_fluid_force(double time, double dt, Fluid<dim> &fluid,
                                        StatisticsRow &row) const
{
  const double density = fluid.problem().density;
  const Expression &body_force = fluid.problem().body_force;
  const std::vector<double> &measure = structure_.nodal_measure();
  std::array<double, dim + 1> moments{};
  for (std::size_t i = 0; i < position_.size(); ++i) {
    for (int d = 0; d < dim; ++d)
      moments[d] += measure[i] * position_[i][d];
    moments[dim] += measure[i];
  }
  mpi::reduce(moments, MPI_SUM, comm_);

  std::array<double, 6> totals{}; // the force, and the torque about the centroid
  Vec<dim> exposed{};
  const bool has_mass = structure_.mesh().is_filled() && structure_.exerts_force();
  for (std::size_t i = 0; i < position_.size(); ++i) {
    Vec<3> arm{};
    Vec<3> force{};
    const Vec<dim> in_box = domain_.within(position_[i]);
    for (int d = 0; d < dim; ++d) {
      arm[d] = position_[i][d] - moments[d] / moments[dim];
      force[d] = -force_[i][d];
      if (has_mass && dt > 0)
        force[d] += measure[i] * (density * (velocity_[i][d] - previous_velocity_[i][d]) / dt -
                                  (body_force ? body_force(in_box, time - dt / 2, d) : 0));
      exposed[d] += roots_->exposure(i)[d] * force[d];
    }
    for (int d = 0; d < 3; ++d) {
      totals[d] += force[d];
      totals[3 + d] +=
          arm[(d + 1) % 3] * force[(d + 2) % 3] - arm[(d + 2) % 3] * force[(d + 1) % 3];
    }
  }
  mpi::reduce(totals, MPI_SUM, comm_);
  force_column.add(row, name(), &totals[0], dim);
  torque_column.add(row, name(), &totals[3], dim);
  const Point whole =
      to_point(mpi::sum(exposed, comm_)) + to_point(roots_->pressure_force(fluid, position_));
  fluid_force_column.add(row, name(), whole.data(), dim);
}

template <int dim>
void ImmersedBody<dim>::add_restored_volume(StatisticsRow &row) const
{
  if (scheme_.drift.volume)
    restored_volume_column.add(row, name(), restored_volume_);
}

template class ImmersedBody<2>;
template class ImmersedBody<3>;

} // namespace isochor
