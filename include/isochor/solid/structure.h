#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/base/vec.h>
#include <isochor/base/visual_mesh.h>
#include <isochor/geometry/mesh.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/contour.h>

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace isochor {

/// An immersed body: a mesh divided among the ranks, and the forces that act on it. It holds no
/// moving state. Every vector runs over the nodes that this rank owns.
template <int dim>
class Structure {
public:
  /// What a structure needs to know of the fluid's domain.
  struct Surroundings {
    double dx = 1; ///< the finest cell width
    Vec<dim> lower{};
    Vec<dim> upper{};
    std::array<bool, static_cast<std::size_t>(dim)> periodic{};
  };

  static void declare_parameters(Schema &structure_section);

  /// Collective.
  Structure(const Section &section, const Surroundings &surroundings, GeometryMeshes &meshes,
            MPI_Comm comm);
  Structure(Structure &&) noexcept;
  Structure &operator=(Structure &&) noexcept;
  ~Structure();

  const std::string &name() const;

  /// Over all ranks.
  std::int64_t n_nodes() const;
  std::int64_t n_cells() const;

  /// Numbers from 0 to n_nodes() - 1 that do not depend on the number of ranks.
  const std::vector<std::int64_t> &node_ids() const;
  const NodalVectors<dim> &reference_position() const;
  const NodalVectors<dim> &initial_position() const;

  /// Each node's share of the reference length, area or volume.
  const std::vector<double> &nodal_measure() const;

  int cell_dimension() const;

  /// Whether the cells have the dimension of space.
  bool is_filled() const;

  /// False for a passive tracer.
  bool exerts_force() const;

  /// Whether the force depends on the position, and on the velocity.
  bool has_stiffness() const;
  bool has_damping() const;

  /// The largest initial distance between neighbouring nodes, over dx.
  double mesh_factor() const;

  /// One line for the set-up: cells, nodes and what acts on them.
  std::string description() const;

  /// A fingerprint of the reference mesh that does not depend on the number of ranks.
  std::uint64_t mesh_hash() const;

  /// Collective. The assembled nodal forces, as a function of the arguments alone; `force` is
  /// resized. An inverted element or a force that is not finite goes to defer_error(), and the
  /// forces stay finite.
  void compute_force(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
                     double time, NodalVectors<dim> &force);

  /// Evaluates anew the coefficients that are given in terms of an automatic `dt`.
  void step_changed();

  /// Appends every load and target that varies in time, at a few fixed points. The values are the
  /// same on every rank, without communication.
  void sample_loads(double time, std::vector<double> &values) const;

  bool has_material() const;
  bool has_tethers() const;

  /// Collective. The largest distance of a tethered node from its target, in cells.
  /// Unless `of_all`, only the tethers count that a smaller automatic step makes stiffer.
  double tether_slip(const NodalVectors<dim> &position, double time, bool of_all = true);

  /// Each node's measure in those tethers, in units of dx and by component, and that times its
  /// offset from the targets.
  void weigh_tether_offsets(const NodalVectors<dim> &position, double time, bool of_all,
                            NodalVectors<dim> &offsets, NodalVectors<dim> &weights);

  bool has_automatic_tethers() const;

  /// The node's measure in each set with `Stiffness = auto`, in units of dx, summed over the sets;
  /// the largest such sum if it differs between components.
  const std::vector<double> &automatic_tether_weight() const;

  /// An automatic tether's spring constant at node i becomes k[i] times its weight there. It gains
  /// a damping of that times `damping_time`.
  void set_automatic_stiffness(const std::vector<double> &k, double damping_time = 0);

  /// Collective. Volume, Jacobian and slip where they apply, then the probes.
  void add_statistics(const NodalVectors<dim> &position, double time, StatisticsRow &row);

  /// Collective. This rank's share of the loops that bound its shadow along a direction.
  std::vector<ContourEdge> contour(const NodalVectors<dim> &position, const Vec<3> &direction);

  /// Collective. This rank's cells, deformed. The time is for stresses that depend on it.
  VisualMesh visualize(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
                       const NodalVectors<dim> &force, double time = 0);

private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

} // namespace isochor
