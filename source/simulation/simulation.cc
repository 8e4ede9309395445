#include <isochor/base/timer.h>
#include <isochor/simulation/memory.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

template <int dim>
std::deque<ImmersedBody<dim>> read_bodies(const Section &root, const Domain<dim> &domain,
                                          GeometryMeshes &meshes, MPI_Comm comm)
{
  // Meshes are often sized by the cell width, so a grid that is far too large must not get to them.
  check_memory_for_cells<dim>(static_cast<double>(domain.cells(0).n_points()),
                              root.section("Grid").locate("Cells"), comm);
  const std::string kernel = root.section("Coupling").choice("Kernel");
  std::deque<ImmersedBody<dim>> bodies;
  for (const Section &section : root.sections("Structure"))
    bodies.emplace_back(section, kernel, domain, meshes, comm);
  return bodies;
}

} // namespace

template <int dim>
void Simulation<dim>::advance(double dt, double landing)
{
  const Clock next = clock_.after(dt, landing);
  move_bodies_to_midpoint(dt);
  spread_forces(clock_.time + dt / 2);
  fluid_->advance({clock_.time, dt, next.time});
  move_bodies_to_end(dt);

  raise_deferred_error(comm_);
  clock_ = next;
}

template <int dim>
void Simulation<dim>::move_bodies_to_midpoint(double dt)
{
  const Timer timer(Phase::interpolation);
  for (ImmersedBody<dim> &body : bodies_)
    body.move_to_midpoint(dt);
}

template <int dim>
void Simulation<dim>::spread_forces(double time)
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
void Simulation<dim>::move_bodies_to_end(double dt)
{
  const Timer timer(Phase::interpolation);
  for (ImmersedBody<dim> &body : bodies_)
    body.complete_step(fluid_->previous_velocity(), fluid_->velocity(), dt);
}

template <int dim>
void Simulation<dim>::declare_parameters(Schema &root)
{
  Refinement<dim>::declare_parameters(root.section("Grid"));
  Schema &fluid = root.section("Fluid", "The fluid, its boundaries and what is measured in it.");
  FluidProblem<dim>::declare_parameters(fluid);
  FluidDiagnostics<dim>::declare_parameters(fluid);
  Meters<dim>::declare_parameters(fluid);
  ImmersedBody<dim>::declare_parameters(root);
}

template <int dim>
Simulation<dim>::Simulation(const Section &root, const Domain<dim> &domain, GeometryMeshes meshes,
                            MPI_Comm comm)
    : comm_(comm), grid_location_(root.section("Grid").locate("Cells")),
      problem_(root.section("Fluid"), domain), diagnostics_(root.section("Fluid"), domain),
      meshes_(std::move(meshes)), bodies_(read_bodies(root, domain, meshes_, comm)),
      meters_(root.section("Fluid"), domain, bodies_),
      refinement_(root.section("Grid"), domain, problem_.boundaries, !bodies_.empty(), comm)
{
  // Each finer grid may show more of the initial vorticity.
  for (int pass = 0; pass < (refinement_.follows_vorticity() ? domain.n_levels : 1); ++pass) {
    auto grid =
        std::make_shared<Grid<dim>>(domain, comm, refinement_.demands(bodies_, fluid_.get()));
    fluid_.reset();
    fluid_ = make_fluid(std::move(grid));
    fluid_->initialize();
  }
  place_bodies();
}

template <int dim>
std::unique_ptr<Fluid<dim>> Simulation<dim>::make_fluid(std::shared_ptr<const Grid<dim>> grid)
{
  memory_ = check_memory(*grid, problem_, grid_location_);
  return std::make_unique<Fluid<dim>>(std::move(grid), problem_);
}

template <int dim>
void Simulation<dim>::place_bodies()
{
  for (ImmersedBody<dim> &body : bodies_) {
    body.place(grid(), {body.position(), body.position()});
    body.follow(fluid_->velocity());
  }
}

template <int dim>
void Simulation<dim>::start(double dt)
{
  clock_.dt = dt;
  fluid_->find_initial_pressure(dt);
  for (ImmersedBody<dim> &body : bodies_)
    body.update_force(0);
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
  std::vector<Demand<dim>> demands = refinement_.demands(bodies_, fluid_.get());
  if (!refinement_.is_unfit(grid(), demands))
    return false;

  auto fluid = make_fluid(std::make_shared<Grid<dim>>(domain(), comm_, std::move(demands)));
  fluid->take_over(*fluid_, clock_.time);
  fluid_ = std::move(fluid);
  place_bodies();
  return true;
}

template <int dim>
void Simulation<dim>::save(Snapshot<dim> &snapshot) const
{
  snapshot.clock = clock_;
  snapshot.travel = travel_;
  snapshot.grid = fluid_->shared_grid();
  snapshot.fluid = fluid_->state();
  snapshot.bodies.clear();
  for (const ImmersedBody<dim> &body : bodies_)
    snapshot.bodies.push_back(body.state());
}

template <int dim>
void Simulation<dim>::restore(const Snapshot<dim> &snapshot)
{
  clock_ = snapshot.clock;
  travel_ = snapshot.travel;
  fluid_.reset(); // A failed step may have left values that are not finite in any of its arrays.
  fluid_ = make_fluid(snapshot.grid);
  fluid_->restore(snapshot.fluid, clock_.time);
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    bodies_[b].place(grid(), snapshot.bodies[b]);
    bodies_[b].follow(fluid_->velocity());
  }
}

template <int dim>
std::int64_t Simulation<dim>::n_nodes() const
{
  std::int64_t n = 0;
  for (const ImmersedBody<dim> &body : bodies_)
    n += body.structure().n_nodes();
  return n;
}

template <int dim>
StatisticsRow Simulation<dim>::statistics()
{
  StatisticsRow row{{"step", clock_.step}, {"time", clock_.time}, {"dt", clock_.dt}};
  diagnostics_.add_norms(*fluid_, clock_.time, row);
  for (ImmersedBody<dim> &body : bodies_) {
    body.structure().add_statistics(body.position(), clock_.time, row);
    body.add_fluid_force(clock_.time, clock_.step > 0 ? clock_.dt : 0, problem_.density,
                         problem_.body_force, row);
  }
  diagnostics_.add_probes_and_boundaries(*fluid_, row);
  meters_.add_statistics(*fluid_, bodies_, row);
  raise_deferred_error(comm_);
  return row;
}

template class Simulation<2>;
template class Simulation<3>;

} // namespace isochor
