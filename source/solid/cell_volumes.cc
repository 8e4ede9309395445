#include <isochor/base/lane_pairs.h>
#include <isochor/solid/cell_volumes.h>

#include <algorithm>
#include <cfloat>

namespace isochor {
namespace {

using simd::Pack;

/// Of a Q2 hexahedron.
constexpr int most_nodes = 27;

/// Up to 2 is stable.
constexpr double over_relaxation = 1.8;

simd::Places places_at(const int *places)
{
  simd::Places wide{};
  for (int lane = 0; lane < simd::width; ++lane)
    wide[lane] = places[lane];
  return wide;
}

/// By the unit coordinates, at point q.
template <int dim>
inline Tensor<dim> derivative(const ShapeTable &table, int q, const Tensor<dim, 1> *offsets)
{
  Tensor<dim> sum{};
  for (int a = 1; a < table.n_nodes; ++a)
    for (int d = 0; d < dim; ++d)
      for (int k = 0; k < dim; ++k)
        sum(d, k) += offsets[a](d, 0) * table.gradient(q, a)[k];
  return sum;
}

/// The midpoint is exact for straight simplices, and for bilinear cells in the plane.
Rule exact_rule(const CellType &type)
{
  const bool is_simple = type.order == 1 && (type.dimension() == 2 || type.is_simplex());
  return is_simple ? Rule::center : Rule::accurate;
}

} // namespace

template <int dim>
CellVolumes<dim>::CellVolumes(const Cells &cells, const std::vector<double> &valence)
    : n_cells_(cells.size()), n_nodes_(cells.type().n_nodes()),
      n_packs_((cells.size() + simd::width - 1) / simd::width),
      volume_table_(tabulate(cells.type(), exact_rule(cells.type()))),
      rate_table_(tabulate(cells.type(), Rule::reduced)), valences_(n_packs_ * n_nodes_),
      gradients_(valences_.size()), volumes_(n_packs_ * simd::width)
{
  for (std::size_t pack = 0; pack < n_packs_; ++pack)
    for (int a = 0; a < n_nodes_; ++a)
      for (int lane = 0; lane < simd::width; ++lane) {
        const int cell = std::min(static_cast<int>(pack) * simd::width + lane, cells.size() - 1);
        places_.push_back(dim * cells[cell][a]);
        valences_[pack * n_nodes_ + a][lane] = valence[cells[cell][a]];
      }
}

template <int dim>
void CellVolumes<dim>::gather(std::size_t pack, const Vec<dim> *values, Vector *offsets) const
{
  const int *places = &places_[pack * n_nodes_ * simd::width];
  const Vector first{simd::load_vectors(values, places_at(places))};
  for (int a = 1; a < n_nodes_; ++a)
    offsets[a] = Vector{simd::load_vectors(values, places_at(places + a * simd::width))} - first;
}

template <int dim>
void CellVolumes<dim>::find_shear_rates(const Vec<dim> *position, const Vec<dim> *velocity,
                                        std::vector<double> &rates) const
{
  rates.resize(size());
  std::array<Vector, most_nodes> x;
  std::array<Vector, most_nodes> u;
  for (std::size_t pack = 0; pack < n_packs_; ++pack) {
    gather(pack, position, x.data());
    gather(pack, velocity, u.data());
    Pack strains{};
    Pack sizes = simd::broadcast(DBL_MIN);
    for (int q = 0; q < rate_table_.size(); ++q) {
      const Tensor<dim> tangents = derivative<dim>(rate_table_, q, x.data());
      const Tensor<dim> gradient_times_size =
          product(derivative<dim>(rate_table_, q, u.data()), transpose(cofactor(tangents)));
      strains += norm_square(gradient_times_size + transpose(gradient_times_size));
      sizes += 2 * determinant(tangents) * determinant(tangents);
    }
    simd::store(&rates[pack * simd::width], simd::sqrt(strains / sizes));
  }
}

template <int dim>
const std::vector<double> &CellVolumes<dim>::measure(const Vec<dim> *position)
{
  std::array<Vector, most_nodes> x;
  for (std::size_t pack = 0; pack < n_packs_; ++pack) {
    gather(pack, position, x.data());
    Vector *gradients = &gradients_[pack * n_nodes_];
    std::fill_n(gradients, n_nodes_, Vector{});
    Pack volume{};
    for (int q = 0; q < volume_table_.size(); ++q) {
      const Tensor<dim> tangents = derivative<dim>(volume_table_, q, x.data());
      const Tensor<dim> areas = volume_table_.weights[q] * cofactor(tangents);
      volume += volume_table_.weights[q] * determinant(tangents);
      for (int a = 0; a < n_nodes_; ++a)
        for (int d = 0; d < dim; ++d)
          for (int k = 0; k < dim; ++k)
            gradients[a](d, 0) += areas(d, k) * volume_table_.gradient(q, a)[k];
    }
    simd::store(&volumes_[pack * simd::width], volume);
  }
  return volumes_;
}

template <int dim>
void CellVolumes<dim>::shrink(const std::vector<double> &excess, Vec<dim> *displacement) const
{
  for (std::size_t pack = 0; pack < n_packs_; ++pack) {
    const std::size_t first = pack * n_nodes_;
    Pack yield = simd::broadcast(DBL_MIN);
    for (int a = 0; a < n_nodes_; ++a)
      yield += valences_[first + a] * norm_square(gradients_[first + a]);
    const Pack multiplier = -over_relaxation * simd::load(&excess[pack * simd::width]) / yield;
    for (int a = 0; a < n_nodes_; ++a)
      simd::add_vectors(displacement, places_at(&places_[(first + a) * simd::width]),
                        (multiplier * gradients_[first + a]).entries);
  }
}

template <int dim>
void CellVolumes<dim>::add_normals(Vec<dim> *normals) const
{
  for (std::size_t pack = 0; pack < n_packs_; ++pack) {
    Pack is_cell{};
    for (int lane = 0; lane < simd::width; ++lane)
      is_cell[lane] = static_cast<int>(pack) * simd::width + lane < n_cells_ ? 1 : 0;
    for (std::size_t k = pack * n_nodes_; k < (pack + 1) * n_nodes_; ++k)
      simd::add_vectors(normals, places_at(&places_[k * simd::width]),
                        (is_cell * gradients_[k]).entries);
  }
}

template class CellVolumes<2>;
template class CellVolumes<3>;

} // namespace isochor
