#include <isochor/base/mpi.h>
#include <isochor/solid/mesh/node_numbering.h>
#include <isochor/solid/mesh/partition.h>

#include <deal.II/base/partitioner.h>

#include <algorithm>
#include <numeric>

namespace isochor {
namespace {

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

} // namespace

void sort_cells_by_place(Mesh &mesh)
{
  for (Cells &cells : mesh.blocks) {
    std::vector<Point> centers(cells.size());
    for (int c = 0; c < cells.size(); ++c)
      centers[c] = cell_center(cells, c, mesh.nodes);
    std::vector<int> order(centers.size());
    std::iota(order.begin(), order.end(), 0);
    bisect(order.begin(), order.end(), centers);
    cells = cells.subset(order);
  }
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

Partition::Partition(const Mesh &mesh, MPI_Comm comm) : comm_(comm)
{
  std::vector<bool> is_local(mesh.nodes.size());
  for (int block = 0; block < mesh.blocks.size(); ++block) {
    const Cells &cells = mesh.blocks[block];
    const int first = first_cell_of(mpi::rank(comm), cells.size(), mpi::size(comm));
    std::vector<int> stretch(first_cell_of(mpi::rank(comm) + 1, cells.size(), mpi::size(comm)) -
                             first);
    std::iota(stretch.begin(), stretch.end(), first);
    if (block == 0)
      blocks_[0] = cells.subset(stretch);
    else
      blocks_.add(cells.subset(stretch));
    first_cells_.push_back(mesh.blocks.first_cell(block) + first);
    for (const int node : blocks_[block].nodes)
      is_local[node] = true;
  }

  const NodeNumbering numbering(mesh, comm);
  n_owned_nodes_ = numbering.n_owned;
  const int end_owned = numbering.first_owned + n_owned_nodes_;
  nodes_.assign(numbering.nodes.begin() + numbering.first_owned,
                numbering.nodes.begin() + end_owned);
  dealii::IndexSet owned(mesh.dim * mesh.nodes.size());
  dealii::IndexSet ghosts(owned.size());
  owned.add_range(mesh.dim * numbering.first_owned, mesh.dim * end_owned);
  for (int number = 0; number < static_cast<int>(numbering.nodes.size()); ++number)
    if (is_local[numbering.nodes[number]] &&
        (number < numbering.first_owned || number >= end_owned)) {
      ghosts.add_range(mesh.dim * number, mesh.dim * (number + 1));
      nodes_.push_back(numbering.nodes[number]);
    }
  owned.compress();
  ghosts.compress();
  exchange_ = std::make_shared<Exchange>(owned, ghosts, comm);

  for (const int node : nodes_)
    local_numbers_.emplace_back(node, local_numbers_.size());
  std::sort(local_numbers_.begin(), local_numbers_.end());
  for (Cells &cells : blocks_)
    cells = to_local(std::move(cells));
}

int Partition::mesh_cell(int local_cell) const
{
  const int block = blocks_.block_of(local_cell);
  return first_cells_[block] + local_cell - blocks_.first_cell(block);
}

int Partition::local_cell(int mesh_cell) const
{
  for (int block = 0; block < blocks_.size(); ++block)
    if (const int c = mesh_cell - first_cells_[block]; c >= 0 && c < blocks_[block].size())
      return blocks_.first_cell(block) + c;
  return -1;
}

int Partition::local_number(int mesh_node) const
{
  const auto found =
      std::lower_bound(local_numbers_.begin(), local_numbers_.end(), std::pair(mesh_node, 0));
  return found != local_numbers_.end() && found->first == mesh_node ? found->second : -1;
}

Cells Partition::to_local(Cells cells) const
{
  for (int &node : cells.nodes)
    node = local_number(node);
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
