#include <isochor/base/timer.h>
#include <isochor/driver/recorder.h>

namespace isochor {

template <int dim>
Recorder<dim>::Recorder(RunDirectory &directory, Simulation<dim> &simulation,
                        const Statistics<dim> &statistics, const OutputSchedule &schedule)
    : simulation_(&simulation), schedule_(schedule), statistics_(&statistics), table_(directory),
      fluid_series_(directory, "fluid")
{
  for (const SampleLine<dim> &line : statistics.lines())
    line_files_.emplace_back(directory, line.name());
  for (const PictureSettings::Slice &slice : schedule.pictures.slices)
    if (schedule.slice_interval > 0)
      slice_series_.emplace_back(directory, slice_series_name(slice.name));
  for (const ImmersedBody<dim> &body : simulation.bodies())
    body_series_.emplace_back(directory, series_name(body.name()));
  for (const RigidBody &body : simulation.rigid().bodies()) {
    body_series_.emplace_back(directory, series_name(body.name()));
    wall_pictures_.emplace_back(body, simulation.averages().walls());
  }
}

template <int dim>
void Recorder<dim>::record(Moment moment)
{
  const Timer timer(Phase::output);
  const auto is_due = [&](double interval) {
    return moment != Moment::between || schedule_.is_due(interval, simulation_->clock());
  };
  if (schedule_.statistics_interval == 0 || is_due(schedule_.statistics_interval))
    table_.append(statistics_->measure());
  const bool are_fields_due = schedule_.field_interval > 0 && is_due(schedule_.field_interval);
  if (are_fields_due)
    write_fields();
  for (std::size_t l = 0; l < line_files_.size() && (are_fields_due || moment == Moment::last); ++l)
    line_files_[l].append(statistics_->lines()[l].measure(*simulation_));
  for (std::size_t s = 0; s < slice_series_.size() && is_due(schedule_.slice_interval); ++s) {
    const PictureSettings::Slice &slice = schedule_.pictures.slices[s];
    write_fluid(slice_series_[s], {{slice.normal, slice.position}});
  }
}

template <int dim>
void Recorder<dim>::write_fluid(VisualSeries &series,
                                std::optional<typename FluidPicture<dim>::Plane> plane)
{
  const Clock &clock = simulation_->clock();
  const FluidPicture<dim> picture(simulation_->fluid(), schedule_.pictures.fields, plane);
  if (schedule_.pictures.is_compact)
    series.write_images(clock.step, clock.time, picture.n_images(),
                        [&](std::size_t i) { return picture.image(i); });
  else
    series.write(clock.step, clock.time, picture.parts());
}

template <int dim>
void Recorder<dim>::write_fields()
{
  const Clock &clock = simulation_->clock();
  last_field_step_ = clock.step;
  write_fluid(fluid_series_, {});
  auto series = body_series_.begin();
  for (ImmersedBody<dim> &body : simulation_->bodies())
    (series++)->write(clock.step, clock.time, body.motion().picture());
  for (WallPicture<dim> &wall : wall_pictures_)
    (series++)->write(clock.step, clock.time,
                      wall.draw(simulation_->fluid(), simulation_->rigid()));
}

template <int dim>
std::int64_t Recorder<dim>::show_present_state()
{
  if (simulation_->clock().step > last_field_step_)
    write_fields();
  return last_field_step_;
}

template <int dim>
void Recorder<dim>::discard_later()
{
  const std::int64_t step = simulation_->clock().step;
  last_field_step_ = last_field_step_ > step ? -1 : last_field_step_;
  table_.discard_after(step);
  for (LineFile &file : line_files_)
    file.discard_after(simulation_->clock().time);
  fluid_series_.discard_after(step);
  for (VisualSeries &series : slice_series_)
    series.discard_after(step);
  for (VisualSeries &series : body_series_)
    series.discard_after(step);
}

template class Recorder<2>;
template class Recorder<3>;

} // namespace isochor
