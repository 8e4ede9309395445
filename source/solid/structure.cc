#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/visual_cells.h>
#include <isochor/solid/forces.h>
#include <isochor/solid/placement.h>
#include <isochor/solid/probe.h>
#include <isochor/solid/structure.h>
#include <isochor/solid/volume_meter.h>

#include <cmath>

namespace isochor {
namespace {

template <int dim>
NodalVectors<dim> pick(const std::vector<Point> &points, const std::vector<std::int64_t> &nodes)
{
  NodalVectors<dim> vectors(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    std::copy_n(points[nodes[i]].begin(), dim, vectors[i].begin());
  return vectors;
}

template <int dim>
bool is_finite(const NodalVectors<dim> &vectors)
{
  double zero = 0;
#pragma omp simd reduction(+ : zero)
  for (std::size_t i = 0; i < vectors.size(); ++i)
    zero += 0 * std::accumulate(vectors[i].begin() + 1, vectors[i].end(), vectors[i][0]);
  return zero == 0;
}

/// Collective. Every rank triangulates the whole mesh, so they all fail together.
Partition divide(const Section &mesh_section, const Mesh &mesh, MPI_Comm comm)
{
  try {
    return {mesh, comm};
  } catch (const InputError &error) {
    mesh_section.fail("", error.what());
  }
}

} // namespace

template <int dim>
struct Structure<dim>::Parts {
  /// Collective.
  Parts(const Section &section, double dx, const Mesh &mesh, const std::vector<Point> &start,
        MPI_Comm comm)
      : name(section.name()), dx(dx), n_nodes(static_cast<std::int64_t>(mesh.nodes.size())),
        n_cells(mesh.cells.size()), is_filled(mesh.is_filled()),
        mesh_factor(node_spacing(mesh.cells, start) / dx), mesh_hash(fingerprint(mesh)),
        partition(divide(section.section("Mesh"), mesh, comm)), is_divided(mpi::size(comm) > 1),
        node_ids(partition.nodes().begin(), partition.nodes().begin() + partition.n_owned_nodes()),
        reference(pick<dim>(mesh.nodes, node_ids)), initial(pick<dim>(start, node_ids))
  {
    for (const int node : partition.nodes())
      local_reference.push_back(mesh.nodes[node]);
    const Body body{name, dx, mesh, start, partition, local_reference};
    volume_meter = std::make_unique<VolumeMeter<dim>>(body, with_ghosts(initial));
    collectively(comm, [&] {
      WeightedNodes all_nodes(mesh.cells, body);
      nodal_measure = all_nodes.weights;
      forces = std::make_unique<Forces<dim>>(section, body, std::move(all_nodes));
      for (const Section &probe : section.sections("Probe"))
        probes.emplace_back(probe, body);
    });
    sum_automatic_weights();
  }

  void sum_automatic_weights()
  {
    NodalVectors<dim> by_component(node_ids.size());
    for (const Tether<dim> *tether : forces->tethers())
      if (tether->is_automatic())
        tether->add_weight(by_component);
    for (const Vec<dim> &weights : by_component)
      automatic_weight.push_back(*std::max_element(weights.begin(), weights.end()));
  }

  /// Collective. The result lasts until the next call.
  const Vec<dim> *with_ghosts(const NodalVectors<dim> &owned)
  {
    if (!is_divided)
      return owned.data();
    ghosted.resize(partition.nodes().size());
    std::copy(owned.begin(), owned.end(), ghosted.begin());
    partition.update_ghosts(components(ghosted));
    return ghosted.data();
  }

  /// Collective.
  NodalVectors<dim> copy_with_ghosts(const NodalVectors<dim> &owned)
  {
    const Vec<dim> *first = with_ghosts(owned);
    return {first, first + partition.nodes().size()};
  }

  void discard_infinite_forces(double time, NodalVectors<dim> &force) const
  {
    for (std::size_t i = 0; i < force.size(); ++i)
      if (!std::all_of(force[i].begin(), force[i].end(),
                       [](double f) { return std::isfinite(f); })) {
        defer_error(SimulationError(
            concat("The force on structure '", name, "' is not finite at the reference point ",
                   reference[i], " at t = ", time, ".",
                   forces->stresses().empty()
                       ? ""
                       : " The stress of a material overflows where it is strained too far.")));
        std::fill(force.begin(), force.end(), Vec<dim>{});
        return;
      }
  }

  std::string name;
  double dx;
  std::int64_t n_nodes;
  std::int64_t n_cells;
  bool is_filled;
  double mesh_factor;
  std::uint64_t mesh_hash;

