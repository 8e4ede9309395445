#pragma once

#include <isochor/input/schema.h>
#include <isochor/solid/forces.h>
#include <isochor/solid/loads/tethers.h>
#include <isochor/solid/measures/measures.h>
#include <isochor/solid/mesh/distributed_mesh.h>
#include <isochor/solid/mesh/placement.h>

#include <memory>
#include <string>

namespace isochor {

/// A `Structure` section: a mesh, the forces that act on it, and what is measured of it. It holds
/// no moving state. Every vector runs over the nodes that this rank owns.
template <int dim>
class Structure {
public:
  static void declare_parameters(Schema &structure_section);

  /// Collective.
  Structure(const Section &section, const Surroundings<dim> &surroundings, GeometryMeshes &meshes,
            MPI_Comm comm);
  Structure(const Section &section, double dx, const PlacedMesh &whole, MPI_Comm comm);

  const std::string &name() const { return name_; }
  DistributedMesh<dim> &mesh() { return mesh_; }
  const DistributedMesh<dim> &mesh() const { return mesh_; }
  Forces<dim> &forces() { return *forces_; }
  const Forces<dim> &forces() const { return *forces_; }
  Tethers<dim> &tethers() { return *tethers_; }
  const Tethers<dim> &tethers() const { return *tethers_; }
  Measures<dim> &measures() { return *measures_; }

  /// Null unless it is a shell that resists bending.
  Directors<dim> *directors() { return directors_.get(); }

  /// Of a shell, by cell of the partition's first block. Any other structure has none.
  const std::optional<std::vector<double>> &thicknesses() const { return thicknesses_; }

  /// Null if it has none.
  Fields *fields() { return fields_.get(); }

  /// Each node's share of the reference length, area or volume.
  const std::vector<double> &nodal_measure() const { return nodal_measure_; }

  /// False for a passive tracer.
  bool exerts_force() const { return !forces_->empty(); }

  /// One line for the set-up: cells, nodes and what acts on them.
  std::string description() const;

  /// Collective. The assembled nodal forces, as a function of the arguments alone; `force` is
  /// resized. An inverted element or a force that is not finite goes to defer_error(), and the
  /// forces stay finite.
  void compute_force(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
                     double time, NodalVectors<dim> &force);

private:
  void set_up_shell(const Section &section, const SetUp &set_up);
  void discard_infinite_forces(double time, NodalVectors<dim> &force) const;

  std::string name_;
  std::shared_ptr<Fields> fields_;
  DistributedMesh<dim> mesh_;
  std::vector<double> nodal_measure_;
  std::optional<std::vector<double>> thicknesses_;
  std::shared_ptr<Directors<dim>> directors_;
  std::unique_ptr<Forces<dim>> forces_;
  std::unique_ptr<Tethers<dim>> tethers_;
  std::unique_ptr<Measures<dim>> measures_;
};

} // namespace isochor
