// Isochor with one more material: a neo-Hookean matrix whose fibres contract.
#include <isochor/extension.h>

using namespace isochor::extension;

namespace {

double dot(const Vector &a, const Vector &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

Vector cross(const Vector &a, const Vector &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// P = G (F − F⁻ᵀ) + T (F e) ⊗ e
const auto stress = [](const Matrix &F, double G, double T, const Vector &e) {
  const Matrix cofactor = {cross(F[1], F[2]), cross(F[2], F[0]), cross(F[0], F[1])};
  const double inverse_J = 1 / dot(F[0], cofactor[0]);
  Matrix P;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      P[i][j] = G * (F[i][j] - inverse_J * cofactor[i][j]) + T * dot(F[i], e) * e[j];
  return P;
};

} // namespace

int main(int argc, char **argv)
{
  add_material("active fibre", stress,
               Entry<Kind::positive>{"Shear modulus", "G of the matrix around active fibres."},
               Entry<Kind::scalar>{"Active tension", "T, as a function of X, Y, Z and t."},
               Entry<Kind::direction>{"Fibre direction", "Active fibres pull along it."});
  return isochor::run_program(argc, argv);
}
