#pragma once

#include <isochor/fluid/boundary/vessel_end.h>
#include <isochor/geometry/surface/flat_end.h>
#include <isochor/input/section.h>
#include <isochor/rigid/fluid_box.h>

#include <optional>

namespace isochor {

/// The flat ends of a fixed vessel, and the stubs by which its shape goes on behind the open ones.
class VesselEnds {
public:
  VesselEnds() = default;

  /// Each of the `boundaries` opens the end that is nearest to its Near. Throws an InputError if
  /// there is none, or none that can be opened.
  VesselEnds(const FacetTree &surface, EndSearch search, const std::vector<Section> &boundaries,
             const FluidBox &fluid_box);

  bool has_open() const;

  /// The same surface or condition with the stubs.
  FacetTree extended(const FacetTree &surface) const;
  Condition extended(Condition condition) const;

  /// Whether a facet lies on an open end or behind it, and so is no wall.
  bool hides(const FlatFacet &facet) const;

  /// The open ends by their boundaries' names. `distance` is that to the extended wall, and is
  /// positive in the fluid.
  std::vector<std::pair<std::string, VesselEnd>>
  open_ends(const std::function<double(const Point &)> &distance) const;

  /// For the log: a line for each end in the box.
  std::vector<std::string> describe() const;

private:
  struct End {
    FlatEnd flat;
    std::optional<Section> boundary = {};
    double length = 0; ///< of its stub
  };

  void open(const Section &boundary);
  void find_length(End &end, const FacetTree &surface) const;
  std::pair<Point, double> part_in_box(const FlatEnd &end) const;
  std::string place_of(const End &end) const;

  FluidBox fluid_box_{};
  bool is_traced_ = false;
  std::vector<End> ends_;
};

/// Whether an end strays from its plane by too much to be opened.
bool is_uneven(const FlatEnd &end, double dx);

} // namespace isochor
