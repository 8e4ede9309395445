#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/surface/distance_table.h>
#include <isochor/geometry/surface/outline.h>
#include <isochor/geometry/surface/tracing.h>
#include <isochor/input/section.h>
#include <isochor/rigid/drive.h>
#include <isochor/rigid/vessel_ends.h>

namespace isochor {

class Schema;

/// The shape of a rigid body where it lies at t = 0, from a condition or a mesh. Every rank holds
/// all of it, and only the constructor communicates.
class RigidShape {
public:
  static void declare_parameters(Schema &body);

  /// Whether the grid leaves a body's wall on whatever levels it has there, if that is fixed.
  static bool may_cross_levels(const Section &body, bool has_refined_region);

  /// `openings` are the boundaries that name it as their Body.
  RigidShape(const Section &body, const FluidBox &fluid_box, const Drive &drive,
             const std::vector<Section> &openings, GeometryMeshes &meshes, MPI_Comm comm);
  RigidShape(const RigidShape &) = delete;
  RigidShape &operator=(const RigidShape &) = delete;

  /// To the surface, negative within the shape. Beyond exact_band() it errs towards zero.
  double distance(const Point &point) const
  {
    return table_ ? (*table_)(repeats_ ? fluid_box_.wrapped(point, spans_) : point)
                  : measure(point);
  }

  double exact_band() const
  {
    return FluidBox::exact_band * (crosses_levels_ ? fluid_box_.base_dx : fluid_box_.dx);
  }

  /// If not, its wall lies in the finest cells.
  bool crosses_levels() const { return crosses_levels_; }

  /// Like distance() wherever the point is, without trace_in(). It may keep no more than its sign.
  double rough_distance(const Point &point) const;

  /// Whether the solid is all but the shape, which then holds the fluid.
  bool is_vessel() const { return is_vessel_; }

  /// Infinite in a direction in which the shape has no end.
  const Bounds &bounds() const { return bounds_; }
  bool ends_along(int direction) const { return std::isfinite(bounds_.size()[direction]); }
  bool is_bounded() const { return ends_along(0) && ends_along(1) && ends_along(2); }

  /// Whether it has a volume, though it may be flush with a side and so have no end there.
  bool is_closed() const { return is_closed_; }

  /// Whether it ends flush with that side of the box.
  bool is_flush(int direction, int outward) const
  {
    return std::isfinite((outward < 0 ? uncapped_.lower : uncapped_.upper)[direction]);
  }

  /// The periodic directions in which a free body joins its own images. Its bounds, surface and
  /// outline are then those of the period in the box.
  const std::array<bool, 3> &spans() const { return spans_; }

  /// A condition is traced only in a region. This moves that on if it lacks what is needed.
  void trace_in(const Bounds &needed);

  /// Its normals point outwards.
  const FacetTree &surface() const { return surface_; }
  const Outline &outline() const { return outline_; }

  /// The facets of its file, or none.
  const Outline &drawn() const { return drawn_; }

  /// Behind each open one the shape goes on as a stub.
  const VesselEnds &ends() const { return ends_; }

  /// Of its part in the box, if it is unbounded.
  Point centroid() const;

  /// Where it is thinner than so many cells, if that is more than a tip.
  std::optional<Point> thin_place(double n_cells = 1) const;

private:
  std::vector<std::vector<FlatFacet>> read_mesh(const Section &mesh_section, GeometryMeshes &meshes,
                                                MPI_Comm comm);
  void open_ends(const std::vector<Section> &openings, std::vector<std::vector<FlatFacet>> caps);
  void read_condition(const Section &body);
  void choose_tracing_spacing(const std::vector<Point> &seeds);
  std::vector<Point> find_seeds() const;
  void trace(const std::vector<Point> &seeds);
  void find_bounds();
  void join_images();
  void open_caps();
  void tabulate();
  bool holds(Point point) const;
  double measure(Point point) const;

  FluidBox fluid_box_;
  std::array<bool, 3> moves_along_; ///< whether each coordinate of its points may change
  bool moves_;
  bool is_free_;
  bool is_vessel_;
  bool crosses_levels_;
  Condition condition_; ///< empty for a mesh, unless that spans a period
  Bounds region_;
  double tracing_spacing_ = 0;
  std::optional<Point> missed_;

  FacetTree surface_;
  Bounds bounds_;
  bool is_closed_ = false;
  std::array<bool, 3> spans_{};
  bool repeats_ = false; ///< it spans some direction
  /// A shape that ends flush with a side of the box goes on through it: its walls lack that cap,
  /// and beyond `uncapped_` it is as it is there. Those of one that repeats go on into its images.
  std::optional<FacetTree> walls_;
  Bounds uncapped_{Bounds().upper, Bounds().lower};

  VesselEnds ends_;
  std::optional<Point> centroid_without_stubs_;
  Outline drawn_;
  Outline outline_;
  std::optional<DistanceTable> table_;
  mutable Point last_point_{}; ///< that measure() was asked about
  mutable double last_distance_ = 0;
};

} // namespace isochor
