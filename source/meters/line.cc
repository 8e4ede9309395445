#include <isochor/base/text.h>
#include <isochor/input/schema.h>
#include <isochor/meters/line.h>
#include <isochor/meters/point_flow.h>

namespace isochor {
namespace {

constexpr long most_points = 1'000'000;

} // namespace

template <int dim>
void SampleLine<dim>::declare_parameters(Schema &fluid)
{
  Schema &line = fluid.named_sections("Line", "Records the flow along a straight line in "
                                              "lines/NAME.csv, at each field time and at the end.");
  line.entry("From", "", "Its first point.");
  line.entry("To", "", "Its last point.");
  line.entry("Points", "auto",
             "How many there are, evenly spaced. auto is about one in each finest cell.");
}

template <int dim>
SampleLine<dim>::SampleLine(const Section &line, const Domain<dim> &domain) : name_(line.name())
{
  const Point from = to_point(read_point_in_box(line, "From", domain));
  const Point to = to_point(read_point_in_box(line, "To", domain));
  if (from == to)
    line.fail("To", "The line ends where it starts. Move one end, or use a Probe.");
  const long n = line.is_auto("Points")
                     ? 1 + std::max(std::lround(distance(from, to) / domain.finest_spacing()), 1L)
                     : line.integer("Points", Range::positive);
  if (n < 2 || n > most_points)
    line.fail("Points",
              concat("A line has from 2 to ", most_points, " points. Choose a number between."));
  for (long k = 0; k < n; ++k)
    points_.push_back(to_vec<dim>(
        k + 1 < n ? from + static_cast<double>(k) / static_cast<double>(n - 1) * (to - from) : to));
}

template <int dim>
std::vector<StatisticsRow> SampleLine<dim>::measure(Simulation<dim> &simulation) const
{
  const std::vector<PointFlow> flows = flow_at(points_, simulation);
  std::vector<StatisticsRow> rows(points_.size(), {{"time", simulation.clock().time}});
  for (std::size_t p = 0; p < rows.size(); ++p) {
    for (int d = 0; d < dim; ++d)
      rows[p].emplace_back(axis_names[d], points_[p][d]);
    for (int d = 0; d < dim; ++d)
      rows[p].emplace_back(std::string("velocity_") + axis_names[d], flows[p].velocity[d]);
    rows[p].emplace_back("pressure", flows[p].pressure);
  }
  return rows;
}

template class SampleLine<2>;
template class SampleLine<3>;

} // namespace isochor
