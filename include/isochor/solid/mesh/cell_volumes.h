#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/solid/materials/tensor.h>

#include <vector>

namespace isochor {

/// How filled cells change their volume and shape, with a cell to each SIMD lane. Nodal arrays run
/// over the owned nodes and the ghosts. Arrays for the cells are padded to size().
template <int dim>
class CellVolumes {
public:
  /// `valence` counts the cells of all ranks round each node.
  CellVolumes(const Cells &cells, const std::vector<double> &valence);

  std::size_t size() const { return volumes_.size(); }

  /// √(2 D : D), with D the rate of strain.
  void find_shear_rates(const Vec<dim> *position, const Vec<dim> *velocity,
                        std::vector<double> &rates) const;

  /// The volumes are those that VolumeMeter reports. They last until the next call.
  const std::vector<double> &measure(const Vec<dim> *position);

  /// The volumes after a further small displacement, to first order.
  const std::vector<double> &follow(const Vec<dim> *displacement);

  /// One Jacobi sweep that takes its excess volume e from each cell. With g = ∂V/∂x as last
  /// measured, a node moves by −ω e g / Σ valence |g|². The valence makes it converge on any mesh.
  void shrink(const std::vector<double> &excess, Vec<dim> *displacement) const;

  /// Adds the gradient of the whole volume, as last measured: the outward normal times its area at
  /// a node of the surface, and nothing within.
  void add_normals(Vec<dim> *normals) const;

private:
  using Vector = Tensor<dim, 1>;

  /// Calls work(pack, its places, its gradients, the number of nodes as a constant).
  template <class Self, class Work>
  static void for_each_pack(Self &self, Work work);

  int n_cells_;
  int n_nodes_;
  std::size_t n_packs_;
  std::vector<double> weights_;         ///< of the points that give the volume
  std::vector<double> unit_gradients_;  ///< there
  std::vector<double> rate_gradients_;  ///< at the points for the rate of strain
  std::vector<int> places_;             ///< by pack, node and lane
  std::vector<float> valences_;         ///< likewise
  std::vector<Vector> gradients_;       ///< of the volume, by pack and node but the first
  std::vector<simd::Pack> compliances_; ///< a node moves by this times the excess and its gradient
  std::vector<double> volumes_;
};

} // namespace isochor
