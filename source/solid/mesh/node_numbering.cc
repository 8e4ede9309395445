#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/solid/mesh/node_numbering.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/tria_description.h>

#include <algorithm>
#include <numeric>

namespace isochor {
namespace {

using dealii::TriangulationDescription::Description;

/// Our node for each shape function of deal.II's element. Its first ones belong to the vertices.
template <int cell_dim, int dim>
std::vector<int> nodes_of_element(CellType type, const dealii::FiniteElement<cell_dim, dim> &fe)
{
  std::vector<int> nodes(type.n_nodes());
  for (int a = 0; a < type.n_nodes(); ++a) {
    dealii::Point<cell_dim> point;
    for (int d = 0; d < cell_dim; ++d)
      point[d] = type.unit_point(a)[d];
    for (int i = 0; i < type.n_nodes(); ++i)
      if (fe.shape_value(i, point) > 0.5)
        nodes[i] = a;
  }
  return nodes;
}

/// This rank's cells and all that share a vertex with them.
template <int cell_dim, int dim>
Description<cell_dim, dim> describe(const Mesh &mesh, const std::vector<int> &element_nodes,
                                    int rank, int n_ranks)
{
  constexpr int unseen = -1;
  const int n_cells = mesh.cells().size();
  const int n_vertices = mesh.cells().type().n_vertices();
  std::vector<bool> is_near(mesh.nodes.size());
  for (int c = first_cell_of(rank, n_cells, n_ranks); c < first_cell_of(rank + 1, n_cells, n_ranks);
       ++c)
    for (int v = 0; v < n_vertices; ++v)
      is_near[mesh.cells()[c][v]] = true;

  Description<cell_dim, dim> description{};
  description.cell_infos.resize(1);
  std::vector<int> vertex_of_node(mesh.nodes.size(), unseen);
  for (int c = 0, owner = 0; c < n_cells; ++c) {
    while (c >= first_cell_of(owner + 1, n_cells, n_ranks))
      ++owner;
    if (std::none_of(mesh.cells()[c], mesh.cells()[c] + n_vertices,
                     [&](int node) { return is_near[node]; }))
      continue;
    dealii::CellData<cell_dim> &cell = description.coarse_cells.emplace_back(n_vertices);
    for (int v = 0; v < n_vertices; ++v) {
      const int node = mesh.cells()[c][element_nodes[v]];
      if (vertex_of_node[node] == unseen) {
        vertex_of_node[node] = static_cast<int>(description.coarse_cell_vertices.size());
        dealii::Point<dim> &vertex = description.coarse_cell_vertices.emplace_back();
        for (int d = 0; d < dim; ++d)
          vertex[d] = mesh.nodes[node][d];
      }
      cell.vertices[v] = vertex_of_node[node];
    }
    description.coarse_cell_index_to_coarse_cell_id.push_back(c);
    auto &info = description.cell_infos[0].emplace_back();
    info.id = dealii::CellId(c, std::vector<std::uint8_t>()).to_binary<cell_dim>();
    info.subdomain_id = info.level_subdomain_id = owner;
    info.manifold_id = dealii::numbers::flat_manifold_id;
    info.manifold_line_ids.fill(info.manifold_id);
    info.manifold_quad_ids.fill(info.manifold_id);
  }
  return description;
}

/// Builds a serial triangulation first, as a failure within the parallel one would leave the other
/// ranks waiting.
template <int cell_dim, int dim>
void try_alone(const Description<cell_dim, dim> &description)
{
  try {
    dealii::Triangulation<cell_dim, dim>().create_triangulation(
        description.coarse_cell_vertices, description.coarse_cells, dealii::SubCellData());
  } catch (const dealii::ExceptionBase &error) {
    throw InputError(
        std::string("deal.II cannot join these cells (") + error.get_exc_name() + "). " +
        (cell_dim < dim ? "A surface that branches or has one side only needs P1 or P2 elements."
                        : "Use more cells where they are strongly curved."));
  }
}

/// The nodes of the first block that this rank owns, in deal.II's order. `workers` are the ranks
/// that have cells of it.
template <int cell_dim, int dim>
std::vector<int> number_nodes(const Mesh &mesh, MPI_Comm comm, MPI_Comm workers)
{
  const CellType type = mesh.cells().type();
  std::unique_ptr<dealii::FiniteElement<cell_dim, dim>> fe;
  if (type.is_simplex())
    fe = std::make_unique<dealii::FE_SimplexP<cell_dim, dim>>(type.order);
  else
    fe = std::make_unique<dealii::FE_Q<cell_dim, dim>>(type.order);
  const std::vector<int> element_nodes = nodes_of_element(type, *fe);
  Description<cell_dim, dim> description =
      describe<cell_dim, dim>(mesh, element_nodes, mpi::rank(comm), mpi::size(comm));
  collectively(comm, [&] {
    if ((cell_dim < dim || type.order == 2) && workers != MPI_COMM_NULL)
      try_alone(description);
  });
  if (workers == MPI_COMM_NULL)
    return {};

  description.comm = workers;
  dealii::parallel::fullydistributed::Triangulation<cell_dim, dim> triangulation(workers);
  triangulation.create_triangulation(description);
  description = {};
  dealii::DoFHandler<cell_dim, dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(*fe);

  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  std::vector<int> owned_nodes(owned.n_elements());
  std::vector<dealii::types::global_dof_index> dofs(type.n_nodes());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(dofs);
      const int *nodes = mesh.cells()[static_cast<int>(cell->id().get_coarse_cell_id())];
      for (int i = 0; i < type.n_nodes(); ++i)
        if (owned.is_element(dofs[i]))
          owned_nodes[owned.index_within_set(dofs[i])] = nodes[element_nodes[i]];
    }
  return owned_nodes;
}

void add_nodes_of_lower_blocks(const Mesh &mesh, int rank, int n_ranks, std::vector<int> &owned)
{
  std::vector<bool> has_owner(mesh.nodes.size());
  for (const Cells &cells : mesh.blocks) {
    const std::size_t n = cells.type().n_nodes();
    const std::size_t first = n * first_cell_of(rank, cells.size(), n_ranks);
    const std::size_t end = n * first_cell_of(rank + 1, cells.size(), n_ranks);
    for (std::size_t i = 0; i < cells.nodes.size(); ++i) {
      if (!has_owner[cells.nodes[i]] && &cells != &mesh.cells() && i >= first && i < end)
        owned.push_back(cells.nodes[i]);
      has_owner[cells.nodes[i]] = true;
    }
  }
}

} // namespace

