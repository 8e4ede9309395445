#include <isochor/base/scattered.h>
#include <isochor/base/text.h>
#include <isochor/driver/thin_layers.h>
#include <isochor/grid/sampling.h>
#include <isochor/rigid/distance_rows.h>

namespace isochor {
namespace {

/// In cells. Below the first the shear stress of a pulse errs by more than a tenth. A layer is
/// watched while it is below the second, as its thickness swings within a pulse.
constexpr double least_thickness = 0.55;
constexpr double watched_thickness = 0.9;
constexpr double advised_thickness = 1;

/// Of the squared shear stress on the whole wall: so much must lie where the layer is too thin.
constexpr double thin_share = 0.25;

/// In cells. A narrower gap holds no layer, and bodies that touch have one on any grid.
constexpr double least_gap = 3;

/// Of the largest speed in the box, and in cells a step. What is slower is the solvers' error.
constexpr double least_relative_speed = 0.02;
constexpr double least_travel_in_step = 1e-4;

/// After a start a layer grows as sqrt(nu t), and t is then at most a few times thickness^2 / nu.
/// It is taken to last once it is so many times older, or once the flow has passed so many cells or
/// lengths of the body.
constexpr double lasting_age = 10;
constexpr double lasting_travel = 200;
constexpr double lasting_lengths = 3;
constexpr int least_looks = 8;

/// A flow is still starting while its speed is so many times the root mean square so far.
constexpr double starting_speed = 1.25;

/// The steps between looks are a share of those of the run, or of those for which a layer has been
/// watched. They vary, so that they do not keep time with a pulse.
constexpr double pause_in_run = 0.5;
constexpr double pause_in_watch = 0.1;
constexpr std::int64_t shortest_pause = 5;
constexpr std::int64_t longest_pause = 128;

/// One sample costs about as much as a step of so many cells.
constexpr std::int64_t cells_per_sample = 1000;
constexpr std::int64_t least_samples = 24;

bool faces_a_side(const WallPoint &point, const FluidBox &fluid_box)
{
  const Point ahead = point.foot + least_gap * fluid_box.dx * point.normal;
  for (int d = 0; d < fluid_box.dim; ++d)
    if (!fluid_box.periodic[d] &&
        (ahead[d] < fluid_box.box.lower[d] || ahead[d] > fluid_box.box.upper[d]))
      return true;
  return false;
}

/// Its largest extent within the box, which a periodic side does not end.
double wetted_length(const RigidBody &body, const FluidBox &fluid_box)
{
  double length = 0;
  for (int d = 0; d < fluid_box.dim; ++d) {
    const double extent = body.shape_bounds().size()[d];
    length = std::max(length,
                      fluid_box.periodic[d] ? extent : std::min(extent, fluid_box.box.size()[d]));
  }
  return length;
}

} // namespace

template <int dim>
ThinLayers<dim>::ThinLayers(Simulation<dim> &simulation, Log &log)
    : simulation_(&simulation), log_(&log), last_step_(simulation.clock().step),
      next_step_(last_step_ + shortest_pause), last_time_(simulation.clock().time)
{
  if (simulation.fluid().problem().viscosity > 0)
    for (const RigidBody &body : simulation.rigid().bodies())
      walls_.push_back({&body, {}});
}

template <int dim>
void ThinLayers<dim>::check()
{
  const Clock &clock = simulation_->clock();
  if (clock.step <= last_step_ || clock.time <= last_time_) {
    // The run has rolled back, and what was seen since may have been the instability.
    for (Wall &wall : walls_)
      wall.n_looks = 0;
    last_step_ = clock.step;
    last_time_ = clock.time;
    next_step_ = clock.step + shortest_pause;
  }
  if (walls_.empty() || clock.step < next_step_)
    return;
  look();
  double pause = std::min<double>(pause_in_run * clock.step, longest_pause);
  for (auto wall = walls_.begin(); wall != walls_.end();) {
    if (judge(*wall)) {
      wall = walls_.erase(wall);
      continue;
    }
    if (wall->n_looks > 0)
      pause = std::min(pause, pause_in_watch * (clock.step - wall->first_step));
    ++wall;
  }
  last_step_ = clock.step;
  last_time_ = clock.time;
  next_step_ = clock.step +
               std::max<std::int64_t>(std::llround(pause * (0.5 + scattered_fraction(clock.step))),
                                      shortest_pause);
}

template <int dim>
void ThinLayers<dim>::choose_samples(Wall &wall) const
{
  const std::vector<Point> &points = wall.body->shape().outline().points;
  const auto n_points = static_cast<std::int64_t>(points.size());
  const auto n_bodies = static_cast<std::int64_t>(simulation_->rigid().bodies().size());
  const std::int64_t n =
      std::min(n_points, std::max(least_samples,
                                  simulation_->grid().n_cells() / (cells_per_sample * n_bodies)));
  wall.samples.clear();
  // One from each of n equal stretches, at places that do not repeat with the rows of a pipe.
  for (std::int64_t k = 0; k < n; ++k) {
    const double place = (k + scattered_fraction(k)) * n_points / n;
    wall.samples.push_back({points[static_cast<std::size_t>(place)], {}});
  }
}

template <int dim>
void ThinLayers<dim>::place_samples(Wall &wall) const
{
  const RigidBody &body = *wall.body;
  const FluidBox &fluid_box = simulation_->rigid().fluid_box();
  for (Sample &sample : wall.samples) {
    sample.point.reset();
    for (const Point &image : body.images())
      if (const Point x = body.to_box(sample.reference) + image; fluid_box.box.holds(x)) {
        sample.dx = wall_cell_width(body, simulation_->domain(),
                                    level_at(simulation_->grid(), to_vec<dim>(x)));
        sample.point.emplace(body, x, body.normal(x), 0, dim, sample.dx);
      }
  }
}

template <int dim>
void ThinLayers<dim>::look()
{
  std::vector<WallPoint> points;
  for (Wall &wall : walls_) {
    // A wall without end slides out of the box, and its samples with it.
    const bool moves = wall.body->drive().moves();
    const bool is_new = wall.samples.empty() || (moves && wall.n_looks == 0);
    if (is_new)
      choose_samples(wall);
    if (is_new || moves || wall.body->shape().crosses_levels())
      place_samples(wall);
    for (const Sample &sample : wall.samples)
      if (sample.point)
        points.push_back(*sample.point);
  }
  Fluid<dim> &fluid = simulation_->fluid();
  const std::vector<WallFlow> flows =
      WallSampler<dim>(std::move(points)).measure(fluid, simulation_->rigid());

  const Clock &clock = simulation_->clock();
  const double least_speed =
      std::max(least_relative_speed * fluid.max_speed(),
               least_travel_in_step * simulation_->domain().finest_spacing() / clock.dt);
  auto flow = flows.begin();
  for (Wall &wall : walls_) {
    if (wall.n_looks == 0) {
      wall.first_step = clock.step;
      wall.first_time = clock.time;
      wall.weight = 0;
      for (Sample &sample : wall.samples)
        sample.shear_squared = sample.speed_squared = 0;
    }
    const double weight = wall.n_looks == 0 ? clock.dt : clock.time - last_time_;
    wall.weight += weight;
    for (Sample &sample : wall.samples)
      if (sample.point) {
        const double rate = norm(flow->shear_stress) / fluid.problem().viscosity;
        sample.speed = std::max(flow->outer_speed, least_speed);
        if (flow->outer_speed > least_speed && flow->gap >= least_gap &&
            !faces_a_side(*sample.point, simulation_->rigid().fluid_box()))
          sample.shear_squared += weight * rate * rate;
        sample.speed_squared += weight * sample.speed * sample.speed;
        ++flow;
      }
  }
}

template <int dim>
std::optional<typename ThinLayers<dim>::Sample> ThinLayers<dim>::thin_part(const Wall &wall,
                                                                           double cells) const
{
  double total = 0;
  double thin = 0;
  const Sample *worst = nullptr;
  for (const Sample &sample : wall.samples) {
    total += sample.shear_squared;
    if (!sample.point || sample.shear_squared == 0 || sample.thickness() >= cells * sample.dx)
      continue;
    thin += sample.shear_squared;
    if (!worst || sample.shear_squared > worst->shear_squared)
      worst = &sample;
  }
  return worst && thin > thin_share * total ? std::optional(*worst) : std::nullopt;
}

template <int dim>
bool ThinLayers<dim>::judge(Wall &wall)
{
  const std::optional<Sample> worst = thin_part(wall, least_thickness);
  const bool is_watched = worst || (wall.n_looks > 0 && thin_part(wall, watched_thickness));
  wall.n_looks = is_watched ? wall.n_looks + 1 : 0;
  if (!worst || wall.n_looks < least_looks)
    return false;

  const double dx = worst->dx;
  const double time = simulation_->clock().time;
  const double age = time - wall.first_time;
  const double thickness = worst->thickness();
  const double speed = std::sqrt(worst->speed_squared / wall.weight);
  const double length = wetted_length(*wall.body, simulation_->rigid().fluid_box());
  const bool lasts = age > lasting_age * simulation_->fluid().problem().viscous_time(thickness) ||
                     age * speed > std::min(lasting_travel * dx, lasting_lengths * length);
  if (!lasts || worst->speed > starting_speed * speed)
    return false;
  log_->warn(concat(
      "At t = ", time, " the boundary layer on rigid body '", wall.body->name(),
      "' is too thin for the grid near ", to_vec<dim>(worst->point->foot),
      ", so its wall shear stress may be far off. Make the cells about ",
      std::ceil(advised_thickness * dx / thickness), " times finer, with Grid/Cells or ",
      wall.body->shape().crosses_levels() ? "its Refine wall = true." : "Grid/Refinement/Levels."));
  return true;
}

template class ThinLayers<2>;
template class ThinLayers<3>;

} // namespace isochor
