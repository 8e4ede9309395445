#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/set_up.h>
#include <isochor/solid/term.h>

#include <cmath>
#include <memory>
#include <optional>

namespace isochor {

/// Cells of one block that have the same material and the same active stresses.
struct StressRegion {
  std::optional<Section> material; ///< nothing for the model `none`
  std::vector<Section> active_stresses;
  int block = 0;
  std::vector<int> cells; ///< by the mesh's numbers, which ascend
};

/// The regions that have any stress. A material that selects no cells has those that the others
/// leave, and if there is any, every cell must end up with exactly one.
std::vector<StressRegion> stress_regions(const std::vector<Section> &materials,
                                         const std::vector<Section> &active_stresses,
                                         const Mesh &mesh);

/// What the output shows at the centres of a partition's cells.
struct CellStresses {
  explicit CellStresses(std::size_t n_cells)
      : cauchy(9 * n_cells), fibre_direction(3 * n_cells), fibre_stretch(n_cells)
  {
  }

  /// Nine values for each. On a curve it is the tension times t ⊗ t.
  std::vector<float> cauchy;

  /// As deformed; zero in a region that has no fibres.
  std::vector<float> fibre_direction;
  std::vector<float> fibre_stretch;
  bool has_fibres = false; ///< in any region, on any rank

  /// On the two faces of a shell that bends, where `cauchy` is that of its middle.
  std::optional<std::array<std::vector<float>, 2>> on_faces;
};

/// For a file.
inline float finite_or_zero(double value)
{
  return std::isfinite(static_cast<float>(value)) ? static_cast<float>(value) : 0;
}

/// The force −∫ P ∇φ dX of one region of a structure.
template <int dim>
class Stress : public Term<dim> {
public:
  static void declare_parameters(Schema &material_section);

  static std::unique_ptr<Stress> create(const StressRegion &region, const SetUp &set_up);

  bool depends_on_position() const override { return true; }

  /// The largest norm of P in this rank's filled cells, at the last add_force().
  virtual double peak() const = 0;

  /// For the estimate of a carried structure's stable step.
  virtual void take_cords_as_taut(bool /*is_taut*/) const {}

  /// This rank's, by their numbers in the partition.
  virtual const std::vector<int> &cells() const = 0;

  /// For each of those, the material's mean stiffness in shear at rest; 0 without a material.
  virtual std::vector<double> shear_moduli() const = 0;

  /// See Material::is_compressible().
  virtual bool is_compressible() const = 0;

  /// Sets the values of its own cells.
  virtual void visualize(const NodalState<dim> &state, const std::vector<Point> &reference,
                         CellStresses &values) const = 0;
};

} // namespace isochor
