#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/coupling/node_routing.h>

#include <cmath>
#include <map>

namespace isochor {
namespace {

/// How far a node may be outside the domain, in cells. Those on a wall drift slightly past it.
constexpr double max_overshoot = 0.999;

/// Unwrapped positions must have an index that fits an int.
constexpr double max_cell_index = 1 << 30;

constexpr int tag = 2;

/// Consecutive nodes spread onto the same faces, so each addition would wait for the one before.
/// This alternates between a few stretches of the list. More of them would not fit in the cache.
std::vector<int> interleaved(const std::vector<int> &nodes)
{
  constexpr std::size_t n_stretches = 4;
  const std::size_t length = (nodes.size() + n_stretches - 1) / n_stretches;
  std::vector<int> order;
  order.reserve(nodes.size());
  for (std::size_t first = 0; first < length; ++first)
    for (std::size_t i = first; i < nodes.size(); i += length)
      order.push_back(nodes[i]);
  return order;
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
  const double *lower = components(lower_);
  const double *upper = components(upper_);
  const std::size_t n = dim * positions.size();
  std::size_t n_inside = 0;
  for (std::size_t i = 0; i < n; ++i)
    n_inside +=
        static_cast<std::size_t>(x[i] >= lower[i]) & static_cast<std::size_t>(x[i] <= upper[i]);
  return n_inside < n;
}

/// The first cell of a node's patch, in the node's period, and the box in which the node may move.
template <int dim>
Index<dim> NodeRouting<dim>::place(const Vec<dim> &position, Vec<dim> &lower, Vec<dim> &upper) const
{
  const Domain<dim> &domain = grid_->domain();
  const Level<dim> &level = grid_->finest();
  const double h = level.spacing();
  const Box<dim> all_cells = domain.cells(grid_->n_levels() - 1);
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d) {
    const double x = (position[d] - domain.lower[d]) / h;
    const bool is_inside = domain.periodic[d]
                               ? std::abs(x) < max_cell_index
                               : x >= -max_overshoot && x <= all_cells.hi[d] + max_overshoot;
    if (!is_inside)
      throw OutsideDomain(concat("has left the domain at ", position, ", through ", axis_names[d],
                                 x < 0 ? "min" : "max"));
    cell[d] = static_cast<int>(std::floor(x));
    if (!domain.periodic[d])
      cell[d] = std::clamp(cell[d], 0, all_cells.hi[d] - 1);
  }

  const auto image = level.find(cell);
  if (!image)
    throw OutsideDomain(concat("has outrun the finest level at ", position));
  const Box<dim> &cells = image->cells;
  for (int d = 0; d < dim; ++d) {
    const auto margin = [&](bool at_end) {
      return at_end && !domain.periodic[d] ? max_overshoot : margin_;
    };
    lower[d] = domain.lower[d] + h * (cells.lo[d] - margin(cells.lo[d] == 0));
    upper[d] = domain.lower[d] + h * (cells.hi[d] + margin(cells.hi[d] == all_cells.hi[d]));
  }
  return cells.lo;
}

template <int dim>
void NodeRouting<dim>::route(const NodalVectors<dim> &positions)
{
  MPI_Comm comm = grid_->comm();
  const Level<dim> &level = grid_->finest();
  const int n_nodes = static_cast<int>(positions.size());
  anchors_ = positions;
  lower_.resize(n_nodes);
  upper_.resize(n_nodes);
  std::vector<Index<dim>> places(n_nodes);
  raise_deferred_error(comm);
  try {
    collectively(comm, [&] {
      for (int node = 0; node < n_nodes; ++node)
        places[node] = place(positions[node], lower_[node], upper_[node]);
    });
  } catch (const SimulationError &error) {
    throw OutsideDomain(error.what());
  }

  std::map<Index<dim>, std::vector<int>> local;
  std::vector<std::vector<int>> nodes_to_send(mpi::size(comm));
  std::vector<std::vector<Index<dim>>> places_to_send(nodes_to_send.size());
  const int rank = mpi::rank(comm);
  for (int node = 0; node < n_nodes; ++node) {
    const int owner = level.find(places[node]).value().patch->owner;
    if (owner == rank) {
      local[places[node]].push_back(node);
    } else {
      nodes_to_send[owner].push_back(node);
      places_to_send[owner].push_back(places[node]);
    }
  }

  std::map<Index<dim>, std::vector<int>> received;
  const auto received_places = mpi::all_to_all(places_to_send, comm);
  sent_nodes_.clear();
  receivers_.clear();
  senders_.clear();
  n_received_ = 0;
  for (int r = 0; r < mpi::size(comm); ++r) {
    if (!nodes_to_send[r].empty())
      receivers_.push_back({r, static_cast<int>(nodes_to_send[r].size())});
    if (!received_places[r].empty())
      senders_.push_back({r, static_cast<int>(received_places[r].size())});
    sent_nodes_.insert(sent_nodes_.end(), nodes_to_send[r].begin(), nodes_to_send[r].end());
    for (const Index<dim> &first : received_places[r])
      received[first].push_back(static_cast<int>(n_received_++));
  }
  send_buffer_.resize(sent_nodes_.size());

  const auto make_groups = [&](std::map<Index<dim>, std::vector<int>> &by_place) {
    std::vector<NodeGroup<dim>> groups;
    for (auto &[first, nodes] : by_place) {
      const Patch<dim> &patch = *level.find(first).value().patch;
      Layout<dim> layout = patch.layout;
      layout.origin -= layout(first) - layout(patch.cells.lo);
      groups.push_back({layout, grid_->domain().lower, level.spacing(), interleaved(nodes)});
    }
    return groups;
  };
  local_groups_ = make_groups(local);
  received_groups_ = make_groups(received);
}

template <int dim>
void NodeRouting<dim>::exchange(const std::vector<Message> &to, const NodalVectors<dim> &out,
                                const std::vector<Message> &from, NodalVectors<dim> &in)
{
  Vec<dim> *next_in = in.data();
  for (const auto &[rank, count] : from) {
    mpi::start_receive(next_in, count, rank, tag, grid_->comm(), requests_);
    next_in += count;
  }
  const Vec<dim> *next_out = out.data();
  for (const auto &[rank, count] : to) {
    mpi::start_send(next_out, count, rank, tag, grid_->comm(), requests_);
    next_out += count;
  }
  mpi::finish(requests_);
}

template <int dim>
void NodeRouting<dim>::send(const NodalVectors<dim> &values, NodalVectors<dim> &received_values)
{
  for (std::size_t i = 0; i < sent_nodes_.size(); ++i)
    send_buffer_[i] = values[sent_nodes_[i]];
  received_values.resize(n_received_);
  exchange(receivers_, send_buffer_, senders_, received_values);
}

template <int dim>
void NodeRouting<dim>::send_back(NodalVectors<dim> &received_values, NodalVectors<dim> &values)
{
  exchange(senders_, received_values, receivers_, send_buffer_);
  for (std::size_t i = 0; i < sent_nodes_.size(); ++i)
    values[sent_nodes_[i]] = send_buffer_[i];
}

template class NodeRouting<2>;
template class NodeRouting<3>;

} // namespace isochor
