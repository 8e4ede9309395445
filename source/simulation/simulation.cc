#include <isochor/base/timer.h>
#include <isochor/simulation/memory.h>
#include <isochor/simulation/simulation.h>
#include <isochor/simulation/wall_memory.h>
#include <isochor/simulation/work_estimate.h>

namespace isochor {
namespace {

/// Meshes are often sized by the cell width, so a grid that is far too large must not get to them.
template <int dim>
const Domain<dim> &checked(const Section &root, const Domain<dim> &domain,
                           const std::string &location, MPI_Comm comm)
{
  check_memory_for_cells<dim>(static_cast<double>(domain.cells(0).n_points()), location, comm);
  check_memory_for_walls(root, domain, comm);
  return domain;
}

} // namespace

template <int dim>
void Simulation<dim>::advance(double dt, double landing)
{
  const Clock next = clock_.after(dt, landing);
  const TimeStep step{clock_.time, dt, next.time};
  averages_.start_step(step, *fluid_);
  immersed_.move_to_midpoint(next);
  immersed_.spread_forces();
  fluid_->advance(step);
  averages_.end_step(step, *fluid_);
  immersed_.move_to_end();

  raise_deferred_error(comm_);
  clock_ = next;
}

template <int dim>
void Simulation<dim>::declare_parameters(Schema &root)
{
  Refinement<dim>::declare_parameters(root.section("Grid"));
  Schema &fluid = root.section("Fluid", "The fluid, its boundaries and what is measured in it.");
  FluidProblem<dim>::declare_parameters(fluid);
  Circuit::declare_parameters(root);
  RigidSystem<dim>::declare_parameters(root);
  ImmersedBody<dim>::declare_parameters(root);
}

template <int dim>
Simulation<dim>::Simulation(const Section &root, const Domain<dim> &domain, GeometryMeshes meshes,
                            MPI_Comm comm, const PastMotion &past)
    : comm_(comm), grid_location_(root.section("Grid").locate("Cells")),
      problem_(root.section("Fluid"), domain, Circuit(root.section("Circuit"))),
      meshes_(std::move(meshes)),
      immersed_(root, checked(root, domain, grid_location_, comm), clock_, meshes_, comm),
      rigid_(root, domain, problem_, meshes_, comm, past),
      wall_probes_(read_wall_probes(rigid_.bodies())), averages_(root, rigid_, wall_probes_),
      refinement_(root.section("Grid"), domain, problem_.boundaries,
                  !bodies().empty() ||
                      std::any_of(rigid_.bodies().begin(), rigid_.bodies().end(),
                                  [](const auto &body) { return !body.shape().crosses_levels(); }),
                  comm)
{
  problem_.keeps_means = averages_.start().has_value();
  problem_.boundaries.fit(
      domain, rigid_.empty() ? nullptr : &rigid_.region(),
      [this](const Point &, double) { return problem_.viscosity / problem_.density; });
  const Domain<dim> weighed = with_work(domain, rigid_.region(), bodies(), comm);
  // Each finer grid may show more of the initial vorticity.
  for (int pass = 0; pass < (refinement_.follows_vorticity() ? domain.n_levels : 1); ++pass) {
    auto grid = std::make_shared<Grid<dim>>(
        weighed, comm, refinement_.demands(bodies(), rigid_.bodies(), fluid_.get()));
    fluid_.reset();
    fluid_ = make_fluid(std::move(grid));
    fluid_->initialize();
  }
  immersed_.enter(*fluid_, rigid_);
}

template <int dim>
std::unique_ptr<Fluid<dim>> Simulation<dim>::make_fluid(std::shared_ptr<const Grid<dim>> grid)
{
  memory_ = check_memory(*grid, problem_, grid_location_);
  return std::make_unique<Fluid<dim>>(std::move(grid), problem_,
                                      rigid_.empty() ? nullptr : &rigid_);
}

template <int dim>
void Simulation<dim>::start(double dt)
{
  clock_.dt = dt;
  fluid_->find_initial_pressure(dt);
  immersed_.update_forces();
  raise_deferred_error(comm_);
}

template <int dim>
bool Simulation<dim>::adapt_grid()
{
  travel_ += courant_number();
  if (domain().n_levels == 1 || travel_ < Refinement<dim>::travel_between_reviews)
    return false;
  const Timer timer(Phase::regridding);
  travel_ = 0;
  const std::vector<Box<dim>> demands =
      refinement_.demands(bodies(), rigid_.bodies(), fluid_.get());
  if (!refinement_.is_unfit(grid(), demands))
    return false;
  regrid(demands);
  return true;
}

template <int dim>
void Simulation<dim>::regrid(const std::vector<Box<dim>> &demands)
{
  auto fluid = make_fluid(std::make_shared<Grid<dim>>(domain(), comm_, demands));
  fluid->take_over(*fluid_, clock_.time);
  fluid_ = std::move(fluid);
  immersed_.place(*fluid_);
}

template <int dim>
void Simulation<dim>::save(Snapshot<dim> &snapshot) const
{
  snapshot.clock = clock_;
  snapshot.travel = travel_;
  snapshot.grid = fluid_->shared_grid();
  if (!std::holds_alternative<FluidSketch<dim>>(snapshot.fluid))
    snapshot.fluid = FluidSketch<dim>();
  std::get<FluidSketch<dim>>(snapshot.fluid).take(grid(), fluid_->state());
  snapshot.bodies = immersed_.states();
  snapshot.rigid = rigid_.states();
  snapshot.averages = averages_.state();
}

template <int dim>
void Simulation<dim>::restore(Snapshot<dim> snapshot)
{
  clock_ = snapshot.clock;
  travel_ = snapshot.travel;
  fluid_.reset(); // A failed step may have left values that are not finite in any of its arrays.
  rigid_.restore(snapshot.rigid);
  averages_.restore(snapshot.averages);
  const Grid<dim> &stored = *snapshot.grid;
  const auto *sketch = std::get_if<FluidSketch<dim>>(&snapshot.fluid);
  FluidState<dim> state =
      sketch ? sketch->expand(stored) : std::get<FluidState<dim>>(std::move(snapshot.fluid));
  if (stored.is_nested()) {
    fluid_ = make_fluid(snapshot.grid);
    fluid_->restore(std::move(state), clock_.time);
  } else {
    fluid_ = make_fluid(std::make_shared<Grid<dim>>(stored.domain(), comm_, stored.demands()));
    fluid_->take_over(stored, state, clock_.time);
  }
  immersed_.restore(*fluid_, snapshot.bodies);
  if (refinement_.lacks_walls(grid(), rigid_.bodies()))
    regrid(refinement_.demands(bodies(), rigid_.bodies(), fluid_.get()));
}

template class Simulation<2>;
template class Simulation<3>;

} // namespace isochor
