#include <isochor/base/scattered.h>
#include <isochor/simulation/load_samples.h>

#include <cmath>

namespace isochor {
namespace {

/// Of so many candidates, each seen at so many times, the few that vary most are watched.
constexpr int n_points = 5;
constexpr int n_candidates = 1000;
constexpr int n_trial_times = 16;

/// The search for candidates on a small part of a side ends after this many points.
constexpr int n_attempts = 100000;

/// The centres of finest cells, in an order that fills the box evenly.
template <int dim>
Vec<dim> scattered_point(const Domain<dim> &domain, int i)
{
  // The inverse powers of the root of x^4 = x + 1, which is the golden ratio of three dimensions.
  constexpr std::array<double, 3> strides = {0.8191725134, 0.6710436067, 0.5497004779};
  const int finest = domain.n_levels - 1;
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d)
    cell[d] = static_cast<int>(std::fmod(0.5 + i * strides[d], 1.0) * domain.cells(finest).hi[d]);
  return domain.position(finest, cell, cell_centers);
}

/// The few points at which value(point, time, component) varies most.
template <int dim, class Point, class Value>
std::vector<Point> liveliest(const std::vector<Point> &candidates, double end, Value value)
{
  std::vector<std::pair<double, Point>> ranked;
  for (const Point &point : candidates) {
    double change = 0;
    for (int c = 0; c < dim; ++c) {
      const double first = value(point, 0, c);
      for (int k = 1; k <= n_trial_times; ++k)
        change += std::abs(value(point, end * scattered_fraction(k), c) - first);
    }
    ranked.emplace_back(change, point);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const auto &a, const auto &b) { return a.first > b.first; });
  // The first candidates stay too, for a pulse that fell between those times.
  std::vector<Point> points;
  for (std::size_t i = 0; i < std::min<std::size_t>(n_points, ranked.size()); ++i)
    points.insert(points.end(), {ranked[i].second, candidates[i]});
  return points;
}

} // namespace

template <int dim>
LoadSamples<dim>::LoadSamples(const Simulation<dim> &simulation, double end)
    : simulation_(&simulation)
{
  const Domain<dim> &domain = simulation.domain();
  const FluidProblem<dim> &problem = simulation.fluid().problem();
  const auto &parts = problem.boundaries.parts();
  for (int p = 0; p < static_cast<int>(parts.size()); ++p) {
    const BoundarySide &side = parts[p].side;
    const BoundaryCondition *condition = parts[p].condition.get();
    if (!condition->depends_on_time() || parts[p].condition->inflow())
      continue;
    std::vector<Vec<3>> candidates;
    for (int i = 0; candidates.size() < n_candidates && i < n_attempts; ++i) {
      if (const CrossSection *section = parts[p].cross_section.get()) {
        candidates.push_back(
            section->point(static_cast<int>(scattered_fraction(i) * section->size())));
        continue;
      }
      Vec<3> point{};
      std::copy_n(scattered_point(domain, i).begin(), dim, point.begin());
      point[side.direction] = domain.side(side.direction, side.outward);
      if (problem.boundaries.part_at(side.direction, side.outward, point) == p)
        candidates.push_back(point);
    }
    const auto value = [&](const Vec<3> &x, double t, int c) { return condition->value(x, t, c); };
    for (const Vec<3> &point : liveliest<dim>(candidates, end, value))
      boundary_points_.push_back({condition, point});
  }
  if (problem.body_force.depends_on_time()) {
    std::vector<Vec<dim>> candidates(problem.body_force.depends_on_position() ? n_candidates : 1);
    for (std::size_t i = 0; i < candidates.size(); ++i)
      candidates[i] = scattered_point(domain, static_cast<int>(i));
    fluid_points_ = liveliest<dim>(candidates, end, problem.body_force);
  }
}

template <int dim>
void LoadSamples<dim>::operator()(double time, std::vector<double> &values) const
{
  values.clear();
  for (int c = 0; c < dim; ++c) {
    for (const BoundaryPoint &at : boundary_points_)
      values.push_back(at.condition->value(at.point, time, c));
    for (const Vec<dim> &point : fluid_points_)
      values.push_back(simulation_->fluid().problem().body_force(point, time, c));
  }
  const Boundaries<dim> &boundaries = simulation_->fluid().problem().boundaries;
  for (const auto &part : boundaries.parts())
    if (const InflowProfile *inflow = part.condition->inflow())
      values.push_back(inflow->rate()(time));
    else if (part.end)
      values.push_back(part.condition->pressure(part.end->center, time));
  boundaries.circuit().sample(time, values);
  for (const RigidBody &body : simulation_->rigid().bodies())
    body.drive().sample(time, values);
  for (const ImmersedBody<dim> &body : simulation_->bodies())
    body.structure().forces().sample_loads(time, values);
}

template class LoadSamples<2>;
template class LoadSamples<3>;

} // namespace isochor
