#include <isochor/rigid/pressure_stencil.h>

namespace isochor {
namespace {

/// In cells. The pressure is fitted in a ball that stands this far out from the wall.
constexpr double fit_height = 0.5;
constexpr double fit_radius = 2.9;

/// In cells. A centre that is nearer to the wall counts for less, so that a moving wall's values
/// change smoothly.
constexpr double trusted_distance = 0.3;

/// Of the sum of weights. It decides the terms that a narrow gap leaves open.
constexpr double ridge = 1e-6;

} // namespace

/// The constant, the linear terms and then the quadratic ones.
template <int dim>
typename PressureStencil<dim>::Equations::Vector PressureStencil<dim>::terms_at(const Point &x)
{
  typename Equations::Vector terms{1};
  int next = 1 + dim;
  for (int d = 0; d < dim; ++d) {
    terms[1 + d] = x[d];
    for (int e = 0; e <= d; ++e)
      terms[next++] = x[d] * x[e];
  }
  return terms;
}

template <int dim>
PressureStencil<dim>::PressureStencil(const WallSite<dim> &site, const Field &distance)
    : target_(site.point().height / site.spacing() * site.point().normal), spacing_(site.spacing())
{
  const Point &normal = site.point().normal;
  const Point center = fit_height * normal;
  const Box<dim> box = site.indices(Bounds{center, center}.grown(fit_radius, dim), cell_centers);
  for_each_index(box, [&](const Index<dim> &cell) {
    const Point x = site.place(cell, cell_centers);
    const Offset o = site.layout()(cell);
    const double room = 1 - dot(x - center, x - center) / (fit_radius * fit_radius);
    // What lies half a cell behind the wall's plane may be across a thin wall.
    const double in_front = std::min(distance[o], dot(x, normal) + 0.5);
    if (room <= 0 || in_front <= 0)
      return;
    if (cells_.empty()) {
      first_ = o;
      first_place_ = x;
    }
    Cell &added =
        cells_.emplace_back(Cell{static_cast<int>(o - first_),
                                 {},
                                 room * room * std::min(in_front / trusted_distance, 1.0)});
    for (int d = 0; d < dim; ++d)
      added.steps[d] = static_cast<std::int8_t>(std::lround(x[d] - first_place_[d]));
    equations_.add(terms_at(x), added.weight);
  });
  cells_.shrink_to_fit();
  typename Equations::Vector ridges{};
  std::fill(ridges.begin() + 1, ridges.end(), ridge);
  if (!cells_.empty())
    equations_.factor(ridges);
}

template <int dim>
WallPressure PressureStencil<dim>::operator()(const Field &pressure, double level) const
{
  if (cells_.empty())
    return {};
  const double *p = pressure.data() + first_;
  typename Equations::Vector moments{};
  double squares = 0;
  for (const Cell &cell : cells_) {
    const auto terms = terms_at(
        first_place_ + Point{1.0 * cell.steps[0], 1.0 * cell.steps[1], 1.0 * cell.steps[2]});
    const double value = p[cell.shift] - p[0];
    for (std::size_t i = 0; i < terms.size(); ++i)
      moments[i] += cell.weight * value * terms[i];
    squares += cell.weight * value * value;
  }
  const auto coefficients = equations_.solve(moments);
  const double of_ridge =
      ridge * (Equations::dot(coefficients, coefficients) - coefficients[0] * coefficients[0]);
  const double left =
      (squares - Equations::dot(coefficients, moments)) / equations_.total_weight() - of_ridge;
  WallPressure result{p[0] - level + Equations::dot(coefficients, terms_at(target_)),
                      {},
                      std::sqrt(std::max(left, 0.0)) / spacing_};
  for (int d = 0; d < dim; ++d)
    result.gradient[d] = coefficients[1 + d] / spacing_;
  return result;
}

template class PressureStencil<2>;
template class PressureStencil<3>;

} // namespace isochor
