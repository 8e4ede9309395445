#include <isochor/solid/materials/invariants.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/stiffening.h>

namespace isochor {
namespace {

/// W = (C/2)(exp Q − 1) with E = (FᵀF − I)/2. Across the fibre f the law is isotropic, so
/// Q = b_t E:E + 2(b_fs − b_t) |Ef|² + (b_f − 2b_fs + b_t) (f·Ef)² needs no other direction.
template <int dim>
class Guccione : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("C", "", "The modulus of the Guccione law.");
    material.entry("Bf", "", "The exponent along the fibres.");
    material.entry("Bt", "", "The exponent across the fibres, in the Guccione law.");
    material.entry("Bfs", "", "The exponent of shear along the fibres.");
    material.entry("Fibre direction", "", "A vector of any length, as a function of X, Y, Z.");
    declare_invariant_form(material);
  }

  explicit Guccione(const Section &section)
      : c_(this->coefficients.modulus(section, "C", Range::positive)),
        bf_(this->coefficients.modulus(section, "Bf", Range::positive)),
        bt_(this->coefficients.modulus(section, "Bt", Range::positive)),
        bfs_(this->coefficients.modulus(section, "Bfs", Range::positive)),
        fibre_(this->coefficients.direction(section, "Fibre direction")),
        is_modified_(section.choice("Invariants") == "modified")
  {
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    using simd::Pack;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const Pack *stored = points.stored_at(q);
      const Pack root = is_modified_ ? simd::inverse_cbrt(determinant(F)) : simd::broadcast(1);
      const Pack scale = root * root;

      Tensor<dim> E = (0.5 * scale) * product(transpose(F), F);
      Pack trace_E = (3 - dim) * 0.5 * (scale - 1); // across the plane
      const Pack E_square = trace_E * trace_E;
      for (int d = 0; d < dim; ++d)
        trace_E += E(d, d) -= 0.5;
      const Tensor<dim, 1> f = fibre_(stored);
      const Tensor<dim, 1> Ef = product(E, f);
      const Pack E_ff = dot(f, Ef);

      const Pack bt = bt_(stored);
      const Pack shear = bfs_(stored) - bt;
      const Pack axial = (bf_(stored) - bt - 2 * shear) * E_ff;
      const Pack Q = bt * (E_square + norm_square(E)) + 2 * shear * norm_square(Ef) + axial * E_ff;
      const Pack modulus = c_(stored) * stiffening(Q);

      // S = C exp(Q) [b_t E + f ⊗ v + v ⊗ f]
      const Tensor<dim, 1> v = shear * Ef + (0.5 * axial) * f;
      const Tensor<dim> half = product(f, transpose(v));
      stress[q] = (modulus * scale) * product(F, bt * E + half + transpose(half));
      // Less (S : C̄/3) F⁻ᵀ, where S : C̄ = 2 S : E + tr S.
      if (is_modified_)
        stress[q] = stress[q] - (modulus * (2 * Q + bt * trace_E + 2 * dot(f, v)) *
                                 (scale * root * (1.0 / 3))) *
                                    cofactor(F);
    }
  }

  double shear_modulus(const double *stored) const override { return c_(stored) * bt_(stored) / 2; }

private:
  Modulus c_;
  Modulus bf_;
  Modulus bt_;
  Modulus bfs_;
  Direction<dim> fibre_;
  bool is_modified_;
};

const bool registered = register_material<Guccione>("Guccione");

} // namespace
} // namespace isochor