int first_cell_of(int rank, int n_cells, int n_ranks)
{
  return n_cells < n_ranks ? std::min(rank, n_cells)
                           : static_cast<int>(std::int64_t{n_cells} * rank / n_ranks);
}

NodeNumbering::NodeNumbering(const Mesh &mesh, MPI_Comm comm)
{
  MPI_Comm workers = MPI_COMM_NULL;
  MPI_Comm_split(comm, mpi::rank(comm) < mesh.cells().size() ? 0 : MPI_UNDEFINED, 0, &workers);
  const std::unique_ptr<MPI_Comm, int (*)(MPI_Comm *)> owner(
      workers == MPI_COMM_NULL ? nullptr : &workers, MPI_Comm_free);
  const auto number = mesh.dim == 2 ? (mesh.is_filled() ? number_nodes<2, 2> : number_nodes<1, 2>)
                      : mesh.is_filled()     ? number_nodes<3, 3>
                      : mesh.cell_dim() == 2 ? number_nodes<2, 3>
                                             : number_nodes<1, 3>;
  std::vector<int> owned = number(mesh, comm, workers);
  add_nodes_of_lower_blocks(mesh, mpi::rank(comm), mpi::size(comm), owned);

  nodes = mpi::all_gather(owned, comm);
  n_owned = static_cast<int>(owned.size());
  const std::vector<int> counts = mpi::all_gather(std::vector<int>{n_owned}, comm);
  first_owned = std::accumulate(counts.begin(), counts.begin() + mpi::rank(comm), 0);
  if (nodes.size() != mesh.nodes.size())
    throw InputError("Cells that share an edge or a face do not share the nodes on it. Mesh the "
                     "parts together, or give the mesh at first order.");
}

} // namespace isochor
