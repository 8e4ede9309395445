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
  const int n_cells = mesh.cells.size();
  const int n_vertices = mesh.cells.type().n_vertices();
  std::vector<bool> is_near(mesh.nodes.size());
  for (int c = first_cell_of(rank, n_cells, n_ranks); c < first_cell_of(rank + 1, n_cells, n_ranks);
       ++c)
    for (int v = 0; v < n_vertices; ++v)
      is_near[mesh.cells[c][v]] = true;

  Description<cell_dim, dim> description{};
  description.cell_infos.resize(1);
  std::vector<int> vertex_of_node(mesh.nodes.size(), unseen);
  for (int c = 0, owner = 0; c < n_cells; ++c) {
    while (c >= first_cell_of(owner + 1, n_cells, n_ranks))
      ++owner;
    if (std::none_of(mesh.cells[c], mesh.cells[c] + n_vertices,
                     [&](int node) { return is_near[node]; }))
      continue;
    dealii::CellData<cell_dim> &cell = description.coarse_cells.emplace_back(n_vertices);
    for (int v = 0; v < n_vertices; ++v) {
      const int node = mesh.cells[c][element_nodes[v]];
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

/// A failure within the parallel triangulation would leave the other ranks waiting.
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

/// `workers` are the ranks that have cells.
template <int cell_dim, int dim>
void number_nodes(const Mesh &mesh, MPI_Comm comm, MPI_Comm workers, NodeNumbering &numbering)
{
  const CellType type = mesh.cells.type();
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
    return;

  description.comm = workers;
  dealii::parallel::fullydistributed::Triangulation<cell_dim, dim> triangulation(workers);
  triangulation.create_triangulation(description);
  description = {};
  dealii::DoFHandler<cell_dim, dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(*fe);

  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  numbering.n_owned = static_cast<int>(owned.n_elements());
  numbering.first_owned = owned.is_empty() ? 0 : static_cast<int>(*owned.begin());
  std::vector<dealii::types::global_dof_index> dofs(type.n_nodes());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(dofs);
      const int *nodes = mesh.cells[static_cast<int>(cell->id().get_coarse_cell_id())];
      for (int i = 0; i < type.n_nodes(); ++i)
        numbering.numbers.emplace_back(dofs[i], nodes[element_nodes[i]]);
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
  MPI_Comm_split(comm, mpi::rank(comm) < mesh.cells.size() ? 0 : MPI_UNDEFINED, 0, &workers);
  const std::unique_ptr<MPI_Comm, int (*)(MPI_Comm *)> owner(
      workers == MPI_COMM_NULL ? nullptr : &workers, MPI_Comm_free);
  const auto number = mesh.dim == 2 ? (mesh.is_filled() ? number_nodes<2, 2> : number_nodes<1, 2>)
                      : mesh.is_filled()     ? number_nodes<3, 3>
                      : mesh.cell_dim() == 2 ? number_nodes<2, 3>
                                             : number_nodes<1, 3>;
  number(mesh, comm, workers, *this);

  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  if (mpi::sum(n_owned, comm) != static_cast<int>(mesh.nodes.size()))
    throw InputError("Cells that share an edge or a face do not share the nodes on it. Mesh the "
                     "parts together, or give the mesh at first order.");
}

} // namespace isochor
