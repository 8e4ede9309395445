#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/input/schema.h>

#include <cmath>

namespace isochor {
namespace {

const Column max_velocity(Subject::run, "max_velocity", "The largest speed");
const Column max_divergence(Subject::run, "max_divergence",
                            "The largest divergence of a cell in the fluid");
const Column kinetic_energy(Subject::run, "kinetic_energy", "Of the fluid");
const Column velocity_error(Subject::exact_solution, "velocity_error", "Its root mean square");
const Column pressure_error(Subject::exact_solution, "pressure_error",
                            "Its root mean square, with the means removed");
const Column flow_rate(Subject::boundary, "flow_rate", "Out of the fluid");
const Column pressure_column(Subject::boundary, "pressure", "The mean over it");

/// Null without solids.
template <int dim>
const double *wall_distance(const Fluid<dim> &fluid)
{
  return fluid.solids() ? fluid.solids()->wall_distance().data() : nullptr;
}

/// The values of the cells whose centres are in the fluid, and zero for the others.
template <class Lanes>
simd::Pack in_fluid(const Lanes &at, const double *distance, simd::Pack values)
{
  return distance ? (at(distance) > 0 ? values : simd::Pack{}) : values;
}

template <int dim>
double volume_of(const Domain<dim> &domain)
{
  double volume = 1;
  for (int d = 0; d < dim; ++d)
    volume *= domain.upper[d] - domain.lower[d];
  return volume;
}

/// Collective. The integral and the largest magnitude of value(lanes, h) over the cells.
template <int dim, class Value>
Totals integrate(const Grid<dim> &grid, Value value)
{
  Totals totals;
  for (const Patch<dim> *patch : grid.leaves()) {
    const Totals part =
        total_over_packs(patch->layout, patch->cells,
                         [=, h = grid.spacing(*patch)](const auto &at) { return value(at, h); });
    totals += {part.sum * grid.cell_volume(*patch), part.max};
  }
  return {mpi::sum(totals.sum, grid.comm()), mpi::max(totals.max, grid.comm())};
}

/// Collective. On the faces of the fluid's cells.
template <int dim>
double largest_component(const Fluid<dim> &fluid)
{
  if (!fluid.solids() || !fluid.solids()->moves())
    return fluid.max_speed();
  const auto largest = [&u = fluid.velocity(), distance = wall_distance(fluid)](const auto &at,
                                                                                double) {
    simd::Pack speed{};
    for (int d = 0; d < dim; ++d)
      for (const Offset side : {Offset{0}, at.stride[d]})
        speed = simd::max(speed, simd::abs(at(u[d].data(), side)));
    return in_fluid(at, distance, speed);
  };
  return integrate(fluid.grid(), largest).max;
}

/// Collective. The means over the fluid of a field's error and of its square. Faces on the edge of
/// a patch count half, so each counts once in all.
template <int dim>
std::array<double, 2> mean_error(const Fluid<dim> &fluid, const Field &field, Centering centering,
                                 const Expression &exact, double time, double offset = 0)
{
  const Grid<dim> &grid = fluid.grid();
  const double *distance = wall_distance(fluid);
  std::array<double, 3> sums{};
  for (const Patch<dim> *patch : grid.leaves())
    for_each_index(patch->cells.points(centering), [&](const Index<dim> &index) {
      const Offset o = patch->layout(index);
      const Offset below = centering == cell_centers ? o : o - patch->layout.stride[centering];
      if (distance && distance[o] + distance[below] <= 0)
        return;
      const bool is_shared =
          centering != cell_centers && (index[centering] == patch->cells.lo[centering] ||
                                        index[centering] == patch->cells.hi[centering]);
      const double weight =
          (is_shared ? 0.5 : 1) * grid.cell_volume(*patch) / volume_of(grid.domain());
      const double error = field[o] - offset -
                           exact(grid.domain().position(patch->level, index, centering), time,
                                 std::max(centering, 0));
      sums[0] += weight * error;
      sums[1] += weight * error * error;
      sums[2] += weight;
    });
  mpi::reduce(sums, MPI_SUM, grid.comm());
  const double fluid_share = distance && sums[2] > 0 ? sums[2] : 1;
  return {sums[0] / fluid_share, sums[1] / fluid_share};
}

} // namespace

template <int dim>
double pressure_level(const Fluid<dim> &fluid)
{
  if (!fluid.problem().boundaries.is_closed())
    return 0;
  const double *p = fluid.state().pressure.data();
  const double *distance = wall_distance(fluid);
  const auto pressure = [=](const auto &at, double) { return in_fluid(at, distance, at(p)); };
  const auto one = [=](const auto &at, double) {
    return in_fluid(at, distance, simd::broadcast(1));
  };
  const double volume =
      distance ? integrate(fluid.grid(), one).sum : volume_of(fluid.grid().domain());
  return volume > 0 ? integrate(fluid.grid(), pressure).sum / volume : 0;
}

template <int dim>
void FluidDiagnostics<dim>::declare_parameters(Schema &fluid)
{
  fluid.entry("Exact velocity", "", "In x, y, z and t. It adds the column velocity_error.");
  fluid.entry("Exact pressure", "", "In x, y, z and t. It adds the column pressure_error.");
}

template <int dim>
FluidDiagnostics<dim>::FluidDiagnostics(const Section &fluid)
{
  if (fluid.has("Exact velocity"))
    exact_velocity_ = fluid.expression("Exact velocity", Variables::space_time, dim, dim);
  if (fluid.has("Exact pressure"))
    exact_pressure_ = fluid.expression("Exact pressure", Variables::space_time, dim);
}

template <int dim>
void FluidDiagnostics<dim>::add_norms(Fluid<dim> &fluid, double time, StatisticsRow &row) const
{
  const Grid<dim> &grid = fluid.grid();
  std::array<const double *, dim> u{};
  for (int d = 0; d < dim; ++d)
    u[d] = fluid.velocity()[d].data();

  const double *distance = wall_distance(fluid);
  const Totals speed_squared = integrate(grid, [=](const auto &at, double) {
    simd::Pack sum{};
    for (int d = 0; d < dim; ++d)
      sum += 0.5 * (at(u[d]) * at(u[d]) + at(u[d], at.stride[d]) * at(u[d], at.stride[d]));
    return in_fluid(at, distance, sum);
  });
  const Totals divergence = integrate(grid, [=](const auto &at, double h) {
    simd::Pack outflow{};
    for (int d = 0; d < dim; ++d)
      outflow += at(u[d], at.stride[d]) - at(u[d]);
    return in_fluid(at, distance, outflow / h);
  });
  max_velocity.add(row, "", std::max(largest_component(fluid), std::sqrt(speed_squared.max)));
  max_divergence.add(row, "", divergence.max);
  kinetic_energy.add(row, "", 0.5 * fluid.problem().density * speed_squared.sum);

  if (exact_velocity_) {
    double sum = 0;
    for (int c = 0; c < dim; ++c)
      sum += mean_error(fluid, fluid.velocity()[c], c, exact_velocity_, time)[1];
    velocity_error.add(row, "", std::sqrt(sum));
  }
  if (exact_pressure_) {
    const auto error = [&](double offset) {
      return mean_error(fluid, fluid.state().pressure, cell_centers, exact_pressure_,
                        fluid.state().pressure_time.value_or(time), offset);
    };
    pressure_error.add(row, "", std::sqrt(error(error(0)[0])[1]));
  }
}

template <int dim>
void FluidDiagnostics<dim>::add_boundaries(Fluid<dim> &fluid, StatisticsRow &row) const
{
  const Grid<dim> &grid = fluid.grid();
  const auto &parts = fluid.problem().boundaries.parts();
  const CircuitState &circuit = fluid.state().lumped.circuit;
  if (parts.size() == 1)
    return fluid.problem().boundaries.circuit().add_statistics(circuit, row);
  const double level = pressure_level(fluid);
  const Field &pressure = fluid.pressure_with_ghosts();

  const double *distance = wall_distance(fluid);
  std::vector<double> sums(3 * parts.size()); // area, flow rate and force of each part
  fluid.boundary().for_each_face([&](const auto &side, const Index<dim> &face, std::size_t part) {
    const int d = side.direction;
    const Offset o = side.patch->layout(face);
    const Offset out = side.outward * side.patch->layout.stride[d];
    const Offset inside = side.cell_inside(face);
    // Where the velocity is given the pressure's ghost has no slope, so extrapolate from within.
    const double on_face = side.is_fixed[side.rim(face)]
                               ? 1.5 * pressure[inside] - 0.5 * pressure[inside - out]
                               : 0.5 * (pressure[inside] + pressure[inside + out]);
    const double area = grid.face_area(*side.patch);
    if (!distance || fluid.solids()->carries_flow(distance[inside]))
      sums[3 * part + 1] += area * side.outward * fluid.velocity()[d][o];
    if (!distance || distance[inside] > 0) {
      sums[3 * part] += area;
      sums[3 * part + 2] += area * (on_face - level);
    }
  });
  for (const OpenEnd<dim> &end : fluid.boundary().ends())
    sums[3 * end.number() + 2] = end.pressure(pressure);
  mpi::reduce(sums, MPI_SUM, grid.comm());
  for (const OpenEnd<dim> &end : fluid.boundary().ends()) {
    sums[3 * end.number()] = 1;
    sums[3 * end.number() + 1] = end.flow();
    sums[3 * end.number() + 2] -= level;
  }
  for (std::size_t p = 0; p < parts.size(); ++p) {
    if (!parts[p].condition->kind.is_open)
      continue;
    const std::string &name = parts[p].section->name();
    flow_rate.add(row, name, sums[3 * p + 1]);
    // A circuit knows its pressure at the end of the step, where the field is half a step behind.
    const double mean = sums[3 * p] > 0 ? sums[3 * p + 2] / sums[3 * p] : 0;
    const std::optional<int> node = parts[p].node;
    pressure_column.add(row, name, node ? circuit.pressures[*node] : mean);
    parts[p].condition->add_statistics(name, circuit, row);
  }
  fluid.problem().boundaries.circuit().add_statistics(circuit, row);
}

template double pressure_level(const Fluid<2> &);
template double pressure_level(const Fluid<3> &);
template class FluidDiagnostics<2>;
template class FluidDiagnostics<3>;

} // namespace isochor
