#pragma once

#include <isochor/solid/elements/cell_batches.h>
#include <isochor/solid/elements/further_unknowns.h>
#include <isochor/solid/elements/nodal_matrix.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// The pressure p that keeps the volume of a solid whose law has no bulk modulus. It adds the
/// stress −p cof F, and is a further unknown at each vertex, with the equation ∫ ψ (J − J₀) dX = 0
/// for that vertex's linear shape function.
///
/// With quadratic elements that is Taylor and Hood's pair. Linear ones would let the pressure
/// oscillate, so they get Dohrmann and Bochev's term, (1/G) ∫ (ψ − mean) (p − mean) over each cell.
template <int dim>
class Incompressibility final : public Term<dim>, public FurtherUnknowns<dim> {
public:
  /// Collective.
  explicit Incompressibility(Structure<dim> &structure);

  /// On any rank.
  static bool is_needed(const Structure<dim> &structure);

  void extend(MatrixPattern &pattern) const override { pattern.width = dim + 1; }
  int row_of(int node) const override { return node * (dim + 1) + dim; }
  bool is_unknown(int node) const override { return has_pressure_[node][0] > 0; }
  NodalVectors<dim> &values() override { return pressure_; }
  void add_ghosts(NodalVectors<dim> &values) override;
  void share() override;
  const NodalVectors<dim> &gather_excess() override;

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void keep_state(StateList &state) override;

  /// Collective. Takes the mean pressure and an ambient one from the stress of each of its cells.
  void add_to_stresses(const std::vector<double> &ambient, std::vector<float> &cauchy);

private:
  using Pack = simd::Pack;

  void find_compliances(const std::vector<double> &moduli);
  void find_point_pressures(int batch);
  void find_stresses();
  void add_coupling(int batch, NodalMatrix &matrix) const;

  /// Calls work(row, column, entry) for the matrix C of the term C p in the pressure's equations.
  template <class Work>
  void for_each_stabiliser(Work work) const;

  DistributedMesh<dim> *mesh_;
  std::vector<int> cell_numbers_; ///< in the partition
  Cells cells_;
  int n_vertices_;
  ShapeTable table_;
  std::vector<double> vertex_shapes_; ///< by point and vertex
  CellBatches<dim, dim> batches_;
  std::vector<Pack> initial_jacobians_;
  std::vector<double> stabilisers_; ///< by cell and two vertices; none for quadratic elements
  std::vector<double> compliances_; ///< by local node: volume over bulk modulus

  NodalVectors<dim> has_pressure_;
  NodalVectors<dim> pressure_;
  std::vector<double> ghosted_;
  NodalVectors<dim> excess_;
  std::vector<Pack> point_pressures_;
  std::vector<Tensor<dim>> gradients_;
  std::vector<Tensor<dim>> stresses_;
};

} // namespace isochor
