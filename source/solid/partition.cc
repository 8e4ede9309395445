#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/solid/partition.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <algorithm>
#include <numeric>

namespace isochor {
namespace {

using Dof = dealii::types::global_dof_index;

/// Recursive bisection across the longest side. Small groups keep the order of the source.
void bisect(std::vector<int>::iterator first, std::vector<int>::iterator last,
            const std::vector<Point> &centers)
{
  if (last - first <= 64) {
    std::sort(first, last);
    return;
  }
  std::vector<Point> points(last - first);
  std::transform(first, last, points.begin(), [&](int c) { return centers[c]; });
  const auto [lower, upper] = bounding_box(points);
  int axis = 0;
  for (int d = 1; d < 3; ++d)
    if (upper[d] - lower[d] > upper[axis] - lower[axis])
      axis = d;

  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](int a, int b) {
    return std::pair(centers[a][axis], a) < std::pair(centers[b][axis], b);
  });
  bisect(first, middle, centers);
  bisect(middle, last, centers);
}

int first_cell_of(int rank, int n_cells, MPI_Comm comm)
{
  return static_cast<int>(std::int64_t{n_cells} * rank / mpi::size(comm));
}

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

template <int cell_dim, int dim>
void triangulate(const Mesh &mesh, const std::vector<int> &element_nodes,
                 dealii::Triangulation<cell_dim, dim> &triangulation)
{
  std::vector<int> vertex_of_node(mesh.nodes.size(), -1);
  std::vector<dealii::Point<dim>> vertices;
  std::vector<dealii::CellData<cell_dim>> cells(mesh.cells.size());
  for (int c = 0; c < mesh.cells.size(); ++c) {
    cells[c].vertices.resize(mesh.cells.type().n_vertices());
    for (std::size_t v = 0; v < cells[c].vertices.size(); ++v) {
      const int node = mesh.cells[c][element_nodes[v]];
      if (vertex_of_node[node] < 0) {
        vertex_of_node[node] = static_cast<int>(vertices.size());
        dealii::Point<dim> &vertex = vertices.emplace_back();
        for (int d = 0; d < dim; ++d)
          vertex[d] = mesh.nodes[node][d];
      }
      cells[c].vertices[v] = vertex_of_node[node];
    }
  }
  try {
    triangulation.create_triangulation(vertices, cells, dealii::SubCellData());
  } catch (const dealii::ExceptionBase &error) {
    throw InputError(std::string("deal.II cannot join these cells (") + error.get_exc_name() +
                     "). A surface that branches or has one side only needs P1 or P2 elements.");
  }
}

/// deal.II's parallel numbering of the nodes, in which each rank owns a contiguous range.
struct Numbering {
  std::vector<Dof> dof_of_node;
  dealii::IndexSet owned;
};

template <int cell_dim, int dim>
Numbering number_nodes(const Mesh &mesh, MPI_Comm comm)
{
  const CellType type = mesh.cells.type();
  std::unique_ptr<dealii::FiniteElement<cell_dim, dim>> fe;
  if (type.is_simplex())
    fe = std::make_unique<dealii::FE_SimplexP<cell_dim, dim>>(type.order);
  else
    fe = std::make_unique<dealii::FE_Q<cell_dim, dim>>(type.order);
  const std::vector<int> element_nodes = nodes_of_element(type, *fe);

  using Triangulation = dealii::parallel::shared::Triangulation<cell_dim, dim>;
  Triangulation triangulation(comm, Triangulation::none, /*allow_artificial_cells=*/false,
                              Triangulation::partition_custom_signal);
  triangulation.signals.create.connect([&] {
    int rank = 0;
    for (const auto &cell : triangulation.active_cell_iterators()) {
      while (cell->index() >= first_cell_of(rank + 1, mesh.cells.size(), comm))
        ++rank;
      cell->set_subdomain_id(rank);
    }
  });
  triangulate(mesh, element_nodes, triangulation);

  dealii::DoFHandler<cell_dim, dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(*fe);
  Numbering numbering{std::vector<Dof>(mesh.nodes.size()), dof_handler.locally_owned_dofs()};
  std::vector<Dof> dofs(type.n_nodes());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    cell->get_dof_indices(dofs);
    for (int i = 0; i < type.n_nodes(); ++i)
      numbering.dof_of_node[mesh.cells[cell->index()][element_nodes[i]]] = dofs[i];
  }
  return numbering;
}

