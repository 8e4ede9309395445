// Laws that the program has already, written again through the installed interface.
#include <isochor/extension.h>

#include <cstdlib>
#include <iostream>

using namespace isochor::extension;

int main(int argc, char **argv)
{
  // The unmodified neo-Hookean stress, where the factors multiply to 1.
  const auto scaled = [](Matrix F, double G, double a, const Vector &b, const Vector &e) {
    for (Vector &row : F)
      for (double &entry : row)
        entry *= G * a * b[1] * e[0];
    return F;
  };
  add_material("scaled", scaled, Entry<Kind::positive>{"Shear modulus", "G."},
               Entry<Kind::scalar>{"A", "A factor."}, Entry<Kind::vector>{"B", "y is a factor."},
               Entry<Kind::direction>{"E", "x is a factor."});
  add_material("plain", [](const Matrix &F) { return F; });

  const auto push = [](const Vector &, const Vector &, const Vector &, const Vector &f) {
    return f;
  };
  add_load("Push", "A body force.", push, Entry<Kind::vector>{"Value", "Per volume."});

  const auto spring = [](const Vector &X, const Vector &x, const Vector &U, double k, double eta) {
    return Vector{k * (X[0] - x[0]) - eta * U[0], k * (X[1] - x[1]) - eta * U[1],
                  k * (X[2] - x[2]) - eta * U[2]};
  };
  add_load("Spring", "A tether.", spring, Entry<Kind::scalar>{"Stiffness", "k."},
           Entry<Kind::positive>{"Damping", "eta.", "3"});

  try {
    if (const char *name = std::getenv("ANOTHER_MODEL"))
      add_material(name, [](const Matrix &F) { return F; });
    if (const char *name = std::getenv("ANOTHER_LOAD"))
      add_load(name, "", push, Entry<Kind::vector>{"Value", ""});
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  return isochor::run_program(argc, argv);
}
