#pragma once

#include <isochor/motion/carried/drift_parts.h>

#include <string>

namespace isochor {

class Schema;
class Section;

template <int dim>
class Structure;

/// How a structure's nodes are advanced. The default is the paper's scheme.
struct BodyScheme {
  enum class Integrator { midpoint, trapezoid };

  Integrator integrator = Integrator::midpoint;
  bool has_clamps = false; ///< see Tethers::make_clamps()
  DriftParts drift;

  static void declare_parameters(Schema &structure);

  /// Collective.
  template <int dim>
  static BodyScheme choose(const Section &section, Structure<dim> &structure,
                           const std::string &kernel, double dx);
};

} // namespace isochor
