#include <isochor/base/error.h>
#include <isochor/base/points.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/directors.h>
#include <isochor/solid/elements/nodal_matrix.h>
#include <isochor/solid/elements/shell.h>
#include <isochor/solid/mesh/sheets.h>

namespace isochor {
namespace {

using simd::Pack;

/// In packs: what one call of a law gets.
constexpr int batch_size = 16;

/// A strain or an angle that suits central differences.
constexpr double nudge = 1e-6;

/// Gauss's rule through a unit thickness.
struct Layer {
  double height;
  double weight;
};
const std::array<Layer, 3> layers{
    {{0, 4.0 / 9}, {-std::sqrt(0.15), 5.0 / 18}, {std::sqrt(0.15), 5.0 / 18}}};

template <int m, int n>
Pack contract(const Tensor<m, n> &a, const Tensor<m, n> &b)
{
  Pack sum{};
  for (int i = 0; i < m * n; ++i)
    sum += a.entries[i] * b.entries[i];
  return sum;
}

/// A cell's unit normal n, and the rate (∇φ_a · m_e) at which the bend of edge e grows as vertex a
/// moves along it.
template <int dim>
struct Hinges {
  explicit Hinges(const Tensor<dim, dim - 1> &sides)
  {
    if constexpr (dim == 2)
      normal = {{sides(1, 0), -sides(0, 0)}};
    else
      for (int d = 0; d < 3; ++d)
        normal(d, 0) = sides((d + 1) % 3, 0) * sides((d + 2) % 3, 1) -
                       sides((d + 2) % 3, 0) * sides((d + 1) % 3, 1);
    normal = (1 / simd::sqrt(norm_square(normal))) * normal;

    Tensor<dim, dim - 1> unit_gradients{};
    for (int k = 0; k < dim - 1; ++k) {
      unit_gradients(0, k) -= 1;
      unit_gradients(k + 1, k) += 1;
    }
    rates = product(product(unit_gradients, inverse(product(transpose(sides), sides))),
                    transpose(unit_gradients));
    for (int e = 0; e < dim; ++e) {
      const Pack scale = -1 / simd::sqrt(rates(e, e)); // m_e is −∇φ_e, made a unit vector
      for (int a = 0; a < dim; ++a)
        rates(e, a) *= scale;
    }
  }

  Tensor<dim, 1> normal;
  Tensor<dim> rates;
};

std::vector<int> filled_to_packs(std::vector<int> cells)
{
  while (cells.size() % simd::width != 0)
    cells.push_back(cells.back());
  return cells;
}

} // namespace

template <int dim>
Shell<dim>::Shell(const Section &structure, const StressRegion &region, const SetUp &set_up,
                  Directors<dim> *directors)
    : name_(set_up.name), cells_(&set_up.partition.cells()), directors_(directors),
      cell_numbers_(owned_cells(region, set_up.partition)), lanes_(filled_to_packs(cell_numbers_)),
      rest_(lanes_.size() / simd::width),
      law_(region, set_up, lanes_, measure_rest(structure, set_up)), bends_(rest_.size()),
      strains_(batch_size), responses_(batch_size),
      derivatives_(std::size_t{batch_size} * dim * dim), stretches_(batch_size),
      curvatures_(batch_size), layer_(batch_size), stresses_(batch_size), tensions_(batch_size),
      moments_(batch_size)
{
  for (const int cell : cell_numbers_)
    if (directors_)
      directors_->use(cell);
}

/// Returns the cells' axes.
template <int dim>
std::vector<Tensor<dim>> Shell<dim>::measure_rest(const Section &structure, const SetUp &set_up)
{
  const Thickness thickness(structure, set_up.mesh, set_up.fields);
  const ShapeTable center = tabulate(cells_->type(), Rule::center);
  std::vector<Tensor<dim>> axes(rest_.size());
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    Rest &rest = rest_[i / simd::width];
    const std::size_t lane = i % simd::width;
    const Frame frame(center, 0, (*cells_)[lanes_[i]], set_up.local_reference.data());
    rest.area[lane] = center.weights[0] * frame.measure(dim);
    rest.thickness[lane] = thickness(set_up.partition.mesh_cell(lanes_[i]));

    const Point first = 1 / norm(frame.tangents[0]) * frame.tangents[0];
    const Point up = dim == 2 ? unit_vector(2) : 1 / norm(frame.normal()) * frame.normal();
    const std::array<Point, 3> rows{first, cross(up, first), up};
    for (int k = 0; k < dim * dim; ++k)
      axes[i / simd::width].entries[k][lane] = rows[k / dim][k % dim];

    const std::array<Point, 3> duals = frame.dual_basis();
    for (int e = 0; e < dim; ++e) {
      const Point gradient =
          e > 0 ? duals[e - 1] : -1 * (dim == 2 ? duals[0] : duals[0] + duals[1]);
      for (int k = 0; k < (dim - 1) * (dim - 1); ++k) {
        const double along = dot(gradient, rows[k % (dim - 1)]);
        if (k / (dim - 1) == e - 1)
          rest.inverse_sides.entries[k][lane] = along;
        const double mean = (dim - 1) * along * dot(gradient, rows[k / (dim - 1)]) / norm(gradient);
        for (int q = 0; q < n_points; ++q)
          rest.curvatures[q][e].entries[k][lane] =
              mean * (dim == 3 ? 1 : 1 + (q == e ? 1 : -1) * std::sqrt(3.0));
      }
    }
  }
  return axes;
}