  Partition partition;
  bool is_divided;
  std::vector<std::int64_t> node_ids;
  NodalVectors<dim> reference;
  NodalVectors<dim> initial;
  std::vector<Point> local_reference;
  std::vector<double> nodal_measure;
  std::vector<double> automatic_weight;
  NodalVectors<dim> ghosted;

  std::unique_ptr<Forces<dim>> forces;
  std::unique_ptr<VolumeMeter<dim>> volume_meter;
  std::vector<DisplacementProbe> probes;
  std::unique_ptr<Contour<dim>> contour; ///< once it has been asked for
};

template <int dim>
void Structure<dim>::declare_parameters(Schema &structure)
{
  declare_mesh_parameters(structure.section("Mesh", "The reference shape and its elements."));
  Forces<dim>::declare_parameters(structure);
  structure.entry("Initial position", "",
                  "Where the point X, Y, Z starts. Without it, the structure starts undeformed.");
  DisplacementProbe::declare_parameters(
      structure.named_sections("Probe", "A material point whose displacement is reported."));
}

template <int dim>
Structure<dim>::Structure(const Section &section, const Surroundings &surroundings,
                          GeometryMeshes &meshes, MPI_Comm comm)
{
  const Placement<dim> placement(section, surroundings);
  Mesh mesh = make_mesh(
      section.section("Mesh"), dim, surroundings.dx,
      [&](const std::vector<Point> &nodes) { placement.initial_position(nodes); }, meshes, comm);
  sort_cells_by_place(mesh);
  std::vector<Point> start;
  collectively(comm, [&] {
    start = placement.initial_position(mesh.nodes);
    placement.check_orientation(mesh, start);
  });
  parts_ = std::make_unique<Parts>(section, surroundings.dx, mesh, start, comm);
}

template <int dim>
Structure<dim>::Structure(Structure &&) noexcept = default;

template <int dim>
Structure<dim> &Structure<dim>::operator=(Structure &&) noexcept = default;

template <int dim>
Structure<dim>::~Structure() = default;

template <int dim>
const std::string &Structure<dim>::name() const
{
  return parts_->name;
}

template <int dim>
std::int64_t Structure<dim>::n_nodes() const
{
  return parts_->n_nodes;
}

template <int dim>
std::int64_t Structure<dim>::n_cells() const
{
  return parts_->n_cells;
}

template <int dim>
const std::vector<std::int64_t> &Structure<dim>::node_ids() const
{
  return parts_->node_ids;
}

template <int dim>
const NodalVectors<dim> &Structure<dim>::reference_position() const
{
  return parts_->reference;
}

template <int dim>
const NodalVectors<dim> &Structure<dim>::initial_position() const
{
  return parts_->initial;
}

template <int dim>
const std::vector<double> &Structure<dim>::nodal_measure() const
{
  return parts_->nodal_measure;
}

template <int dim>
int Structure<dim>::cell_dimension() const
{
  return parts_->partition.cells().type().dimension();
}

template <int dim>
bool Structure<dim>::is_filled() const
{
  return parts_->is_filled;
}

template <int dim>
bool Structure<dim>::exerts_force() const
{
  return !parts_->forces->empty();
}

template <int dim>
bool Structure<dim>::has_stiffness() const
{
  return parts_->forces->depends_on_position();
}

template <int dim>
bool Structure<dim>::has_damping() const
{
  return parts_->forces->depends_on_velocity();
}

template <int dim>
double Structure<dim>::mesh_factor() const
{
  return parts_->mesh_factor;
}

template <int dim>
std::string Structure<dim>::description() const
{
  return concat(n_cells(), " ", parts_->partition.cells().type().name(), ", ", n_nodes(),
                " nodes; ", exerts_force() ? concat(parts_->forces->labels()) : "passive tracer");
}

template <int dim>
std::uint64_t Structure<dim>::mesh_hash() const
{
  return parts_->mesh_hash;
}

template <int dim>
void Structure<dim>::compute_force(const NodalVectors<dim> &position,
                                   const NodalVectors<dim> &velocity, double time,
                                   NodalVectors<dim> &force)
{
  Parts &parts = *parts_;
  force.resize(parts.partition.nodes().size());
  std::fill(force.begin(), force.end(), Vec<dim>{});
  if (exerts_force()) {
    parts.forces->add_force({parts.with_ghosts(position), velocity.data(), time}, force.data());
    if (parts.is_divided)
      parts.partition.add_ghosts_to_owners(components(force));
  }
  force.resize(parts.node_ids.size());
  if (!is_finite<dim>(force))
    parts.discard_infinite_forces(time, force);
}

template <int dim>
void Structure<dim>::step_changed()
{
  parts_->forces->step_changed();
}

template <int dim>
void Structure<dim>::sample_loads(double time, std::vector<double> &values) const
{
  parts_->forces->sample_loads(time, values);
}

template <int dim>
bool Structure<dim>::has_material() const
{
  return !parts_->forces->stresses().empty();
}

template <int dim>
bool Structure<dim>::has_tethers() const
{
  return !parts_->forces->tethers().empty();
}

template <int dim>
double Structure<dim>::tether_slip(const NodalVectors<dim> &position, double time, bool of_all)
{
  double slip = 0;
  for (Tether<dim> *tether : parts_->forces->tethers())
    if (of_all || tether->follows_step())
      slip = std::max(slip, tether->slip(position.data(), time));
  return has_tethers() ? mpi::max(slip, parts_->partition.comm()) / parts_->dx : 0;
}

template <int dim>
void Structure<dim>::weigh_tether_offsets(const NodalVectors<dim> &position, double time,
                                          bool of_all, NodalVectors<dim> &offsets,
                                          NodalVectors<dim> &weights)
{
  offsets.assign(position.size(), {});
  weights.assign(position.size(), {});
  for (Tether<dim> *tether : parts_->forces->tethers())
    if (of_all || tether->follows_step()) {
      tether->add_weight(weights);
      tether->add_weighted_offset(position.data(), time, offsets);
    }
}

template <int dim>
bool Structure<dim>::has_automatic_tethers() const
{
  const auto &tethers = parts_->forces->tethers();
  return std::any_of(tethers.begin(), tethers.end(),
                     [](const Tether<dim> *tether) { return tether->is_automatic(); });
}

template <int dim>
const std::vector<double> &Structure<dim>::automatic_tether_weight() const
{
  return parts_->automatic_weight;
}

template <int dim>
void Structure<dim>::set_automatic_stiffness(const std::vector<double> &k, double damping_time)
{
  for (Tether<dim> *tether : parts_->forces->tethers())
    tether->set_automatic_stiffness(k, damping_time);
}

template <int dim>
void Structure<dim>::add_statistics(const NodalVectors<dim> &position, double time,
                                    StatisticsRow &row)
{
  parts_->volume_meter->add_statistics(name(), parts_->with_ghosts(position), row);
  if (has_tethers())
    row.emplace_back(name() + ".tether_slip", tether_slip(position, time));
  for (const DisplacementProbe &probe : parts_->probes)
    probe.add_statistics<dim>(position, parts_->reference, parts_->partition.comm(), row);
}

template <int dim>
std::vector<ContourEdge> Structure<dim>::contour(const NodalVectors<dim> &position,
                                                 const Vec<3> &direction)
{
  if (!parts_->contour)
    parts_->contour = std::make_unique<Contour<dim>>(parts_->partition);
  return parts_->contour->compute(parts_->with_ghosts(position), direction);
}

template <int dim>
VisualMesh Structure<dim>::visualize(const NodalVectors<dim> &position,
                                     const NodalVectors<dim> &velocity,
                                     const NodalVectors<dim> &force, double time)
{
  Parts &parts = *parts_;
  const NodalVectors<dim> points = parts.copy_with_ghosts(position);
  NodalVectors<dim> displacement = points;
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      displacement[i][d] -= parts.local_reference[i][d];

  VisualMesh mesh = visual_cells<dim>(parts.partition.cells(), points);
  mesh.point_data.push_back(visual_vectors<dim>("displacement", displacement));
  mesh.point_data.push_back(visual_vectors<dim>("velocity", parts.copy_with_ghosts(velocity)));
  mesh.point_data.push_back(visual_vectors<dim>("force", parts.copy_with_ghosts(force)));

  const std::vector<double> jacobians = parts.volume_meter->jacobians(points.data());
  mesh.cell_data.push_back({"jacobian", 1, {jacobians.begin(), jacobians.end()}});
  std::vector<float> cauchy(9 * jacobians.size());
  for (const Stress<dim> *stress : parts.forces->stresses())
    stress->cauchy_stress({points.data(), velocity.data(), time}, parts.local_reference, cauchy);
  mesh.cell_data.push_back({"stress", 9, std::move(cauchy)});
  return mesh;
}

template class Structure<2>;
template class Structure<3>;

} // namespace isochor
