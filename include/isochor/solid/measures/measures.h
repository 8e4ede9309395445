#pragma once

#include <isochor/solid/loads/tethers.h>
#include <isochor/solid/measures/cavity.h>
#include <isochor/solid/measures/contour.h>
#include <isochor/solid/measures/probe.h>
#include <isochor/solid/measures/shape_meter.h>
#include <isochor/solid/measures/volume_meter.h>
#include <isochor/solid/mesh/distributed_mesh.h>

#include <optional>

namespace isochor {

/// What is measured of a structure's shape. Positions are those of the owned nodes, and everything
/// is collective.
template <int dim>
class Measures {
public:
  static void declare_parameters(Schema &structure);
  Measures(const Section &structure, const SetUp &set_up, DistributedMesh<dim> &mesh,
           const Tethers<dim> &tethers);

  const VolumeMeter<dim> &volume_meter() const { return volume_meter_; }

  /// Volume, Jacobian, shape and slip where they apply, then the probes and the cavities.
  void add_statistics(const NodalVectors<dim> &position, double time, StatisticsRow &row);

  /// This rank's share of the loops that bound its shadow along a direction.
  std::vector<ContourEdge> contour(const NodalVectors<dim> &position, const Vec<3> &direction);

  /// This rank's share of its surface. The cells fill space, or have one dimension less.
  std::vector<FlatFacet> facets(const NodalVectors<dim> &position);

private:
  std::string name_;
  DistributedMesh<dim> *mesh_;
  const Tethers<dim> *tethers_;
  VolumeMeter<dim> volume_meter_;
  ShapeMeter<dim> shape_meter_;
  std::vector<DisplacementProbe> probes_;
  std::vector<Cavity> cavities_;
  std::optional<Contour<dim>> contour_; ///< once it has been asked for
};

} // namespace isochor
