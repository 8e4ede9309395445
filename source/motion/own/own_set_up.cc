#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/contact/skin.h>
#include <isochor/contact/surface_contact.h>
#include <isochor/motion/density.h>
#include <isochor/motion/own/incompressibility.h>
#include <isochor/motion/own/inertia.h>
#include <isochor/motion/own/missing_mass.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/motion/own/supports.h>
#include <isochor/motion/own/tied_fluid.h>
#include <isochor/motion/roots.h>
#include <isochor/solid/elements/directors.h>

namespace isochor {
namespace {

constexpr DensityRange densities{0.1, HUGE_VAL};
constexpr DensityRange densities_of_sheet{0, HUGE_VAL};

/// In cells. An exact tether that started further from its target would tear the solid.
constexpr double on_target = 0.01;

/// The cosine between a tie's normal and a wall's, from which the tie faces that wall.
constexpr double facing = -0.5;

/// In cells. A sheet's ties go on so far into a rigid body, where their kernels still reach the
/// fluid. Only with them does an even traction balance a jump in pressure, up to the wall.
constexpr double root_depth = 2;

/// Of the time in which viscosity crosses a cell: a step over which targets move evenly.
constexpr double instant = 1e-7;

template <int dim>
const PlacedMesh &checked(const Section &section, const Structure<dim> &structure,
                          const PlacedMesh &whole)
{
  if (whole.mesh.cell_dim() < dim - 1)
    section.fail("Coupling", "Surface coupling needs a surface, and this mesh is a curve in 3D. "
                             "Mesh it with its thickness, or remove the entry.");
  if (!structure.exerts_force())
    section.fail("Coupling", "Nothing holds this structure together, so it is a tracer, which the "
                             "fluid carries. Give it a Material, or remove the entry.");
  if (const double slip =
          structure.tethers().slip(structure.mesh().initial_position(), 0, WhichTethers::automatic);
      slip > on_target)
    section.fail(
        "Coupling",
        concat("With surface coupling a Tether without a Stiffness holds exactly, and one starts ",
               slip,
               " cells from its Target. Give it a Target that starts where the structure is, or a "
               "Stiffness."));
  return whole;
}

} // namespace

template <int dim>
void OwnMotion<dim>::declare_parameters(Schema &structure)
{
  structure.entry("Initial velocity", "",
                  "In X, Y, Z, for surface coupling. Without it, the fluid's.");
}

template <int dim>
OwnMotion<dim>::OwnMotion(const typename Motion<dim>::Setting &setting, const PlacedMesh &whole)
    : Motion<dim>(setting), dx_(domain_.finest_spacing()), history_(position_),
      ties_({checked(section_, structure_, whole), structure_.mesh().partition(), dx_,
             Ties<dim>::depth_for(setting.kernel.name)},
            structure_.mesh(), history_)
{
  // Its nodes do not drift. The entry may stay, so that one line changes a case's coupling.
  if (!section_.is_auto("Drift correction"))
    section_.flag("Drift correction");
  ties_.evaluate(structure_.mesh().with_ghosts(position_), points_);
  ties_.evaluate_on_surface(structure_.mesh().with_ghosts(position_), surface_);
  if (section_.flag("Contact"))
    this->skin_ = std::make_unique<Skin<dim>>(structure_, whole, dx_, &ties_.layout().surface);
  if (section_.has("Density") && whole.mesh.is_filled())
    filling_.emplace(whole, structure_.mesh().partition(), dx_);
  previous_velocity_ = velocity_;
}

template <int dim>
void OwnMotion<dim>::enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid)
{
  const FluidProblem<dim> &problem = fluid.problem();
  supports_ = std::make_unique<Supports<dim>>(structure_, domain_, problem, rigid);
  ties_.enter({problem.density, problem.viscosity, dx_, this->kernel_.name},
              find_covered_points(rigid));
  make_terms(problem, rigid);
  FurtherUnknowns<dim> *further =
      pressure_ ? static_cast<FurtherUnknowns<dim> *>(pressure_.get()) : structure_.directors();
  solve_ =
      std::make_unique<ImplicitSolve<dim>>(structure_, terms_, further, supports_->free(), dx_);
  roots_ = std::make_unique<Roots<dim>>(structure_, domain_, problem, rigid);

  const StateList::Ids &ids = structure_.mesh().node_ids();
  state_.keep("velocity", velocity_, ids);
  history_.keep_state(state_, ids);
  pace_.keep_state(state_);
  place(fluid);
  set_initial_velocity();
}

