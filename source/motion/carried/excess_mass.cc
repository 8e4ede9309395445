#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/motion/carried/excess_mass.h>

#include <cmath>

namespace isochor {
namespace {

/// Over the fluid's density: the range that the tests cover.
constexpr double lightest = 0.5;
constexpr double heaviest = 1000;
constexpr double round_off = 1e-9;

/// A twin's spring over reduced mass / step², and its damper over reduced mass / step.
constexpr double spring = 0.5;
constexpr double damper = 0.2;
static_assert(spring + 2 * damper <= ExcessMass<2>::twin_number);

/// Of the fluid that moves with a node. At 1 nothing would be left to accelerate.
constexpr double most_missing = 0.75;

/// The places in the state. A lighter node's twin has that node's last velocity.
enum { twin_velocity, pull, last_force, n_vectors };

/// The volume of a unit of the mesh's own measure.
template <int dim>
double cross_section(const Section &section, const DistributedMesh<dim> &mesh)
{
  if (mesh.is_filled()) {
    if (section.has("Thickness"))
      section.fail("Thickness", "Only a curve or a surface takes a thickness, and this mesh is "
                                "filled. Remove the entry.");
    return 1;
  }
  if (!section.has("Thickness"))
    section.fail("Density", "A curve or a surface has no volume to hold a mass. Give the "
                            "structure a Thickness.");
  const double thickness = section.number("Thickness", Range::positive);
  return mesh.cell_type().dimension() == dim - 1 ? thickness : M_PI / 4 * thickness * thickness;
}

} // namespace

template <int dim>
void ExcessMass<dim>::declare_parameters(Schema &structure)
{
  structure.entry("Density", "",
                  "In X, Y, Z, from 0.5 to 1,000 times the fluid's. Without it, the fluid's.");
  structure.entry("Thickness", "",
                  "Gives a curve or a surface the volume that its Density fills. In 3D a curve's "
                  "is its diameter.");
}

template <int dim>
std::vector<double> ExcessMass<dim>::read_excess_masses(const Section &section,
                                                        const Structure<dim> &structure,
                                                        double fluid_density)
{
  std::vector<double> masses(structure.nodal_measure().size());
  if (!section.has("Density")) {
    if (section.has("Thickness"))
      section.fail("Thickness", "A thickness only gives a mass, with a Density. Add that, or "
                                "remove the entry.");
    return masses;
  }
  const DistributedMesh<dim> &mesh = structure.mesh();
  const Expression density = section.expression("Density", Variables::reference, dim);
  if (density.depends_on_step())
    section.fail("Density", "A density cannot follow the step. Write it without dt.");
  const double volume = cross_section(section, mesh);

  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    const double value = density(mesh.reference_position()[i]);
    least = std::min(least, value);
    most = std::max(most, value);
    masses[i] = (value - fluid_density) * volume * structure.nodal_measure()[i];
  }
  raise_deferred_error(mesh.comm());
  least = mpi::min(least, mesh.comm());
  most = mpi::max(most, mesh.comm());
  if (const bool is_too_light = least < (1 - round_off) * lightest * fluid_density;
      is_too_light || most > (1 + round_off) * heaviest * fluid_density)
    section.fail("Density",
                 concat("The density is ", is_too_light ? least : most, ". Give one from ",
                        lightest * fluid_density, " to ", heaviest * fluid_density, ", which is ",
                        lightest, " to ", heaviest, " times the fluid's."));
  if (!structure.exerts_force() && (least != fluid_density || most != fluid_density))
    section.fail("Density", "Nothing holds this structure together, so it is a tracer and has no "
                            "mass of its own. Give it a Material, or remove the Density.");
  return masses;
}

template <int dim>
ExcessMass<dim>::ExcessMass(const Section &section, const std::vector<double> &excess_masses,
                            const std::vector<double> &fluid_masses, const Vec<dim> &gravity,
                            MPI_Comm comm)
    : comm_(comm), gravity_(gravity), masses_(excess_masses), reduced_masses_(masses_.size())
{
  double missing = 0;
  for (std::size_t i = 0; i < masses_.size(); ++i) {
    missing = std::max(missing, -masses_[i] / fluid_masses[i]);
    if (masses_[i] > 0) {
      reduced_masses_[i] = 1 / (1 / masses_[i] + 1 / fluid_masses[i]);
      has_twins_ = true;
    }
  }
  has_twins_ = mpi::any(has_twins_, comm);
  missing = mpi::max(missing, comm);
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
void ExcessMass<dim>::add_force(const NodalVectors<dim> &velocity, double dt, double stiffness_step,
                                NodalVectors<dim> &force)
{
  const bool is_first = state_.empty();
  if (is_first) {
    state_.assign(n_vectors, NodalVectors<dim>(force.size()));
    state_[twin_velocity] = velocity;
  }
  const double step = stiffness_step * stability_factor();
  const double of_spring = spring * dt / (step * step);
  const double of_damper = damper / step;
  Vec<dim> *twins = state_[twin_velocity].data();
  Vec<dim> *pulls = state_[pull].data();
  for (std::size_t i = 0; i < force.size() && has_twins_; ++i)
    if (masses_[i] > 0)
      for (int d = 0; d < dim; ++d) {
        const double momentum = reduced_masses_[i] * (twins[i][d] - velocity[i][d]);
        pulls[i][d] += of_spring * momentum;
        const double towing = pulls[i][d] + of_damper * momentum;
        force[i][d] += towing;
        twins[i][d] += dt * (gravity_[d] - towing / masses_[i]);
      }
  if (lead_ == 0)
    return;

  Vec<dim> *last = state_[last_force].data();
  for (std::size_t i = 0; i < force.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      const double change = is_first ? 0 : force[i][d] - last[i][d];
      last[i][d] = force[i][d];
      force[i][d] += lead_ * change + (masses_[i] < 0 ? pulls[i][d] + masses_[i] * gravity_[d] : 0);
    }
}

template <int dim>
void ExcessMass<dim>::complete_step(const NodalVectors<dim> &velocity, double dt)
{
  for (std::size_t i = 0; i < velocity.size(); ++i)
    if (masses_[i] <= 0) {
      for (int d = 0; d < dim; ++d)
        state_[pull][i][d] = masses_[i] * (state_[twin_velocity][i][d] - velocity[i][d]) / dt;
      state_[twin_velocity][i] = velocity[i];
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
      const double load =
          std::max(mass * mass * square(gravity_), state_.empty() ? 0 : square(state_[pull][i]));
      // A twin that is light beside its fluid may trail far, and do no harm.
      const double share = 1 - reduced_masses_[i] / mass;
      const double compliance = share * share / (spring * reduced_masses_[i]);
      sums[0] += mass * load * compliance * compliance;
      sums[1] += mass;
    }
  mpi::reduce(sums, MPI_SUM, comm_);
  return sums[1] > 0 ? std::sqrt(sums[0] / sums[1]) * stability_factor() * stability_factor() : 0;
}

template class ExcessMass<2>;
template class ExcessMass<3>;

} // namespace isochor
