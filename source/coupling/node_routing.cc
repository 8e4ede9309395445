#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/coupling/node_routing.h>

#include <cmath>
#include <map>

namespace isochor {
namespace {

/// In cells. Nodes that start on a wall drift slightly past it.
constexpr double allowance = 0.999;

/// Unwrapped positions must have an index that fits an int.
constexpr double farthest_cell = 1 << 30;

constexpr int tag = 2;

/// Neighbours in a mesh spread onto the same points, and each would wait for the last one's sums.
/// So the nodes take turns from a few stretches of their list. More would crowd the cache.
std::vector<int> interleaved(const std::vector<int> &nodes)
{
  constexpr std::size_t n_stretches = 4;
  const std::size_t length = (nodes.size() + n_stretches - 1) / n_stretches;
  std::vector<int> turns;
  turns.reserve(nodes.size());
  for (std::size_t first = 0; first < length; ++first)
    for (std::size_t i = first; i < nodes.size(); i += length)
      turns.push_back(nodes[i]);
  return turns;
}

} // namespace

template <int dim>
NodeRouting<dim>::NodeRouting(const Grid<dim> &grid, double margin)
    : grid_(&grid), margin_(margin - 1e-3)
{
}

template <int dim>
bool NodeRouting<dim>::is_outdated(const NodalVectors<dim> &positions) const
{
  const double *x = components(positions);
  const double *least = components(least_);
  const double *most = components(most_);
  const std::size_t n = dim * positions.size();
  std::size_t n_inside = 0;
  for (std::size_t i = 0; i < n; ++i)
    n_inside +=
        static_cast<std::size_t>(x[i] >= least[i]) & static_cast<std::size_t>(x[i] <= most[i]);
  return n_inside < n;
}

/// The unwrapped lattice place of a node's patch, and the box in which the node may move.
template <int dim>
Index<dim> NodeRouting<dim>::place(const Vec<dim> &position, Vec<dim> &least, Vec<dim> &most) const
{
  const Domain<dim> &domain = grid_->domain();
  const Level<dim> &level = grid_->finest();
  const double h = level.spacing();
  const Box<dim> all_cells = domain.cells(grid_->n_levels() - 1);
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d) {
    const double x = (position[d] - domain.lower[d]) / h;
    const bool is_inside = domain.periodic[d] ? std::abs(x) < farthest_cell
                                              : x >= -allowance && x <= all_cells.hi[d] + allowance;
    if (!is_inside)
      throw OutsideDomain(concat("has left the domain at ", position, ", through ", axis_names[d],
                                 x < 0 ? "min" : "max"));
    cell[d] = static_cast<int>(std::floor(x));
    if (!domain.periodic[d])
      cell[d] = std::clamp(cell[d], 0, all_cells.hi[d] - 1);
  }

  const Index<dim> lattice = level.lattice_around(Box<dim>::of_point(cell)).lo;
  if (!level.find(lattice))
    throw OutsideDomain(concat("has outrun the finest level at ", position));
  const Box<dim> cells = level.cells_at(lattice);
  for (int d = 0; d < dim; ++d) {
    const auto margin = [&](bool at_end) {
      return at_end && !domain.periodic[d] ? allowance : margin_;
    };
    least[d] = domain.lower[d] + h * (cells.lo[d] - margin(cells.lo[d] == 0));
    most[d] = domain.lower[d] + h * (cells.hi[d] + margin(cells.hi[d] == all_cells.hi[d]));
  }
  return lattice;
}

template <int dim>
void NodeRouting<dim>::route(const NodalVectors<dim> &positions)
{
  MPI_Comm comm = grid_->comm();
  const Level<dim> &level = grid_->finest();
  const int n_nodes = static_cast<int>(positions.size());
  anchors_ = positions;
  least_.resize(n_nodes);
  most_.resize(n_nodes);
  std::vector<Index<dim>> places(n_nodes);
  raise_deferred_error(comm);
  try {
    collectively(comm, [&] {
      for (int node = 0; node < n_nodes; ++node)
        places[node] = place(positions[node], least_[node], most_[node]);
    });
  } catch (const SimulationError &error) {
    throw OutsideDomain(error.what());
  }

  std::map<Index<dim>, std::vector<int>> own;
  std::vector<std::vector<int>> leaving(mpi::size(comm));
  std::vector<std::vector<Index<dim>>> destinations(leaving.size());
  const int rank = mpi::rank(comm);
  for (int node = 0; node < n_nodes; ++node) {
    const int host = level.find(places[node])->owner;
    if (host == rank) {
      own[places[node]].push_back(node);
    } else {
      leaving[host].push_back(node);
      destinations[host].push_back(places[node]);
    }
  }

  std::map<Index<dim>, std::vector<int>> guests;
  const auto arrivals = mpi::all_to_all(destinations, comm);
  sent_nodes_.clear();
  hosts_.clear();
  senders_.clear();
  n_guests_ = 0;
  for (int r = 0; r < mpi::size(comm); ++r) {
    if (!leaving[r].empty())
      hosts_.push_back({r, static_cast<int>(leaving[r].size())});
    if (!arrivals[r].empty())
      senders_.push_back({r, static_cast<int>(arrivals[r].size())});
    sent_nodes_.insert(sent_nodes_.end(), leaving[r].begin(), leaving[r].end());
    for (const Index<dim> &lattice : arrivals[r])
      guests[lattice].push_back(static_cast<int>(n_guests_++));
  }
  send_buffer_.resize(sent_nodes_.size());

  const auto make_groups = [&](std::map<Index<dim>, std::vector<int>> &by_place) {
    std::vector<NodeGroup<dim>> groups;
    for (auto &[lattice, nodes] : by_place) {
      const Patch<dim> &patch = *level.find(lattice);
      Layout<dim> layout = patch.layout;
      layout.origin -= layout(level.cells_at(lattice).lo) - layout(patch.cells.lo);
      groups.push_back({layout, grid_->domain().lower, level.spacing(), interleaved(nodes)});
    }
    return groups;
  };
  own_groups_ = make_groups(own);
  guest_groups_ = make_groups(guests);
}

template <int dim>
void NodeRouting<dim>::exchange(const std::vector<Partner> &to, const NodalVectors<dim> &out,
                                const std::vector<Partner> &from, NodalVectors<dim> &in)
{
  Vec<dim> *inbox = in.data();
  for (const auto &[rank, count] : from) {
    mpi::start_receive(inbox, count, rank, tag, grid_->comm(), requests_);
    inbox += count;
  }
  const Vec<dim> *outbox = out.data();
  for (const auto &[rank, count] : to) {
    mpi::start_send(outbox, count, rank, tag, grid_->comm(), requests_);
    outbox += count;
  }
  mpi::finish(requests_);
}

template <int dim>
void NodeRouting<dim>::send(const NodalVectors<dim> &values, NodalVectors<dim> &guest_values)
{
  for (std::size_t i = 0; i < sent_nodes_.size(); ++i)
    send_buffer_[i] = values[sent_nodes_[i]];
  guest_values.resize(n_guests_);
  exchange(hosts_, send_buffer_, senders_, guest_values);
}

template <int dim>
void NodeRouting<dim>::bring_back(NodalVectors<dim> &guest_values, NodalVectors<dim> &values)
{
  exchange(senders_, guest_values, hosts_, send_buffer_);
  for (std::size_t i = 0; i < sent_nodes_.size(); ++i)
    values[sent_nodes_[i]] = send_buffer_[i];
}

template class NodeRouting<2>;
template class NodeRouting<3>;

} // namespace isochor
