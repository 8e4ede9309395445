#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/meters/rigid_meters.h>

namespace isochor {
namespace {

using Kind = Column::Kind;
constexpr Subject subject = Subject::rigid_body;
const Column force_column(subject, "force",
                          "Of the fluid and the structures on it, over the last step",
                          Kind::vector);
const Column torque_column(subject, "torque", "The same, about its `Center`", Kind::axial_vector);
const Column displacement_column(subject, "displacement", "Of its `Center`", Kind::vector);
const Column velocity_column(subject, "velocity", "Of its `Center`", Kind::vector);
const Column angular_velocity_column(subject, "angular_velocity", "About the box's axes",
                                     Kind::axial_vector);
const Column angle_column(subject, "angle_z", "In 2D: how far it has turned, in radians");

/// This rank's share of what a vessel has taken through its open ends: their pressure and the
/// momentum that the flow carries, less what the stubs have gained.
template <int dim>
Screw force_through_ends(const Fluid<dim> &fluid, const RigidBody &body, double level)
{
  Screw sum;
  for (const OpenEnd<dim> &open : fluid.boundary().ends()) {
    const VesselEnd &end = *open.part().end;
    if (std::none_of(body.open_ends().begin(), body.open_ends().end(),
                     [&](const auto &own) { return &own.second == &end; }))
      continue;
    const double density = fluid.problem().density;
    double force =
        end.area * open.pressure(fluid.state().pressure) + density * open.momentum_flux();
    if (mpi::rank(fluid.grid().comm()) == 0)
      force -= end.area * level +
               density * end.length * fluid.state().lumped.openings[open.number()].flow_trend;
    sum += Screw::of_force(force * end.normal, end.center - body.center());
  }
  return sum;
}

/// This rank's share of what the wall has taken from the grid's fluid though it did not come
/// through the wetted wall: the pressure of covered sides, and the body force within the solid.
template <int dim>
Screw inner_force(const Simulation<dim> &simulation, std::size_t b, double level)
{
  const RigidBody &body = simulation.rigid().bodies()[b];
  const Fluid<dim> &fluid = simulation.fluid();
  const Expression &density = fluid.problem().body_force;
  const Clock &clock = simulation.clock();
  const double time = clock.step > 0 ? clock.time - clock.dt / 2 : 0;
  Screw sum = force_through_ends(fluid, body, level);
  for (int c = 0; c < dim; ++c) {
    const Footprint &print = simulation.rigid().region().cover().footprints(b)[c];
    const auto add = [&](double force, const Point &arm) {
      sum += Screw::of_force(force * unit_vector(c), arm);
    };
    for (const Footprint::Backing &face : print.backing)
      add(-face.outward_area * (fluid.state().pressure[face.cell] - level), face.arm);
    if (!density)
      continue;

    const double uniform = density.depends_on_position() ? 0 : density(time, c);
    const auto add_volume = [&](double volume, const Point &arm) {
      add(volume *
              (density.depends_on_position()
                   ? density(simulation.domain().within(to_vec<dim>(body.center() + arm)), time, c)
                   : uniform),
          arm);
    };
    for (const Footprint::Closed &face : print.closed)
      add_volume(face.volume, face.arm);
    for (const Footprint::Cut &face : print.cut)
      add_volume(face.volume * (1 - face.open_share), face.arm);
    for (const Footprint::Run &run : print.runs) {
      const int n_parts = density.depends_on_position() ? run.length : 1;
      const double length = 1.0 * run.length / n_parts;
      for (int i = 0; i < n_parts; ++i)
        add_volume(length * run.volume,
                   run.arm + Point{((i + 0.5) * length - 0.5) * run.spacing, 0, 0});
    }
  }
  return sum;
}

} // namespace

template <int dim>
void add_rigid_statistics(Simulation<dim> &simulation, StatisticsRow &row)
{
  const RigidSystem<dim> &rigid = simulation.rigid();
  if (rigid.empty())
    return;
  const double level = pressure_level(simulation.fluid());
  std::vector<double> inner;
  for (std::size_t b = 0; b < rigid.bodies().size(); ++b) {
    const Screw part = inner_force(simulation, b, level);
    for (int i = 0; i < Screw::size; ++i)
      inner.push_back(part[i]);
  }
  mpi::reduce(inner, MPI_SUM, simulation.comm());

  for (std::size_t b = 0; b < rigid.bodies().size(); ++b) {
    const std::string &name = rigid.bodies()[b].name();
    const RigidState &state = rigid.states()[b];
    Screw force = state.force;
    for (int i = 0; i < Screw::size; ++i)
      force[i] -= inner[b * Screw::size + i];
    force_column.add(row, name, force.linear.data(), dim);
    torque_column.add(row, name, force.angular.data(), dim);
    displacement_column.add(row, name, state.pose.displacement.linear.data(), dim);
    velocity_column.add(row, name, state.velocity.linear.data(), dim);
    angular_velocity_column.add(row, name, state.velocity.angular.data(), dim);
    if (dim == 2)
      angle_column.add(row, name, state.pose.displacement.angular[2]);
  }
}

template void add_rigid_statistics(Simulation<2> &, StatisticsRow &);
template void add_rigid_statistics(Simulation<3> &, StatisticsRow &);

} // namespace isochor
