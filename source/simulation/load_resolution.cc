#include <isochor/simulation/load_resolution.h>

#include <cmath>

namespace isochor {
namespace {

/// Of a load's range, in one step. A sine wave gets 125 steps to its period.
constexpr double largest_change = 0.025;

constexpr int n_points = 5;
constexpr int n_times = 16384;
constexpr double golden = 0.6180339887498949;

/// The centres of finest cells, in an order that fills the box evenly.
template <int dim>
Vec<dim> scattered_point(const Domain<dim> &domain, int i)
{
  constexpr std::array<double, 3> strides = {0.8191725134, 0.6710436067, 0.5497004779};
  const int finest = domain.n_levels - 1;
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d)
    cell[d] = static_cast<int>(std::fmod(0.5 + i * strides[d], 1.0) * domain.cells(finest).hi[d]);
  return domain.position(finest, cell, cell_centers);
}

} // namespace

template <int dim>
LoadResolution<dim>::LoadResolution(const Simulation<dim> &simulation, double end)
    : simulation_(&simulation), end_(end)
{
  const Domain<dim> &domain = simulation.domain();
  const FluidProblem<dim> &problem = simulation.fluid().problem();
  const auto &parts = problem.boundaries.parts();
  for (int p = 0; p < static_cast<int>(parts.size()); ++p) {
    const BoundarySide &side = parts[p].side;
    for (int i = 0, n = 0; parts[p].condition->depends_on_time() && n < n_points && i < 100000;
         ++i) {
      Vec<3> point{};
      std::copy_n(scattered_point(domain, i).begin(), dim, point.begin());
      point[side.direction] = (side.outward < 0 ? domain.lower : domain.upper)[side.direction];
      if (problem.boundaries.part_at(side.direction, side.outward, point) == p) {
        boundary_points_.push_back({parts[p].condition.get(), point});
        ++n;
      }
    }
  }
  if (problem.body_force && problem.body_force.depends_on_time())
    for (int i = 0; i < (problem.body_force.depends_on_position() ? 4 * n_points : 1); ++i)
      fluid_points_.push_back(scattered_point(domain, i));

  sample(0, now_);
  std::vector<double> least = now_;
  std::vector<double> most = now_;
  for (int k = 1; k <= n_times && !now_.empty(); ++k) {
    sample(end * std::fmod(k * golden, 1.0), now_);
    for (std::size_t i = 0; i < now_.size(); ++i) {
      least[i] = std::min(least[i], now_[i]);
      most[i] = std::max(most[i], now_[i]);
    }
  }
  for (std::size_t i = 0; i < now_.size(); ++i) {
    const bool is_steady = most[i] - least[i] <= 1e-9 * std::abs(most[i]);
    allowed_change_.push_back(is_steady ? HUGE_VAL : largest_change * (most[i] - least[i]));
  }
}

template <int dim>
void LoadResolution<dim>::sample(double time, std::vector<double> &values) const
{
  values.clear();
  for (int c = 0; c < dim; ++c) {
    for (const BoundaryPoint &at : boundary_points_)
      values.push_back(at.condition->value(at.point, time, c));
    for (const Vec<dim> &point : fluid_points_)
      values.push_back(simulation_->fluid().problem().body_force(point, time, c));
  }
  for (const ImmersedBody<dim> &body : simulation_->bodies())
    body.structure().sample_loads(time, values);
}

template <int dim>
bool LoadResolution<dim>::resolves(double time, double dt)
{
  if (allowed_change_.empty())
    return true;
  sample(time, now_);
  // Enough looks inside the step to see any pulse that the search for the range has seen.
  const int n_looks = 2 + static_cast<int>(dt / end_ * n_times);
  for (int look = 0; look < n_looks; ++look) {
    sample(std::min(time + dt * (1 - std::fmod(look * golden, 1.0)), end_), later_);
    for (std::size_t i = 0; i < now_.size(); ++i)
      if (std::abs(later_[i] - now_[i]) > allowed_change_[i])
        return false;
  }
  return true;
}

template class LoadResolution<2>;
template class LoadResolution<3>;

} // namespace isochor