template <int dim>
std::vector<double> OwnMotion<dim>::cell_moduli() const
{
  std::vector<double> moduli(structure_.mesh().partition().cells().size());
  for (const Stress<dim> *stress : structure_.forces().stresses()) {
    const std::vector<double> own = stress->shear_moduli();
    for (std::size_t c = 0; c < own.size(); ++c)
      moduli[stress->cells()[c]] = own[c];
  }
  return moduli;
}

/// By tie: the mean modulus round the nodes of its face.
template <int dim>
std::vector<double> OwnMotion<dim>::surface_moduli()
{
  DistributedMesh<dim> &mesh = structure_.mesh();
  const std::vector<double> moduli = cell_moduli();
  const bool has_soft_cell =
      mpi::any(std::any_of(moduli.begin(), moduli.end(), [](double G) { return !(G > 0); }), comm_);
  if (has_soft_cell && !supports_->hold_all())
    section_.fail("Coupling",
                  "With surface coupling every cell needs a Material that resists shear at rest. "
                  "Give it one, or hold all of it by a Tether without a Stiffness.");

  NodalVectors<dim> at_nodes(mesh.local_reference().size());
  const Cells &cells = mesh.partition().cells();
  for (std::size_t k = 0; k < cells.nodes.size(); ++k) {
    at_nodes[cells.nodes[k]][0] += moduli[k / cells.type().n_nodes()];
    at_nodes[cells.nodes[k]][1] += 1;
  }
  mesh.add_ghosts_to_owners(at_nodes);
  const Vec<dim> *sums = mesh.with_ghosts(at_nodes);
  const MaterialPoints<dim> &surface = ties_.layout().surface;
  std::vector<double> at_ties(surface.size());
  for (int i = 0; i < surface.size(); ++i)
    for (int a = 0; a < surface.table.n_nodes; ++a)
      at_ties[i] +=
          sums[surface.nodes(i)[a]][0] / (sums[surface.nodes(i)[a]][1] * surface.table.n_nodes);
  return at_ties;
}

/// Returns the nodes' masses.
template <int dim>
std::vector<double> OwnMotion<dim>::make_inertia(const FluidProblem<dim> &problem)
{
  const bool is_sheet = ties_.layout().is_sheet;
  std::vector<double> excess = read_excess_masses(section_, structure_, problem.density,
                                                  is_sheet ? densities_of_sheet : densities);
  std::vector<double> masses = nodal_volumes(section_, structure_);
  if (!is_sheet &&
      mpi::any(std::any_of(excess.begin(), excess.end(), [](double m) { return m < 0; }), comm_)) {
    NodalVectors<dim> per_volume(excess.size());
    for (std::size_t i = 0; i < excess.size(); ++i) {
      per_volume[i][0] = excess[i] / masses[i];
      excess[i] = std::max(excess[i], 0.0);
    }
    missing_ = std::make_unique<MissingMass<dim>>(std::move(*filling_),
                                                  structure_.mesh().with_ghosts(per_volume), ties_,
                                                  problem.gravity, comm_);
    missing_->keep_state(state_);
  }
  filling_.reset();
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] = excess[i] + (is_sheet ? problem.density * masses[i] : 0);
  const auto total = [&](const std::vector<double> &values) {
    return mpi::sum(std::accumulate(values.begin(), values.end(), 0.0), comm_);
  };
  pace_.is_sheet = is_sheet;
  pace_.heaviness = total(masses) / (problem.density * dx_ * total(ties_.areas()));
  inertia_ =
      std::make_unique<NodalInertia<dim>>(masses, std::move(excess), problem.gravity, history_);
  return masses;
}

template <int dim>
void OwnMotion<dim>::make_terms(const FluidProblem<dim> &problem, RigidSystem<dim> &rigid)
{
  const std::vector<double> masses = make_inertia(problem);
  const bool has_contact = section_.flag("Contact") && !supports_->hold_all();
  typename SurfaceContact<dim>::Firmness firmness{std::vector<double>(ties_.n_ties()), 0};
  if (ties_.layout().is_sheet)
    firmness.mass_per_area = has_contact ? problem.density * dx_ * (1 + pace_.heaviness) : 0;
  else if (std::vector<double> moduli = surface_moduli(); has_contact)
    firmness.moduli = std::move(moduli);
  contact_ = std::make_unique<SurfaceContact<dim>>(ties_.layout().surface, surface_.data(),
                                                   position_, std::move(firmness), domain_,
                                                   problem.boundaries, rigid, comm_);

  terms_ = {&ties_, inertia_.get(), contact_.get(), supports_.get()};
  if (this->skin_) {
    this->skin_->enter_own(masses, problem.density, !supports_->hold_all());
    terms_.push_back(this->skin_.get());
  }
  if (structure_.mesh().is_filled() && Incompressibility<dim>::is_needed(structure_) &&
      !supports_->hold_all()) {
    pressure_ = std::make_unique<Incompressibility<dim>>(structure_);
    terms_.push_back(pressure_.get());
  }
  if (Directors<dim> *directors = structure_.directors())
    directors->enter(structure_.mesh().with_ghosts(supports_->mirrors()), state_);
  for (Term<dim> *term : terms_)
    term->keep_state(state_);
  terms_.push_back(&structure_.forces());
}

