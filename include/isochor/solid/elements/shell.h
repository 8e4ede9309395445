#pragma once

#include <isochor/solid/elements/plane_stress.h>

namespace isochor {

template <int dim>
class Directors;

/// The stress of a region of a Kirchhoff-Love shell: flat triangles, or lines in plane strain.
///
/// At the height ζ above the middle, C = C₀ + 2ζK. C₀ comes from the cell's vertices, and the
/// change of curvature K from the bends α of its edges. In a triangle K = Σ α L m ⊗ m / A, with m
/// the way out across an edge of length L. That is Morley's element, which converges on any mesh.
/// In a line K is that of Hermite's cubic. Gauss's rule sums the solid's own law through the
/// thickness.
template <int dim>
class Shell final : public Stress<dim> {
public:
  /// Without directors it is a membrane.
  Shell(const Section &structure, const StressRegion &region, const SetUp &set_up,
        Directors<dim> *directors);

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void sample_loads(double time, std::vector<double> &values) const override
  {
    law_.laws().sample_loads(time, values);
  }
  void sample_moduli(double time, std::vector<double> &values) const override
  {
    law_.laws().sample_moduli(time, values);
  }
  void visualize(const NodalState<dim> &state, const std::vector<Point> &reference,
                 CellStresses &values) const override;

  double peak() const override { return 0; }
  const std::vector<int> &cells() const override { return cell_numbers_; }
  std::vector<double> shear_moduli() const override { return {}; }

  /// Its thickness keeps the volume, so it needs no pressure.
  bool is_compressible() const override { return true; }

private:
  using Pack = simd::Pack;
  using InPlane = Tensor<dim - 1>;
  using ByEdge = Tensor<dim, 1>;

  /// The points of a cell at which K is taken.
  static constexpr int n_points = dim == 2 ? 2 : 1;

  /// A pack of cells at rest.
  struct Rest {
    InPlane inverse_sides; ///< takes the sides from the first vertex to the gradient
    std::array<std::array<InPlane, dim>, n_points> curvatures; ///< of a unit bend of each edge
    Pack area;
    Pack thickness;
  };

  /// How a pack is deformed, or the derivatives of its energy by that.
  struct Strain {
    Tensor<dim, dim - 1> sides;
    ByEdge bends;
  };

  /// What a pack exerts: minus the forces on all vertices but the first, and the edges' moments.
  using Response = Strain;

  std::vector<Tensor<dim>> measure_rest(const Section &structure, const SetUp &set_up);
  int n_packs() const { return static_cast<int>(rest_.size()); }
  int n_lanes(int pack) const;
  Tensor<dim, dim - 1> sides_of(int pack, const Vec<dim> *position) const;
  void find_strains(int first, int n, const Vec<dim> *position);
  void respond(int first, int n);
  void add_to_matrix(int pack, const Strain &strain, const Response *derivatives,
                     NodalMatrix &matrix) const;
  void refuse(int cell, const NodalState<dim> &state) const;

  std::string name_;
  const Cells *cells_;
  Directors<dim> *directors_;
  std::vector<int> cell_numbers_;
  std::vector<int> lanes_; ///< the same, with the last repeated to fill a pack
  std::vector<Rest> rest_;
  PlaneStress<dim> law_;
  std::vector<ByEdge> bends_; ///< at the last add_force(), for the output

  // For one batch of packs
  std::vector<Strain> strains_;
  std::vector<Response> responses_;
  std::vector<Response> derivatives_;
  std::vector<InPlane> stretches_;
  std::vector<InPlane> curvatures_;
  std::vector<InPlane> layer_;
  std::vector<InPlane> stresses_;
  std::vector<InPlane> tensions_;
  std::vector<InPlane> moments_;
};

} // namespace isochor
