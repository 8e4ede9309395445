#include <isochor/solid/materials/material.h>

namespace isochor {
namespace {

/// Skalak's law for a cell's membrane, over its thickness: W = (G/4)(I₁² + 2I₁ − 2I₂ + C I₂²), with
/// I₁ = λ₁² + λ₂² − 2 and I₂ = λ₁²λ₂² − 1. In 2D λ₂ = 1.
template <int dim>
class Skalak : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("Shear modulus", "", "G of Skalak's law.");
    material.entry("Area modulus", "", "C of Skalak's law, a pure number.");
  }

  explicit Skalak(const Section &section)
      : shear_modulus_(this->coefficients.modulus(section, "Shear modulus", Range::positive)),
        area_modulus_(this->coefficients.modulus(section, "Area modulus", Range::non_negative))
  {
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q) {
      // The rows of F in the membrane, and their products. In 2D the second is a unit vector.
      Tensor<2, dim> rows{};
      std::copy_n(points.deformation_gradient[q].entries.begin(), dim * (dim - 1),
                  rows.entries.begin());
      Tensor<2> B = product(rows, transpose(rows));
      B(1, 1) += 3.0 - dim;
      const simd::Pack G = shear_modulus_(points.stored_at(q));
      const simd::Pack I1 = B(0, 0) + B(1, 1) - 2;
      const simd::Pack I2 = determinant(B) - 1;
      const Tensor<2, dim> P =
          (G * (I1 + 1)) * rows +
          (G * (area_modulus_(points.stored_at(q)) * I2 - 1)) * product(cofactor(B), rows);
      stress[q] = {};
      std::copy_n(P.entries.begin(), dim * (dim - 1), stress[q].entries.begin());
    }
  }

  double shear_modulus(const double *stored) const override { return shear_modulus_(stored); }
  bool is_for_shells() const override { return true; }

private:
  Modulus shear_modulus_;
  Modulus area_modulus_;
};

const bool registered = register_material<Skalak>("Skalak");

} // namespace
} // namespace isochor