template <int dim>
int Shell<dim>::n_lanes(int pack) const
{
  return std::min(simd::width, static_cast<int>(cell_numbers_.size()) - pack * simd::width);
}

template <int dim>
Tensor<dim, dim - 1> Shell<dim>::sides_of(int pack, const Vec<dim> *position) const
{
  Tensor<dim, dim - 1> sides{};
  for (int lane = 0; lane < simd::width; ++lane) {
    const int *cell = (*cells_)[lanes_[pack * simd::width + lane]];
    for (int k = 0; k < dim - 1; ++k)
      for (int d = 0; d < dim; ++d)
        sides(d, k)[lane] = position[cell[k + 1]][d] - position[cell[0]][d];
  }
  return sides;
}

template <int dim>
void Shell<dim>::find_strains(int first, int n, const Vec<dim> *position)
{
  for (int p = 0; p < n; ++p) {
    strains_[p] = {sides_of(first + p, position), {}};
    for (int lane = 0; lane < simd::width && directors_; ++lane) {
      const auto bends = directors_->bends(lanes_[(first + p) * simd::width + lane], position);
      for (int e = 0; e < dim; ++e)
        strains_[p].bends(e, 0)[lane] = bends[e];
    }
  }
}

/// From `strains_` to `responses_`. An edge also turns its director as it swings, but that does no
/// work once the moments on it balance.
template <int dim>
void Shell<dim>::respond(int first, int n)
{
  const Rest *rest = &rest_[first];
  for (int p = 0; p < n; ++p) {
    const Tensor<dim, dim - 1> F = product(strains_[p].sides, rest[p].inverse_sides);
    stretches_[p] = product(transpose(F), F);
    tensions_[p] = {};
    responses_[p].bends = {};
  }
  if (!directors_)
    law_.find_stresses(first, n, stretches_.data(), tensions_.data());
  for (int q = 0; q < n_points && directors_; ++q) {
    for (int p = 0; p < n; ++p) {
      curvatures_[p] = moments_[p] = {};
      for (int e = 0; e < dim; ++e)
        curvatures_[p] = curvatures_[p] +
                         (rest[p].thickness * strains_[p].bends(e, 0)) * rest[p].curvatures[q][e];
    }
    for (const auto &[height, weight] : layers) {
      for (int p = 0; p < n; ++p)
        layer_[p] = stretches_[p] + (2 * height) * curvatures_[p];
      law_.find_stresses(first, n, layer_.data(), stresses_.data());
      for (int p = 0; p < n; ++p) {
        tensions_[p] = tensions_[p] + (weight / n_points) * stresses_[p];
        moments_[p] = moments_[p] + (height * weight / n_points) * stresses_[p];
      }
    }
    for (int p = 0; p < n; ++p)
      for (int e = 0; e < dim; ++e)
        responses_[p].bends(e, 0) += rest[p].area * rest[p].thickness * rest[p].thickness *
                                     contract(moments_[p], rest[p].curvatures[q][e]);
  }
  for (int p = 0; p < n; ++p) {
    const InPlane &D = rest[p].inverse_sides;
    auto &[forces, moments] = responses_[p];
    forces = (rest[p].area * rest[p].thickness) *
             product(strains_[p].sides, product(product(D, tensions_[p]), transpose(D)));
    if (!directors_)
      continue;
    const Hinges<dim> hinges(strains_[p].sides);
    const ByEdge shears = product(transpose(hinges.rates), moments);
    for (int k = 0; k < dim - 1; ++k)
      for (int d = 0; d < dim; ++d)
        forces(d, k) += shears(k + 1, 0) * hinges.normal(d, 0);
  }
}

