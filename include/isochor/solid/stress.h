#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/body.h>
#include <isochor/solid/force_contribution.h>

#include <memory>

namespace isochor {

/// The force −∫ P ∇φ dX of one material on its region of a structure.
template <int dim>
class Stress : public ForceContribution<dim> {
public:
  static void declare_parameters(Schema &material_section);

  /// For the cells of the mesh that are listed. Nothing comes back for the model `none`.
  static std::unique_ptr<Stress> create(const Section &material_section,
                                        const std::vector<int> &mesh_cells, const Body &body);

  bool depends_on_position() const override { return true; }

  /// Sets the Cauchy stress at the centres of its cells, in an array of nine values for every
  /// cell of the partition. On a curve it is the tension times t ⊗ t.
  virtual void cauchy_stress(const NodalState<dim> &state, const std::vector<Point> &reference,
                             std::vector<float> &values) const = 0;
};

/// The cells of each `Material` section. One that selects none has those that the others leave,
/// and every cell must end up with exactly one.
std::vector<std::vector<int>> material_regions(const std::vector<Section> &materials,
                                               const Mesh &mesh);

} // namespace isochor
