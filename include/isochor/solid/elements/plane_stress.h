#pragma once

#include <isochor/solid/elements/region_laws.h>

namespace isochor {

/// A solid's laws within a shell, where no stress acts across it. Cells come in SIMD packs, and
/// each has orthonormal axes in its reference plane. Tensors have components along those.
template <int dim>
class PlaneStress {
public:
  using InPlane = Tensor<dim - 1>;

  /// `cells` are in the partition, and fill whole packs. The rows of `axes` are those of a pack,
  /// and then its normal. The laws' coefficients count at the cells' centres.
  PlaneStress(const StressRegion &region, const SetUp &set_up, const std::vector<int> &cells,
              std::vector<Tensor<dim>> axes);

  const RegionLaws<dim, dim> &laws() const { return laws_; }

  /// The second Piola-Kirchhoff stress S of some packs, from C = FᵀF. Where that is not positive
  /// definite, S is not finite.
  void find_stresses(int first_pack, int n_packs, const InPlane *C, InPlane *S) const;

  /// As of the last such call, for one of its packs: the thickness over that at rest.
  simd::Pack thinning(int pack) const { return thinning_[pack]; }

  /// Along the axes, if a law has fibres.
  std::optional<Tensor<dim - 1, 1>> fibre(int pack) const;

private:
  void lay_fibre_in_plane(const Section &section, int place, int pack, simd::Pack *stored) const;

  /// S in the plane, and across it, for C and the thinning.
  void evaluate(int first_pack, int n_packs, const InPlane *C, InPlane *S,
                simd::Pack *across) const;

  RegionLaws<dim, dim> laws_;
  std::vector<Tensor<dim>> axes_;
  std::vector<std::vector<simd::Pack>> stored_; ///< by law, pack and value

  mutable std::vector<simd::Pack> thinning_;
  mutable std::array<std::vector<simd::Pack>, 2> across_;
  mutable std::vector<InPlane> inverse_roots_;
  mutable std::vector<InPlane> thicker_;
  mutable std::vector<Tensor<dim>> gradients_;
  mutable std::array<std::vector<Tensor<dim>>, 2> stresses_; ///< the sum, and one law's
};

} // namespace isochor