Numbering number_nodes(const Mesh &mesh, MPI_Comm comm)
{
  if (mesh.dim == 2)
    return mesh.is_filled() ? number_nodes<2, 2>(mesh, comm) : number_nodes<1, 2>(mesh, comm);
  if (mesh.is_filled())
    return number_nodes<3, 3>(mesh, comm);
  return mesh.cell_dim() == 2 ? number_nodes<2, 3>(mesh, comm) : number_nodes<1, 3>(mesh, comm);
}

} // namespace

void sort_cells_by_place(Mesh &mesh)
{
  std::vector<Point> centers(mesh.cells.size());
  for (int c = 0; c < mesh.cells.size(); ++c)
    centers[c] = cell_center(mesh.cells, c, mesh.nodes);
  std::vector<int> order(centers.size());
  std::iota(order.begin(), order.end(), 0);
  bisect(order.begin(), order.end(), centers);
  mesh.cells = mesh.cells.subset(order);
}

struct Partition::Exchange {
  Exchange(const dealii::IndexSet &owned, const dealii::IndexSet &ghosts, MPI_Comm comm)
      : partitioner(owned, ghosts, comm), buffer(partitioner.n_import_indices())
  {
  }

  dealii::ArrayView<double> owned(double *values) const
  {
    return {values, partitioner.locally_owned_size()};
  }

  dealii::ArrayView<double> ghosts(double *values) const
  {
    return {values + partitioner.locally_owned_size(), partitioner.n_ghost_indices()};
  }

  dealii::Utilities::MPI::Partitioner partitioner;
  std::vector<double> buffer;
  std::vector<MPI_Request> requests;
};

Partition::Partition(const Mesh &mesh, MPI_Comm comm)
    : comm_(comm), first_cell_(first_cell_of(mpi::rank(comm), mesh.cells.size(), comm)),
      end_cell_(first_cell_of(mpi::rank(comm) + 1, mesh.cells.size(), comm)),
      local_numbers_(mesh.nodes.size(), -1)
{
  const Numbering numbering = number_nodes(mesh, comm);
  if (numbering.owned.size() != mesh.nodes.size())
    throw InputError("Cells that share an edge or a face do not share the nodes on it. Mesh the "
                     "parts together, or give the mesh at first order.");

  std::vector<int> my_cells(end_cell_ - first_cell_);
  std::iota(my_cells.begin(), my_cells.end(), first_cell_);
  cells_ = mesh.cells.subset(my_cells);

  dealii::IndexSet ghosts(mesh.nodes.size());
  std::vector<Dof> dofs;
  for (const int node : cells_.nodes)
    if (!numbering.owned.is_element(numbering.dof_of_node[node]))
      dofs.push_back(numbering.dof_of_node[node]);
  std::sort(dofs.begin(), dofs.end());
  ghosts.add_indices(dofs.begin(), std::unique(dofs.begin(), dofs.end()));

  std::vector<int> node_of_dof(mesh.nodes.size());
  for (std::size_t node = 0; node < node_of_dof.size(); ++node)
    node_of_dof[numbering.dof_of_node[node]] = static_cast<int>(node);
  n_owned_nodes_ = static_cast<int>(numbering.owned.n_elements());
  for (const dealii::IndexSet &set : {numbering.owned, ghosts})
    for (const Dof dof : set) {
      local_numbers_[node_of_dof[dof]] = static_cast<int>(nodes_.size());
      nodes_.push_back(node_of_dof[dof]);
    }
  cells_ = to_local(std::move(cells_));

  const dealii::IndexSet components = dealii::complete_index_set(mesh.dim);
  exchange_ = std::make_shared<Exchange>(numbering.owned.tensor_product(components),
                                         ghosts.tensor_product(components), comm);
}

Cells Partition::to_local(Cells cells) const
{
  for (int &node : cells.nodes)
    node = local_numbers_[node];
  return cells;
}

void Partition::update_ghosts(double *vectors)
{
  Exchange &e = *exchange_;
  e.partitioner.export_to_ghosted_array_start<double, dealii::MemorySpace::Host>(
      0, e.owned(vectors), dealii::make_array_view(e.buffer), e.ghosts(vectors), e.requests);
  e.partitioner.export_to_ghosted_array_finish(e.ghosts(vectors), e.requests);
}

void Partition::add_ghosts_to_owners(double *vectors)
{
  Exchange &e = *exchange_;
  const dealii::ArrayView<double> buffer = dealii::make_array_view(e.buffer);
  e.partitioner.import_from_ghosted_array_start(dealii::VectorOperation::add, 0, e.ghosts(vectors),
                                                buffer, e.requests);
  e.partitioner.import_from_ghosted_array_finish<double, dealii::MemorySpace::Host>(
      dealii::VectorOperation::add, buffer, e.owned(vectors), e.ghosts(vectors), e.requests);
}

} // namespace isochor
