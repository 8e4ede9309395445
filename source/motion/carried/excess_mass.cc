#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/motion/carried/excess_mass.h>

#include <cmath>

namespace isochor {
namespace {

/// The stability number of a twin's spring, and its damper over reduced mass / step.
constexpr double spring = 0.5;
constexpr double damper = 0.2;
static_assert(spring + 2 * damper <= ExcessMass<2>::twin_number);

/// Of the fluid that moves with a node. At 1 nothing would be left to accelerate.
constexpr double most_missing = 0.75;

} // namespace

template <int dim>
ExcessMass<dim>::ExcessMass(const Section &section, const DistributedMesh<dim> &mesh,
                            const std::vector<double> &excess_masses,
                            const std::vector<double> &fluid_masses, const Vec<dim> &gravity)
    : mesh_(&mesh), gravity_(gravity), masses_(excess_masses), reduced_masses_(masses_.size()),
      towing_(masses_.size())
{
  double missing = 0;
  for (std::size_t i = 0; i < masses_.size(); ++i) {
    missing = std::max(missing, -masses_[i] / fluid_masses[i]);
    if (masses_[i] > 0) {
      reduced_masses_[i] = 1 / (1 / masses_[i] + 1 / fluid_masses[i]);
      has_twins_ = true;
    }
  }
  has_twins_ = mpi::any(has_twins_, mesh.comm());
  missing = mpi::max(missing, mesh.comm());
  if (missing > most_missing)
    section.fail("Density",
                 concat("The structure lacks ", missing, " of the mass of the fluid that moves ",
                        "with its nodes, and more than ", most_missing, " is unstable. ",
                        section.has("Thickness") ? "Lower its Thickness, or fill its mesh."
                                                 : "Refine its mesh: Mesh/MFAC = 0.5 is safe."));
  // A missing mass acts a step late, which would feed every vibration. Forces that lead by this
  // much make up for it at all frequencies.
  lead_ = missing / (1 - missing);
}

template <int dim>
void ExcessMass<dim>::keep_state(StateList &state)
{
  state.keep("twin_velocity", twin_velocity_, mesh_->node_ids());
  state.keep("pull", pull_, mesh_->node_ids());
  state.keep("last_force", last_force_, mesh_->node_ids());
}

template <int dim>
void ExcessMass<dim>::before_forces(const NodalState<dim> &state)
{
  if (!twin_velocity_) {
    twin_velocity_.emplace(state.velocity, state.velocity + masses_.size());
    pull_.emplace(masses_.size());
  }
  const double dt = state.dt;
  const double of_spring = dt * spring_stiffness(spring, 1, state.spring_step);
  const double of_damper = damper / state.spring_step;
  Vec<dim> *twins = twin_velocity_->data();
  Vec<dim> *pulls = pull_->data();
  for (std::size_t i = 0; i < masses_.size() && has_twins_; ++i)
    if (masses_[i] > 0)
      for (int d = 0; d < dim; ++d) {
        const double momentum = reduced_masses_[i] * (twins[i][d] - state.velocity[i][d]);
        pulls[i][d] += of_spring * momentum;
        towing_[i][d] = pulls[i][d] + of_damper * momentum;
        twins[i][d] += dt * (gravity_[d] - towing_[i][d] / masses_[i]);
      }
}

template <int dim>
void ExcessMass<dim>::add_force(const NodalState<dim> &, Vec<dim> *force)
{
  for (std::size_t i = 0; i < masses_.size() && has_twins_; ++i)
    for (int d = 0; d < dim; ++d)
      force[i][d] += towing_[i][d];
  if (lead_ == 0)
    return;

  sum_.assign(force, force + masses_.size());
  const NodalVectors<dim> &last = last_force_ ? *last_force_ : sum_;
  for (std::size_t i = 0; i < masses_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      force[i][d] += lead_ * (sum_[i][d] - last[i][d]) +
                     (masses_[i] < 0 ? (*pull_)[i][d] + masses_[i] * gravity_[d] : 0);
}

template <int dim>
void ExcessMass<dim>::after_step(const NodalState<dim> &state)
{
  if (lead_ > 0)
    last_force_ = sum_;
  for (std::size_t i = 0; i < masses_.size(); ++i)
    if (masses_[i] <= 0) {
      for (int d = 0; d < dim; ++d)
        (*pull_)[i][d] = masses_[i] * ((*twin_velocity_)[i][d] - state.velocity[i][d]) / state.dt;
      (*twin_velocity_)[i] = state.velocity[i];
    }
}

/// A twin's weight counts from the start, since its spring will soon have to bear it.
template <int dim>
double ExcessMass<dim>::trailing() const
{
  const auto square = [](const Vec<dim> &v) {
    return std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
  };
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < masses_.size(); ++i)
    if (const double mass = masses_[i]; mass > 0) {
      const double load = std::max(mass * mass * square(gravity_), pull_ ? square((*pull_)[i]) : 0);
      // A twin that is light beside its fluid may trail far, and do no harm.
      const double share = 1 - reduced_masses_[i] / mass;
      const double compliance = share * share / (spring * reduced_masses_[i]);
      sums[0] += mass * load * compliance * compliance;
      sums[1] += mass;
    }
  mpi::reduce(sums, MPI_SUM, mesh_->comm());
  return sums[1] > 0 ? std::sqrt(sums[0] / sums[1]) * stability_factor() * stability_factor() : 0;
}

template class ExcessMass<2>;
template class ExcessMass<3>;

} // namespace isochor
