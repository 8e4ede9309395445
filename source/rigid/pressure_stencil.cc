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
PressureStencil<dim>::PressureStencil(const WallSite<dim> &site)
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
    const double in_front = std::min(site.wall_distance(o, cell_centers), dot(x, normal) + 0.5);
    if (room > 0 && in_front > 0) {
      cells_.push_back({o, room * room * std::min(in_front / trusted_distance, 1.0), x});
      equations_.add(terms_at(x), cells_.back().weight);
    }
  });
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
  typename Equations::Vector moments{};
  for (const Cell &cell : cells_) {
    const auto terms = terms_at(cell.place);
    for (std::size_t i = 0; i < terms.size(); ++i)
      moments[i] += cell.weight * (pressure[cell.offset] - level) * terms[i];
  }
  const auto coefficients = equations_.solve(moments);
  const auto fitted = [&](const Point &x) { return Equations::dot(coefficients, terms_at(x)); };

  double squares = 0;
  for (const Cell &cell : cells_) {
    const double left = pressure[cell.offset] - level - fitted(cell.place);
    squares += cell.weight * left * left;
  }
  WallPressure result{
      fitted(target_), {}, std::sqrt(squares / equations_.total_weight()) / spacing_};
  for (int d = 0; d < dim; ++d)
    result.gradient[d] = coefficients[1 + d] / spacing_;
  return result;
}

template class PressureStencil<2>;
template class PressureStencil<3>;

} // namespace isochor
