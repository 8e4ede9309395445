#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/simulation/immersed_body.h>
#include <isochor/simulation/wall_contact.h>
#include <isochor/solid/drift_correction.h>
#include <isochor/solid/excess_mass.h>

namespace isochor {
namespace {

const Column force_column(Subject::structure, "force", "The fluid's on it", Column::Kind::vector);
const Column torque_column(Subject::structure, "torque", "The fluid's on it, about its centroid",
                           Column::Kind::axial_vector);

/// In cells: the layer of fluid that the default kernel moves with a sheet of nodes.
constexpr double moving_layer = 2;

/// In cells. A tether that starts further from its target must pull its way there, as a spring.
constexpr double on_target = 0.01;

/// In cells: nodes that are further apart leak as soon as the solid stretches.
constexpr double coarse_mesh = 0.95;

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
  structure.entry("Drift correction", "auto",
                  "Whether nodes that creep in a shear layer are put back: true or false. auto is "
                  "true with a composite kernel and nodes less than a cell apart, and for a "
                  "structure that only tethers hold.");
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
      position_(structure_.mesh().initial_position()), velocity_(position_.size()),
      force_(position_.size())
{
  // With another kernel or a coarser mesh a solid loses volume in earnest, which this would hide.
  const bool is_tight =
      kernel_->name.rfind("CBS", 0) == 0 && structure_.mesh().mesh_factor() < coarse_mesh;
  const bool is_harmless = is_tight || structure_.forces().stresses().empty();
  if ((section.is_auto("Drift correction") ? is_harmless : section.flag("Drift correction")) &&
      DriftCorrection<dim>::applies_to(structure_))
    drift_ = std::make_unique<DriftCorrection<dim>>(structure_, domain.finest_spacing());
  Tethers<dim> &tethers = structure_.tethers();
  if (drift_ && !structure_.forces().stresses().empty() && tethers.has_automatic() &&
      tethers.slip(position_, 0, WhichTethers::automatic) < on_target)
    tethers.make_clamps();
}

template <int dim>
ImmersedBody<dim>::~ImmersedBody() = default;

template <int dim>
void ImmersedBody<dim>::enter(const FluidProblem<dim> &problem, RigidSystem<dim> &rigid,
                              const NodalVectors<dim> &response)
{
  const std::vector<double> fluid = fluid_masses(problem.density, response);
  const std::vector<double> excess =
      ExcessMass<dim>::read_excess_masses(section_, structure_, problem.density);
  if (mpi::any(std::any_of(excess.begin(), excess.end(), [](double m) { return m != 0; }), comm_))
    inertia_ = std::make_unique<ExcessMass<dim>>(section_, excess, fluid, problem.gravity, comm_);
  if (section_.flag("Contact") && !structure_.forces().stresses().empty())
    contact_ = std::make_unique<WallContact<dim>>(structure_, fluid, domain_, problem, rigid);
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
  if (drift_ && coupling_)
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
  coupling_.emplace(grid, *kernel_, state.anchors);
  if (inertia_)
    inertia_->restore(std::move(state.inertia));
  locate(position_);
  if (state.velocity && drift_)
    velocity_ = std::move(*state.velocity);
  else
    coupling_->interpolate(velocity, velocity_);
}

template <int dim>
void ImmersedBody<dim>::locate(const NodalVectors<dim> &positions)
{
  try {
    coupling_->locate(positions);
  } catch (const OutsideDomain &error) {
    throw OutsideDomain("Structure '" + name() + "' " + error.what() +
                        ". Tether it, enlarge the box or end the run sooner.");
  }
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
    contact_->add_force(midpoint_, time, stiffness_step_ * (inertia_ ? inertia_->quickening() : 1),
                        force_);
  if (inertia_)
    inertia_->add_force(velocity_, step_.length, stiffness_step_, force_);
  coupling_->spread(force_, density);
}

template <int dim>
void ImmersedBody<dim>::complete_step(const FaceField<dim> &old_velocity,
                                      const FaceField<dim> &new_velocity)
{
  std::swap(velocity_, previous_velocity_);
  if (drift_)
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

/// U = S*[X + U_old dt] u_new, and X = X_half + U dt / 2. It interpolates one field and not three,
/// and the correction of the drift keeps the volumes.
template <int dim>
void ImmersedBody<dim>::take_trapezoid_step(const FaceField<dim> &new_velocity)
{
  const double dt = step_.length;
  displace<dim>(position_, previous_velocity_, dt, position_);
  locate(position_);
  coupling_->interpolate(new_velocity, velocity_);
  displace<dim>(midpoint_, velocity_, dt / 2, position_);
  if (step_.n_to_correct > 0) {
    const Timer timer(Phase::solid);
    mean_velocity_.resize(velocity_.size());
    for (std::size_t i = 0; i < velocity_.size(); ++i)
      for (int d = 0; d < dim; ++d)
        mean_velocity_[i][d] = (previous_velocity_[i][d] + velocity_[i][d]) / 2;
    drift_->correct({midpoint_, mean_velocity_, step_.n_to_correct * dt, step_.travel}, position_);
  }
  locate(position_);
}

template <int dim>
void ImmersedBody<dim>::update_force(double time)
{
  structure_.compute_force(position_, velocity_, time, force_);
}

template <int dim>
void ImmersedBody<dim>::add_fluid_force(double time, double dt, double density,
                                        const Expression &body_force, StatisticsRow &row) const
{
  const std::vector<double> &measure = structure_.nodal_measure();
  std::array<double, dim + 1> moments{};
  for (std::size_t i = 0; i < position_.size(); ++i) {
    for (int d = 0; d < dim; ++d)
      moments[d] += measure[i] * position_[i][d];
    moments[dim] += measure[i];
  }
  mpi::reduce(moments, MPI_SUM, comm_);

  std::array<double, 6> totals{}; // the force, and the torque about the centroid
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
}

template class ImmersedBody<2>;
template class ImmersedBody<3>;

} // namespace isochor
