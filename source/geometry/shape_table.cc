#include <isochor/geometry/shape_table.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <map>
#include <memory>
#include <numeric>

namespace isochor {
namespace {

template <int dim>
dealii::Point<dim> to_dealii(const Point &point)
{
  dealii::Point<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

template <int dim>
Point from_dealii(const dealii::Tensor<1, dim> &vector)
{
  Point result{};
  for (int d = 0; d < dim; ++d)
    result[d] = vector[d];
  return result;
}

/// deal.II's element, with the number that it gives to each of our nodes.
template <int dim>
struct Element {
  explicit Element(CellType type)
  {
    if (type.is_simplex())
      fe = std::make_unique<dealii::FE_SimplexP<dim>>(type.order);
    else
      fe = std::make_unique<dealii::FE_Q<dim>>(type.order);
    for (int a = 0; a < type.n_nodes(); ++a)
      for (int i = 0; i < type.n_nodes(); ++i)
        if (fe->shape_value(i, to_dealii<dim>(type.unit_point(a))) > 0.5)
          numbers.push_back(i);
  }

  std::unique_ptr<dealii::FiniteElement<dim>> fe;
  std::vector<int> numbers;
};

template <int dim>
ShapeTable evaluate(CellType type, const std::vector<Point> &points)
{
  static std::map<std::pair<Shape, int>, Element<dim>> elements;
  const Element<dim> &element = elements.try_emplace({type.shape, type.order}, type).first->second;

  ShapeTable table{dim, type.n_nodes(), std::vector<double>(points.size(), 1), {}, {}};
  for (const Point &point : points)
    for (const int i : element.numbers) {
      table.values.push_back(element.fe->shape_value(i, to_dealii<dim>(point)));
      table.gradients.push_back(from_dealii(element.fe->shape_grad(i, to_dealii<dim>(point))));
    }
  return table;
}

/// Exact for cubics on a tetrahedron. The centroid's weight is negative.
dealii::Quadrature<3> five_point_rule()
{
  constexpr double far = 1.0 / 6;
  return {{{0.25, 0.25, 0.25}, {far, far, far}, {0.5, far, far}, {far, 0.5, far}, {far, far, 0.5}},
          {-2.0 / 15, 3.0 / 40, 3.0 / 40, 3.0 / 40, 3.0 / 40}};
}

/// The Jacobian has the degree dim (order - 1) on a simplex, and dim order - 1 along each edge of a
/// cube.
template <int dim>
dealii::Quadrature<dim> volume_rule(CellType type)
{
  if (dim == 1 || !type.is_simplex())
    return dealii::QGauss<dim>((dim * type.order + 1) / 2);
  if constexpr (dim == 3)
    if (type.order == 2)
      return five_point_rule();
  if (type.order == 2)
    return dealii::QWitherdenVincentSimplex<dim>(1, /*use_odd_order=*/false);
  return dealii::QGaussSimplex<dim>(1);
}

template <int dim>
dealii::Quadrature<dim> gauss_rule(CellType type, Rule rule)
{
  if (rule == Rule::volume)
    return volume_rule<dim>(type);
  if constexpr (dim > 1)
    if (type.is_simplex()) {
      if (rule == Rule::accurate)
        return dealii::QGaussSimplex<dim>(type.order + 1);
      if (rule == Rule::stress && type.order == 2)
        return dealii::QWitherdenVincentSimplex<dim>(1, /*use_odd_order=*/false);
      return dealii::QGaussSimplex<dim>(1);
    }
  // The stretch of a straight line is constant.
  const bool is_lower = rule == Rule::reduced || (rule == Rule::stress && type.n_nodes() == 2);
  return dealii::QGauss<dim>(rule == Rule::center ? 1 : type.order + (is_lower ? 0 : 1));
}

template <int dim>
ShapeTable gauss_table(CellType type, Rule rule)
{
  const dealii::Quadrature<dim> quadrature = gauss_rule<dim>(type, rule);
  std::vector<Point> points;
  for (const dealii::Point<dim> &point : quadrature.get_points())
    points.push_back(from_dealii(point));
  ShapeTable table = evaluate<dim>(type, points);
  table.weights = quadrature.get_weights();
  return table;
}

ShapeTable nodal_table(CellType type)
{
  const ShapeTable gauss = tabulate(type, Rule::accurate);
  std::vector<Point> points;
  std::vector<double> diagonal(type.n_nodes());
  for (int a = 0; a < type.n_nodes(); ++a) {
    points.push_back(type.unit_point(a));
    for (int q = 0; q < gauss.size(); ++q)
      diagonal[a] += gauss.weights[q] * gauss.value(q, a) * gauss.value(q, a);
  }
  const double scale = std::accumulate(gauss.weights.begin(), gauss.weights.end(), 0.0) /
                       std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
  ShapeTable table = tabulate(type, points);
  for (int a = 0; a < type.n_nodes(); ++a)
    table.weights[a] = scale * diagonal[a];
  return table;
}

ShapeTable point_table(std::size_t n)
{
  return {0, 1, std::vector<double>(n, 1), std::vector<double>(n, 1), std::vector<Point>(n)};
}

} // namespace

std::vector<double> ShapeTable::flat_gradients() const
{
  std::vector<double> flat;
  for (int q = 0; q < size(); ++q)
    for (int a = 1; a < n_nodes; ++a)
      flat.insert(flat.end(), gradient(q, a).begin(), gradient(q, a).begin() + dimension);
  return flat;
}

void ShapeTable::append(const ShapeTable &other)
{
  weights.insert(weights.end(), other.weights.begin(), other.weights.end());
  values.insert(values.end(), other.values.begin(), other.values.end());
  gradients.insert(gradients.end(), other.gradients.begin(), other.gradients.end());
}

ShapeTable tabulate(CellType type, Rule rule)
{
  if (rule == Rule::nodal)
    return nodal_table(type);
  switch (type.dimension()) {
  case 0:
    return point_table(1);
  case 1:
    return gauss_table<1>(type, rule);
  case 2:
    return gauss_table<2>(type, rule);
  default:
    return gauss_table<3>(type, rule);
  }
}

ShapeTable tabulate(CellType type, const std::vector<Point> &unit_points)
{
  switch (type.dimension()) {
  case 0:
    return point_table(unit_points.size());
  case 1:
    return evaluate<1>(type, unit_points);
  case 2:
    return evaluate<2>(type, unit_points);
  default:
    return evaluate<3>(type, unit_points);
  }
}

} // namespace isochor