template <int dim>
void Shell<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  law_.laws().set_time(state.time);
  for (int first = 0; first < n_packs(); first += batch_size) {
    const int n = std::min(batch_size, n_packs() - first);
    find_strains(first, n, state.position);
    respond(first, n);
    for (int p = 0; p < n; ++p) {
      bends_[first + p] = strains_[p].bends;
      const Pack size = norm_square(responses_[p].sides);
      for (int lane = 0; lane < n_lanes(first + p); ++lane) {
        const int c = lanes_[(first + p) * simd::width + lane];
        if (!std::isfinite(size[lane]))
          return refuse(c, state);
        for (int k = 0; k < dim - 1; ++k)
          for (int d = 0; d < dim; ++d) {
            force[(*cells_)[c][k + 1]][d] -= responses_[p].sides(d, k)[lane];
            force[(*cells_)[c][0]][d] += responses_[p].sides(d, k)[lane];
          }
        typename Directors<dim>::ByEdge moments{};
        for (int e = 0; e < dim; ++e)
          moments[e] = responses_[p].bends(e, 0)[lane];
        if (directors_)
          directors_->add_moments(c, moments);
      }
    }
  }
}

template <int dim>
void Shell<dim>::refuse(int cell, const NodalState<dim> &state) const
{
  defer_error(SimulationError(concat(
      "An element of structure '", name_,
      "' is crushed, stretched too far or bent more sharply than its thickness allows, near ",
      state.position[(*cells_)[cell][0]], " at t = ", state.time, ".")));
}

/// By central differences in each number of the strain, so that any law serves.
template <int dim>
void Shell<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  constexpr int n_sides = dim * (dim - 1);
  law_.laws().set_time(state.time);
  for (int first = 0; first < n_packs(); first += batch_size) {
    const int n = std::min(batch_size, n_packs() - first);
    find_strains(first, n, state.position);
    std::fill(derivatives_.begin(), derivatives_.end(), Response{});
    std::array<Pack, batch_size> kept{};
    std::array<Pack, batch_size> changes{};
    for (int k = 0; k < n_sides + (directors_ ? dim : 0); ++k)
      for (const double sign : {-nudge, nudge}) {
        const auto number = [&](int p) -> Pack & {
          return k < n_sides ? strains_[p].sides.entries[k]
                             : strains_[p].bends.entries[k - n_sides];
        };
        for (int p = 0; p < n; ++p) {
          kept[p] = number(p);
          changes[p] = k < n_sides ? sign / simd::sqrt(norm_square(rest_[first + p].inverse_sides))
                                   : simd::broadcast(sign);
          number(p) += changes[p];
        }
        respond(first, n);
        for (int p = 0; p < n; ++p) {
          number(p) = kept[p];
          Response &sum = derivatives_[p * dim * dim + k];
          sum = {sum.sides + (0.5 / changes[p]) * responses_[p].sides,
                 sum.bends + (0.5 / changes[p]) * responses_[p].bends};
        }
      }
    for (int p = 0; p < n; ++p)
      add_to_matrix(first + p, strains_[p], &derivatives_[std::size_t(p) * dim * dim],
                    tangent.matrix);
  }
}

