#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/plane_stress.h>
#include <isochor/solid/fields/fields.h>

namespace isochor {
namespace {

using simd::Pack;

/// Of a unit direction. With less of it in the shell, round-off would decide which way it runs.
constexpr double least_in_plane = 1e-3;

/// The upper triangle R with RᵀR = C.
template <int n>
Tensor<n> cholesky(const Tensor<n> &C)
{
  Tensor<n> R{};
  R(0, 0) = simd::sqrt(C(0, 0));
  if constexpr (n == 2) {
    R(0, 1) = C(0, 1) / R(0, 0);
    R(1, 1) = simd::sqrt(C(1, 1) - R(0, 1) * R(0, 1));
  }
  return R;
}

template <class... Vectors>
void make_room(std::size_t n, Vectors &...vectors)
{
  (vectors.resize(std::max(vectors.size(), n)), ...);
}

} // namespace

template <int dim>
PlaneStress<dim>::PlaneStress(const StressRegion &region, const SetUp &set_up,
                              const std::vector<int> &cells, std::vector<Tensor<dim>> axes)
    : laws_(region, set_up), axes_(std::move(axes))
{
  std::vector<Section> sections = region.active_stresses;
  if (region.material) {
    sections.insert(sections.begin(), *region.material);
    region.material->number("Numerical Poisson ratio"); // Both may stay, and have no effect.
    region.material->choice("Quadrature");
  }
  const ShapeTable center = tabulate(set_up.mesh.cells().type(), Rule::center);
  for (const auto &law : laws_.all()) {
    const Section &section = sections[stored_.size()];
    std::vector<double> values(law->n_stored());
    std::vector<Pack> &stored = stored_.emplace_back(axes_.size() * values.size());
    if (values.empty()) // One call lets the law check its constants.
      law->evaluate_stored({}, values.data());
    for (std::size_t i = 0; i < cells.size() && !values.empty(); ++i) {
      const int cell = set_up.partition.mesh_cell(cells[i]);
      const Point point = cell_center(set_up.mesh, cell);
      const Fields::Visit visit(set_up.fields, cell, center, 0, point);
      law->evaluate_stored(point, values.data());
      for (std::size_t v = 0; v < values.size(); ++v)
        stored[i / simd::width * values.size() + v][i % simd::width] = values[v];
    }
    if (const std::optional<Direction<dim>> fibre = law->fibre())
      for (int pack = 0; pack < static_cast<int>(axes_.size()); ++pack)
        lay_fibre_in_plane(section, fibre->place, pack, &stored[pack * values.size()]);
  }
}

template <int dim>
void PlaneStress<dim>::lay_fibre_in_plane(const Section &section, int place, int pack,
                                          Pack *stored) const
{
  Tensor<dim, 1> along = product(axes_[pack], Direction<dim>{place}(stored));
  along(dim - 1, 0) = Pack{};
  const Pack length = simd::sqrt(norm_square(along));
  if (simd::lanes_below(length, simd::broadcast(least_in_plane)) != 0)
    section.fail("", "Its direction stands across the shell in some cells. Give one that lies in "
                     "the shell, or at least leans into it.");
  along = product(transpose(axes_[pack]), (1 / length) * along);
  std::copy(along.entries.begin(), along.entries.end(), stored + place);
}

template <int dim>
std::optional<Tensor<dim - 1, 1>> PlaneStress<dim>::fibre(int pack) const
{
  for (std::size_t l = 0; l < stored_.size(); ++l)
    if (const Material<dim> &law = *laws_.all()[l]; const auto direction = law.fibre()) {
      const Tensor<dim, 1> along =
          product(axes_[pack], (*direction)(&stored_[l][std::size_t(pack) * law.n_stored()]));
      Tensor<dim - 1, 1> in_plane;
      std::copy_n(along.entries.begin(), dim - 1, in_plane.entries.begin());
      return in_plane;
    }
  return std::nullopt;
}

/// A law does not see a rotation, so F may be C's Cholesky factor.
template <int dim>
void PlaneStress<dim>::evaluate(int first_pack, int n_packs, const InPlane *C, InPlane *S,
                                Pack *across) const
{
  for (int p = 0; p < n_packs; ++p) {
    const InPlane R = cholesky(C[p]);
    inverse_roots_[p] = inverse(R);
    Tensor<dim> F{};
    for (int i = 0; i < dim - 1; ++i)
      for (int j = i; j < dim - 1; ++j)
        F(i, j) = R(i, j);
    F(dim - 1, dim - 1) = thinning_[p];
    gradients_[p] = product(F, axes_[first_pack + p]);
  }
  for (std::size_t l = 0; l < stored_.size(); ++l) {
    const Material<dim> &law = *laws_.all()[l];
    const int n_stored = law.n_stored();
    law.compute_stress({n_packs, gradients_.data(),
                        stored_[l].data() + std::size_t(first_pack) * n_stored, n_stored},
                       stresses_[l > 0].data());
    for (int p = 0; p < n_packs && l > 0; ++p)
      stresses_[0][p] = stresses_[0][p] + stresses_[1][p];
  }
  for (int p = 0; p < n_packs; ++p) {
    const Tensor<dim> P = product(stresses_[0][p], transpose(axes_[first_pack + p]));
    InPlane in_plane;
    for (int i = 0; i < dim - 1; ++i)
      for (int j = 0; j < dim - 1; ++j)
        in_plane(i, j) = P(i, j);
    S[p] = product(inverse_roots_[p], in_plane);
    across[p] = P(dim - 1, dim - 1) / thinning_[p];
  }
}

/// An incompressible law gets the pressure that cancels its stress across the shell. The only other
/// is Saint Venant-Kirchhoff's, whose S is linear in C, so two trials of the thickness are exact.
template <int dim>
void PlaneStress<dim>::find_stresses(int first_pack, int n_packs, const InPlane *C,
                                     InPlane *S) const
{
  make_room(n_packs, thinning_, across_[0], across_[1], inverse_roots_, thicker_, gradients_,
            stresses_[0], stresses_[1]);
  if (!laws_.all()[0]->is_compressible()) {
    for (int p = 0; p < n_packs; ++p)
      thinning_[p] = 1 / simd::sqrt(determinant(C[p]));
    evaluate(first_pack, n_packs, C, S, across_[0].data());
    for (int p = 0; p < n_packs; ++p)
      S[p] = S[p] - (across_[0][p] * thinning_[p] * thinning_[p]) * inverse(C[p]);
    return;
  }
  std::fill_n(thinning_.begin(), n_packs, simd::broadcast(1));
  evaluate(first_pack, n_packs, C, S, across_[0].data());
  std::fill_n(thinning_.begin(), n_packs, simd::broadcast(std::sqrt(2.0)));
  evaluate(first_pack, n_packs, C, thicker_.data(), across_[1].data());
  for (int p = 0; p < n_packs; ++p) {
    const Pack share = across_[0][p] / (across_[0][p] - across_[1][p]);
    S[p] = S[p] + share * (thicker_[p] - S[p]);
    thinning_[p] = simd::sqrt(1 + share);
  }
}

template class PlaneStress<2>;
template class PlaneStress<3>;

} // namespace isochor
