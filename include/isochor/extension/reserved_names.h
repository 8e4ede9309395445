#pragma once

#include <string>
#include <vector>

/// The names that no extension could ever take. All others are the user's to take (see Schema), so
/// these lists must never grow.
namespace isochor::extension::reserved {

using Names = std::vector<std::string>;

inline const Names sections{"Mesh",   "Material", "Body force", "Pressure",
                            "Tether", "Traction", "Probe"};

inline const Names models{"Holzapfel-Gasser-Ogden",
                          "Mooney-Rivlin",
                          "Saint Venant-Kirchhoff",
                          "neo-Hookean",
                          "spring",
                          "none"};

/// A user's law shares an entry of one of these names with Isochor, and needs the same default.
inline const Names load_entries{"On", "Where"};
inline const Names material_entries{"Model",
                                    "On",
                                    "Where",
                                    "Numerical Poisson ratio",
                                    "Quadrature",
                                    "C10",
                                    "C01",
                                    "K1",
                                    "K2",
                                    "Dispersion",
                                    "Fibre direction",
                                    "C1",
                                    "C2",
                                    "Invariants",
                                    "Stress-free reference",
                                    "Shear modulus",
                                    "Lame lambda",
                                    "Stiffness",
                                    "Rest stretch"};

} // namespace isochor::extension::reserved
