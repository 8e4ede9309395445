#pragma once

#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/fluid/boundary/inflow_profile.h>
#include <isochor/fluid/boundary/opening_state.h>
#include <isochor/fluid/boundary/solid_region.h>

#include <memory>
#include <optional>
#include <vector>

namespace isochor {

enum class BackflowDamping { never, automatic, always };

/// The conditions on the sides of the box and the open ends of vessels, whatever grid lies in it.
template <int dim>
class Boundaries {
public:
  struct Part {
    bool is_end() const { return section && side.direction < 0; }

    /// Whether a step must find its flow and its pressure together.
    bool is_coupled() const { return node || (is_end() && !condition->kind.gives_normal_velocity); }

    /// Of an end, summed over its cross-section; 0 if its pressure is given.
    double given_outflow(double time) const;

    std::optional<Section> section; ///< none for the wall that is everywhere else
    BoundarySide side;
    Expression where;
    std::shared_ptr<BoundaryCondition> condition;
    BackflowDamping backflow = BackflowDamping::never;

    /// Of the circuit: the node that it is joined to, and the ranges of what it has added.
    std::optional<int> node = {};
    std::array<int, 2> own_nodes = {};
    std::array<int, 2> own_branches = {};

    /// These come with fit(): the first for an end, and the second for an inflow too.
    const VesselEnd *end = nullptr;
    std::shared_ptr<const CrossSection> cross_section = {};
    std::vector<double> developed = {}; ///< an end's profile for a steady flow of 1
  };

  static void declare_parameters(Schema &fluid);
  Boundaries(const Section &fluid, const Domain<dim> &domain, Circuit circuit = {});

  /// Finds the openings' cross-sections, once the solids are known. They may be null. `viscosity`
  /// is the kinematic one, at a point and a shear rate.
  void fit(const Domain<dim> &domain, const SolidRegion<dim> *solids,
           const std::function<double(const Point &, double)> &viscosity);

  const Circuit &circuit() const { return circuit_; }

  /// The first is the default wall.
  const std::vector<Part> &parts() const { return parts_; }

  /// The number of the first part after `after` that holds a point of a side, or else 0.
  int part_at(int direction, int outward, const Vec<3> &point, int after = 0) const;
  const BoundaryCondition &condition_at(int direction, int outward, const Vec<3> &point) const
  {
    return *parts_[part_at(direction, outward, point)].condition;
  }

  /// Whether every normal velocity is given, which leaves the level of the pressure free.
  bool is_closed() const;

  /// The same for the sides alone.
  bool are_sides_closed() const;

  bool depends_on_time() const;

  LumpedState initial_lumped_state() const;

private:
  BoundarySide read_side(const Section &section, const Domain<dim> &domain) const;

  std::vector<Part> parts_;
  Circuit circuit_;
};

} // namespace isochor