/// A point is covered if it starts within a rigid body, or on a wall that holds its face.
template <int dim>
std::vector<bool> OwnMotion<dim>::find_covered_points(const RigidSystem<dim> &rigid) const
{
  const double touching = Supports<dim>::touching * dx_;
  const std::vector<bool> on_walls = supports_->nodes_on_walls();
  const MaterialPoints<dim> &surface = ties_.layout().surface;
  std::vector<bool> is_covered(points_.size());
  collectively(comm_, [&] {
    for (int i = 0; i < ties_.n_points(); ++i) {
      const bool is_tie = i < ties_.n_ties();
      const Point x = to_point(domain_.within(is_tie ? surface_[i] : points_[i]));
      const Point normal = to_point(ties_.normals()[i]);
      const auto n_held =
          is_tie ? std::count_if(surface.nodes(i), surface.nodes(i) + surface.table.n_nodes,
                                 [&](int node) { return on_walls[node]; })
                 : 0;
      const bool is_held = n_held == surface.table.n_nodes;
      for (const RigidBody &body : rigid.bodies()) {
        const double distance = body.distance(x);
        if (is_tie && distance < -touching && n_held == 0)
          section_.section("Mesh").fail("", concat("The solid reaches into rigid body '",
                                                   body.name(), "' near ", points_[i],
                                                   ", but no node there does, so nothing clamps "
                                                   "it. Refine the mesh, or move it clear."));
        if (is_tie && ties_.layout().is_sheet
                ? distance < -root_depth * dx_
                : (distance < 0 && (n_held > 0 || !is_tie)) ||
                      (is_held && distance < touching && dot(normal, body.normal(x)) < facing))
          is_covered[i] = true;
      }
      for (int d = 0; d < dim && is_held; ++d)
        if (const int outward = normal[d] > 0 ? 1 : -1;
            !domain_.periodic[d] && -std::abs(normal[d]) < facing &&
            outward * (domain_.side(d, outward) - x[d]) < touching)
          is_covered[i] = true;
    }
  });
  return is_covered;
}

/// A solid that is free takes its share of a flow that the sides start, in its first steps.
/// Otherwise the fluid must make way for it from the beginning.
template <int dim>
void OwnMotion<dim>::set_initial_velocity()
{
  const FluidProblem<dim> &problem = tied_->fluid().problem();
  const bool is_given = section_.has("Initial velocity");
  const Expression given =
      is_given ? section_.expression("Initial velocity", Variables::reference, dim, dim)
               : Expression();
  for (std::size_t i = 0; i < velocity_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (is_given || problem.initial_velocity)
        velocity_[i][d] = is_given ? given(structure_.mesh().reference_position()[i], 0, d)
                                   : problem.initial_velocity(domain_.within(position_[i]), 0, d);
  raise_deferred_error(comm_);
  supports_->set_initial_velocity(instant * std::min(problem.viscous_time(dx_), 1.0), velocity_);
  if (is_given || supports_->hold_any()) {
    ties_.evaluate(structure_.mesh().with_ghosts(velocity_), fluid_velocity_);
    tied_->impose(ties_, fluid_velocity_);
  }
}

template void OwnMotion<2>::declare_parameters(Schema &);
template OwnMotion<2>::OwnMotion(const Motion<2>::Setting &, const PlacedMesh &);
template void OwnMotion<2>::enter(Fluid<2> &, RigidSystem<2> &);
template void OwnMotion<3>::declare_parameters(Schema &);
template OwnMotion<3>::OwnMotion(const Motion<3>::Setting &, const PlacedMesh &);
template void OwnMotion<3>::enter(Fluid<3> &, RigidSystem<3> &);

} // namespace isochor
