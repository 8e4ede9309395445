#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/output/log.h>
#include <isochor/simulation/simulation.h>

#include <set>

namespace isochor {

/// Warns once if a structure enters another that fills or encloses a volume. Tracers do not count,
/// nor do two structures that overlap at t = 0.
template <int dim>
class OverlapWarning {
public:
  OverlapWarning(Simulation<dim> &simulation, Log &log);

  /// Collective.
  void check();

private:
  using Body = ImmersedBody<dim>;

  struct Intrusion {
    double depth = 0; ///< in cells
    Vec<dim> place{};
  };

  std::vector<Bounds> bounds() const;
  Point nearest_image(Point point, const Point &center) const;
  FacetTree surface_of(Body &body, const NodalVectors<dim> &position) const;
  Intrusion deepest(const NodalVectors<dim> &nodes, const FacetTree &surface) const;
  bool overlap_at_start(Body &first, Body &second) const;

  Simulation<dim> *simulation_;
  Log *log_;
  std::vector<Body *> bodies_;
  std::set<std::pair<std::size_t, std::size_t>> exempt_;
  bool has_warned_ = false;
};

} // namespace isochor
