#include <isochor/solid/materials/invariants.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/materials/stiffening.h>

namespace isochor {
namespace {

/// The orthotropic law of 2009, whose fibres f and sheets s bear no compression:
/// W = (a/2b) exp[b(I₁ − 3)] + Σ (aᵢ/2bᵢ) exp[bᵢ max(I₄ᵢ − 1, 0)²] + (a_fs/2b_fs) exp(b_fs I₈²),
/// with I₄f = |Ff|², I₄s = |Fs|² and I₈ = Ff · Fs.
template <int dim>
class HolzapfelOgden : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    material.entry("A", "", "The modulus of the Holzapfel-Ogden matrix.");
    material.entry("B", "", "The exponent of the Holzapfel-Ogden matrix.");
    material.entry("Af", "", "The modulus of the Holzapfel-Ogden fibres.");
    material.entry("Bf", "", "The exponent along the fibres.");
    material.entry("As", "", "The modulus of the sheets.");
    material.entry("Bs", "", "The exponent of the sheets.");
    material.entry("Afs", "", "The modulus of shear between fibres and sheets.");
    material.entry("Bfs", "", "The exponent of shear along the fibres.");
    material.entry("Fibre direction", "", "A vector of any length, as a function of X, Y, Z.");
    material.entry("Sheet direction", "",
                   "A vector across the fibres, as a function of X, Y, Z. 2D needs none.");
    declare_invariant_form(material);
  }

  explicit HolzapfelOgden(const Section &section)
      : matrix_(read_term(section, "", Range::positive)), along_fibre_(read_term(section, "f")),
        along_sheet_(read_term(section, "s")), shear_(read_term(section, "fs")),
        fibre_(this->coefficients.direction(section, "Fibre direction")),
        form_(read_invariant_form(section))
  {
    if (section.has("Sheet direction"))
      sheet_ = this->coefficients.direction_across_fibre(section, "Sheet direction");
    else if (dim == 3 && !(is_absent(along_sheet_) && is_absent(shear_)))
      section.fail("Sheet direction", "This entry is required unless As and Afs are 0. Give a "
                                      "vector across the fibres.");
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    using simd::Pack;
    const bool is_modified = form_ == InvariantForm::modified;
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim> &F = points.deformation_gradient[q];
      const Pack *stored = points.stored_at(q);
      const Tensor<dim, 1> f = fibre_(stored);
      const Tensor<dim, 1> s = sheet_ ? (*sheet_)(stored) : Tensor<dim, 1>{{-f(1, 0), f(0, 0)}};
      const Tensor<dim, 1> Ff = product(F, f);
      const Tensor<dim, 1> Fs = product(F, s);

      const Pack J = determinant(F);
      const Pack root = is_modified ? simd::inverse_cbrt(J) : simd::broadcast(1);
      const Pack scale = root * root;
      const Pack I1 = scale * first_invariant(F);
      const Pack I4f = scale * norm_square(Ff);
      const Pack I4s = scale * norm_square(Fs);
      const Pack I8 = scale * dot(Ff, Fs);

      // The derivatives of W by the invariants.
      const auto response = [&](const Term &term, Pack strain) {
        return is_absent(term) ? Pack{} : fibre_response(term.a(stored), term.b(stored), strain);
      };
      const Pack W_1 = 0.5 * matrix_.a(stored) * stiffening(matrix_.b(stored) * (I1 - 3));
      const Pack W_f = response(along_fibre_, simd::max(I4f - 1, Pack{}));
      const Pack W_s = response(along_sheet_, simd::max(I4s - 1, Pack{}));
      const Pack W_8 = response(shear_, I8);

      Pack pressure{};
      if (is_modified)
        pressure = (2.0 / 3) * (W_1 * I1 + W_f * I4f + W_s * I4s + W_8 * I8);
      else if (form_ == InvariantForm::stress_free)
        pressure = matrix_.a(stored);
      stress[q] = scale * ((2 * W_1) * F + product((2 * W_f) * Ff + W_8 * Fs, transpose(f)) +
                           product((2 * W_s) * Fs + W_8 * Ff, transpose(s))) -
                  (pressure / J) * cofactor(F);
    }
  }

  double shear_modulus(const double *stored) const override { return matrix_.a(stored); }

private:
  struct Term {
    Modulus a;
    Modulus b;
  };

  static bool is_absent(const Term &term) { return term.a.place < 0 && term.a.constant == 0; }

  /// A term without a modulus needs no exponent.
  Term read_term(const Section &section, const std::string &index,
                 Range range = Range::non_negative)
  {
    Term term{this->coefficients.modulus(section, "A" + index, range), {}};
    if (!is_absent(term) || section.has("B" + index))
      term.b = this->coefficients.modulus(section, "B" + index, Range::non_negative);
    return term;
  }

  Term matrix_;
  Term along_fibre_;
  Term along_sheet_;
  Term shear_;
  Direction<dim> fibre_;
  std::optional<Direction<dim>> sheet_;
  InvariantForm form_;
};

const bool registered = register_material<HolzapfelOgden>("Holzapfel-Ogden");

} // namespace
} // namespace isochor
