#include <isochor/geometry/shape_table.h>
#include <isochor/solid/elements/cell_lanes.h>
#include <isochor/solid/mesh/cell_volumes.h>

#include <algorithm>
#include <cfloat>

namespace isochor {
namespace {

using namespace cell_lanes;
using simd::Pack;

/// The factor of over-relaxation in shrink(), which converges below 2.
constexpr double over_relaxation = 1.8;

Pack load_floats(const float *from)
{
  Pack pack{};
  for (int lane = 0; lane < simd::width; ++lane)
    pack[lane] = from[lane];
  return pack;
}

template <int n_nodes, int dim>
inline void add_multiples(Pack factor, const Tensor<dim, 1> *gradients, const int *places,
                          Vec<dim> *vectors)
{
  std::array<Tensor<dim, 1>, n_nodes - 1> values;
  for (std::size_t a = 0; a < values.size(); ++a)
    values[a] = factor * gradients[a];
  scatter_balanced(values, places, vectors);
}

} // namespace

template <int dim>
CellVolumes<dim>::CellVolumes(const Cells &cells, const std::vector<double> &valence)
    : n_cells_(cells.size()), n_nodes_(cells.type().n_nodes()),
      n_packs_((cells.size() + simd::width - 1) / simd::width),
      weights_(tabulate(cells.type(), Rule::volume).weights),
      unit_gradients_(tabulate(cells.type(), Rule::volume).flat_gradients()),
      rate_gradients_(tabulate(cells.type(), Rule::reduced).flat_gradients()),
      gradients_(n_packs_ * (n_nodes_ - 1)), compliances_(n_packs_),
      volumes_(n_packs_ * simd::width)
{
  for (std::size_t pack = 0; pack < n_packs_; ++pack)
    for (int a = 0; a < n_nodes_; ++a)
      for (int lane = 0; lane < simd::width; ++lane) {
        const int cell = std::min(static_cast<int>(pack) * simd::width + lane, cells.size() - 1);
        places_.push_back(dim * cells[cell][a]);
        valences_.push_back(static_cast<float>(valence[cells[cell][a]]));
      }
}

template <int dim>
template <class Self, class Work>
void CellVolumes<dim>::for_each_pack(Self &self, Work work)
{
  with_node_count<dim>(self.n_nodes_, [&](auto n) {
    for (std::size_t pack = 0; pack < self.n_packs_; ++pack)
      work(pack, &self.places_[pack * n * simd::width], &self.gradients_[pack * (n - 1)], n);
  });
}

template <int dim>
void CellVolumes<dim>::find_shear_rates(const Vec<dim> *position, const Vec<dim> *velocity,
                                        std::vector<double> &rates) const
{
  rates.resize(size());
  for_each_pack(*this, [&](std::size_t pack, const int *places, const Vector *, auto n) {
    const auto x = gather_offsets<decltype(n)::value, dim>(position, places);
    const auto u = gather_offsets<decltype(n)::value, dim>(velocity, places);
    Pack strains{};
    Pack sizes = simd::broadcast(DBL_MIN);
    for (std::size_t k = 0; k < rate_gradients_.size(); k += dim * x.size()) {
      const Tensor<dim> tangents = sum_over_nodes<dim>(x, &rate_gradients_[k]);
      const Tensor<dim> gradient_times_size =
          product(sum_over_nodes<dim>(u, &rate_gradients_[k]), transpose(cofactor(tangents)));
      strains += norm_square(gradient_times_size + transpose(gradient_times_size));
      sizes += 2 * determinant(tangents) * determinant(tangents);
    }
    simd::store(&rates[pack * simd::width], simd::sqrt(strains / sizes));
  });
}

template <int dim>
const std::vector<double> &CellVolumes<dim>::measure(const Vec<dim> *position)
{
  for_each_pack(*this, [&](std::size_t pack, const int *places, Vector *stored, auto n) {
    const auto x = gather_offsets<decltype(n)::value, dim>(position, places);
    std::array<Vector, decltype(n)::value - 1> gradients{};
    for (std::size_t q = 0; q < weights_.size(); ++q) {
      const double *unit = &unit_gradients_[q * dim * x.size()];
      add_to_nodes(weights_[q] * cofactor(sum_over_nodes<dim>(x, unit)), unit, gradients);
    }

    // V = (1/dim) Σ x · ∂V/∂x, by Euler's theorem for a homogeneous function of the offsets x.
    const float *valences = &valences_[pack * n * simd::width];
    Pack volume{};
    Pack weighted_norm = simd::broadcast(DBL_MIN);
    Vector first{};
    for (std::size_t a = 0; a < x.size(); ++a) {
      stored[a] = gradients[a];
      first = first - gradients[a];
      volume += dot(gradients[a], x[a]);
      weighted_norm += load_floats(valences + (a + 1) * simd::width) * norm_square(gradients[a]);
    }
    compliances_[pack] =
        -over_relaxation / (weighted_norm + load_floats(valences) * norm_square(first));
    simd::store(&volumes_[pack * simd::width], volume * (1.0 / dim));
  });
  return volumes_;
}

template <int dim>
const std::vector<double> &CellVolumes<dim>::follow(const Vec<dim> *displacement)
{
  for_each_pack(*this, [&](std::size_t pack, const int *places, const Vector *gradients, auto n) {
    const auto shifts = gather_offsets<decltype(n)::value, dim>(displacement, places);
    Pack change{};
    for (std::size_t a = 0; a < shifts.size(); ++a)
      change += dot(gradients[a], shifts[a]);
    double *volumes = &volumes_[pack * simd::width];
    simd::store(volumes, simd::load(volumes) + change);
  });
  return volumes_;
}

template <int dim>
void CellVolumes<dim>::shrink(const std::vector<double> &excess, Vec<dim> *displacement) const
{
  for_each_pack(*this, [&](std::size_t pack, const int *places, const Vector *gradients, auto n) {
    add_multiples<decltype(n)::value>(compliances_[pack] * simd::load(&excess[pack * simd::width]),
                                      gradients, places, displacement);
  });
}

template <int dim>
void CellVolumes<dim>::add_normals(Vec<dim> *normals) const
{
  for_each_pack(*this, [&](std::size_t pack, const int *places, const Vector *gradients, auto n) {
    Pack is_cell{};
    for (int lane = 0; lane < simd::width; ++lane)
      is_cell[lane] = static_cast<int>(pack) * simd::width + lane < n_cells_ ? 1 : 0;
    add_multiples<decltype(n)::value>(is_cell, gradients, places, normals);
  });
}

template class CellVolumes<2>;
template class CellVolumes<3>;

} // namespace isochor
