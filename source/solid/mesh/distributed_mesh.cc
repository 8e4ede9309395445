#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/distributed_mesh.h>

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

/// Collective.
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
DistributedMesh<dim>::DistributedMesh(const Section &structure, double dx, const PlacedMesh &whole,
                                      MPI_Comm comm)
    : partition_(divide(structure.section("Mesh"), whole.mesh, comm)),
      is_divided_(mpi::size(comm) > 1),
      n_nodes_(static_cast<std::int64_t>(whole.mesh.nodes.size())),
      n_cells_(whole.mesh.blocks.n_cells()),
      description_(concat(whole.mesh.blocks.description(), ", ", n_nodes_, " nodes")),
      mesh_factor_(node_spacing(whole.mesh.blocks, whole.start) / dx),
      hash_(fingerprint(whole.mesh)),
      node_ids_(partition_.nodes().begin(),
                partition_.nodes().begin() + partition_.n_owned_nodes()),
      reference_(pick<dim>(whole.mesh.nodes, node_ids_)),
      initial_(pick<dim>(whole.start, node_ids_))
{
  for (const int node : partition_.nodes())
    local_reference_.push_back(whole.mesh.nodes[node]);
}

template <int dim>
const Vec<dim> *DistributedMesh<dim>::with_ghosts(const NodalVectors<dim> &owned)
{
  if (!is_divided_)
    return owned.data();
  ghosted_.resize(partition_.nodes().size());
  std::copy(owned.begin(), owned.end(), ghosted_.begin());
  partition_.update_ghosts(components(ghosted_));
  return ghosted_.data();
}

template <int dim>
void DistributedMesh<dim>::add_ghosts_to_owners(NodalVectors<dim> &values)
{
  if (is_divided_)
    partition_.add_ghosts_to_owners(components(values));
  values.resize(node_ids_.size());
}

template class DistributedMesh<2>;
template class DistributedMesh<3>;

} // namespace isochor