/// The element's unknowns are its vertices' components, and then its edges' angles.
template <int dim>
void Shell<dim>::add_to_matrix(int pack, const Strain &strain, const Response *derivatives,
                               NodalMatrix &matrix) const
{
  constexpr int n_sides = dim * (dim - 1);
  constexpr int n_positions = dim * dim;
  constexpr int n_unknowns = n_positions + dim;
  const Hinges<dim> hinges(strain.sides);
  Tensor<dim * dim, n_unknowns> strain_by_unknown{};
  Tensor<n_unknowns, dim * dim> row_by_strain{};
  for (int k = 0; k < n_sides; ++k) {
    strain_by_unknown(k, (k % (dim - 1) + 1) * dim + k / (dim - 1)) += 1;
    strain_by_unknown(k, k / (dim - 1)) -= 1;
  }
  for (int e = 0; e < dim; ++e) {
    for (int j = 0; j < n_positions; ++j)
      strain_by_unknown(n_sides + e, j) = hinges.rates(e, j / dim) * hinges.normal(j % dim, 0);
    strain_by_unknown(n_sides + e, n_positions + e) += 1;
  }
  for (int k = 0; k < dim * dim; ++k)
    for (int d = 0; d < dim; ++d) {
      for (int a = 1; a < dim; ++a) {
        row_by_strain(a * dim + d, k) = derivatives[k].sides(d, a - 1);
        row_by_strain(d, k) -= derivatives[k].sides(d, a - 1);
      }
      row_by_strain(n_positions + d, k) = derivatives[k].bends(d, 0);
    }
  const Tensor<n_unknowns> stiffness = product(row_by_strain, strain_by_unknown);

  /// A vertex or an edge, in the matrix and in the element.
  struct Place {
    int block;
    int first;
    int size;
    double sense;
  };
  const int n_places = directors_ ? 2 * dim : dim;
  for (int lane = 0; lane < n_lanes(pack); ++lane) {
    const int c = lanes_[pack * simd::width + lane];
    std::array<Place, std::size_t{2} * dim> places{};
    for (int a = 0; a < n_places; ++a)
      places[a] = a < dim ? Place{(*cells_)[c][a], a * dim, dim, 1}
                          : Place{directors_->row_of_edge(c, a - dim), n_positions + a - dim, 1,
                                  directors_->sense(c, a - dim)};
    for (int k = 0; k < n_places * n_places; ++k) {
      const Place &row = places[k / n_places];
      const Place &column = places[k % n_places];
      double *block = matrix.block(row.block, column.block);
      for (int i = 0; i < row.size; ++i)
        for (int j = 0; j < column.size; ++j)
          block[i * matrix.width() + j] +=
              row.sense * column.sense * stiffness(row.first + i, column.first + j)[lane];
    }
  }
}

template <int dim>
void Shell<dim>::visualize(const NodalState<dim> &state, const std::vector<Point> &,
                           CellStresses &values) const
{
  const auto &laws = law_.laws().all();
  values.has_fibres =
      values.has_fibres ||
      std::any_of(laws.begin(), laws.end(), [](const auto &law) { return law->fibre(); });
  if (directors_ && !values.on_faces)
    values.on_faces.emplace().fill(std::vector<float>(values.cauchy.size()));
  law_.laws().set_time(state.time);
  for (int pack = 0; pack < n_packs(); ++pack) {
    const Rest &rest = rest_[pack];
    const Tensor<dim, dim - 1> F = product(sides_of(pack, state.position), rest.inverse_sides);
    InPlane K{};
    for (int k = 0; k < n_points * dim; ++k)
      K = K + (bends_[pack](k % dim, 0) / n_points) * rest.curvatures[k / dim][k % dim];
    const auto draw = [&](double height, std::vector<float> &cauchy) {
      const InPlane C = product(transpose(F), F) + (2 * height * rest.thickness) * K;
      InPlane S;
      law_.find_stresses(pack, 1, &C, &S);
      const Tensor<dim> stress = (1 / (simd::sqrt(determinant(C)) * law_.thinning(0))) *
                                 product(product(F, S), transpose(F));
      for (int lane = 0; lane < simd::width; ++lane)
        for (int i = 0; i < dim * dim; ++i)
          cauchy[9 * std::size_t(lanes_[pack * simd::width + lane]) + i / dim * 3 + i % dim] =
              finite_or_zero(stress.entries[i][lane]);
    };
    draw(0, values.cauchy);
    if (values.on_faces) {
      draw(0.5, (*values.on_faces)[0]);
      draw(-0.5, (*values.on_faces)[1]);
    }
    if (const auto at_rest = law_.fibre(pack)) {
      const Tensor<dim, 1> fibre = product(F, *at_rest);
      const Pack stretch = simd::sqrt(norm_square(fibre));
      for (int lane = 0; lane < simd::width; ++lane) {
        const std::size_t c = lanes_[pack * simd::width + lane];
        for (int d = 0; d < dim; ++d)
          values.fibre_direction[3 * c + d] = finite_or_zero(fibre(d, 0)[lane] / stretch[lane]);
        values.fibre_stretch[c] = finite_or_zero(stretch[lane]);
      }
    }
  }
}

template class Shell<2>;
template class Shell<3>;

} // namespace isochor
