#include <isochor/base/error.h>
#include <isochor/base/points.h>
#include <isochor/base/text.h>
#include <isochor/solid/elements/directors.h>
#include <isochor/solid/elements/nodal_matrix.h>
#include <isochor/solid/mesh/selection.h>

#include <utility>

namespace isochor {
namespace {

/// Of a cell's height: the distance over which a target's slope is taken.
constexpr double slope_distance = 1e-5;

/// The cosine with an edge, above which an axis cannot be its director.
constexpr double most_along_edge = 0.9;

/// The vertices of edge e, in the cell's own sense. In 2D they are one.
std::array<int, 2> ends_of(const int *cell, int e, int dim)
{
  return {cell[(e + 1) % dim], cell[(e + dim - 1) % dim]};
}

/// A node for each edge, and a cell for each cell.
Mesh edge_mesh(const Mesh &mesh)
{
  Mesh edges{mesh.dim, {}, CellBlocks(Cells(mesh.cells().type())), {}};
  std::map<std::pair<int, int>, int> numbers;
  for (int c = 0; c < mesh.cells().size(); ++c)
    for (int e = 0; e < mesh.dim; ++e) {
      const auto [a, b] = ends_of(mesh.cells()[c], e, mesh.dim);
      const auto [number, is_new] = numbers.try_emplace(std::minmax(a, b), edges.nodes.size());
      if (is_new)
        edges.nodes.push_back(0.5 * (mesh.nodes[a] + mesh.nodes[b]));
      edges.cells().nodes.push_back(number->second);
    }
  return edges;
}

/// A cell's normal, and the way out of it across each edge. All have the same length.
template <int dim>
struct Bearings {
  template <class Position>
  Bearings(const int *cell, const Position *position)
  {
    const Point first = to_point(position[cell[1]]) - to_point(position[cell[0]]);
    if constexpr (dim == 2) {
      normal = cross(first, unit_vector(2));
      outward = {first, -1 * first};
    } else {
      normal = cross(first, to_point(position[cell[2]]) - to_point(position[cell[0]]));
      for (int e = 0; e < dim; ++e) {
        const auto [a, b] = ends_of(cell, e, dim);
        const Point along = to_point(position[b]) - to_point(position[a]);
        outward[e] = 1 / norm(along) * cross(along, normal);
      }
    }
  }

  double angle(int e, const Point &director) const
  {
    return std::atan2(dot(director, outward[e]), dot(director, normal));
  }

  Point way_out(int e) const { return 1 / norm(normal) * outward[e]; }

  Point normal;
  std::array<Point, static_cast<std::size_t>(dim)> outward;
};

} // namespace

template <int dim>
Directors<dim>::Directors(const Section &structure, const SetUp &set_up)
    : n_nodes_(static_cast<int>(set_up.local_reference.size())), cells_(&set_up.partition.cells()),
      reference_(&set_up.local_reference), edges_(edge_mesh(set_up.mesh), set_up.partition.comm()),
      ids_(edges_.nodes().begin(), edges_.nodes().begin() + edges_.n_owned_nodes()),
      senses_(cells_->size()), rest_angles_(cells_->size()), ends_(edges_.nodes().size()),
      rest_directors_(ends_.size()), is_held_(ends_.size()), is_used_(ends_.size()),
      local_directors_(ends_.size()), angles_(ids_.size())
{
  for (int c = 0; c < cells_->size(); ++c)
    for (int e = 0; e < dim; ++e) {
      const auto [a, b] = ends_of((*cells_)[c], e, dim);
      const bool ascends =
          dim == 2 ? e == 0 : set_up.partition.nodes()[a] < set_up.partition.nodes()[b];
      senses_[c][e] = ascends ? 1 : -1;
      ends_[edge_of(c, e)] = ascends ? std::array{a, b} : std::array{b, a};
    }

  // A director starts in the plane of its edge's first cell, so the loop runs backwards.
  const Mesh edges = edge_mesh(set_up.mesh);
  for (int c = edges.cells().size() - 1; c >= 0; --c)
    for (int e = 0; e < dim; ++e)
      if (const int edge = edges_.local_number(edges.cells()[c][e]); edge >= 0) {
        const int *cell = set_up.mesh.cells()[c];
        rest_directors_[edge] = Bearings<dim>(cell, set_up.mesh.nodes.data()).way_out(e);
        local_directors_[edge] =
            to_vec<dim>(Bearings<dim>(cell, set_up.initial_position.data()).way_out(e));
      }
  collectively(edges_.comm(), [&] {
    for (const Section &tether : structure.sections("Tether"))
      if (tether.flag("Clamped"))
        clamp(tether, set_up, edges);
  });
}

template <int dim>
void Directors<dim>::clamp(const Section &tether, const SetUp &set_up, const Mesh &edges)
{
  std::vector<bool> is_tethered(set_up.mesh.nodes.size());
  const Selection selection(tether, set_up.mesh, Selection::Whole::cells);
  for (const int node : selection.cells.nodes)
    is_tethered[node] = true;
  const std::vector<int> axes =
      tether.has("Components")
          ? tether.selection("Components", {axis_names.begin(), axis_names.begin() + dim})
          : std::vector<int>();
  const bool turns = tether.has("Target") && (axes.empty() || axes.size() == dim);
  const Expression target =
      turns ? tether.expression("Target", Variables::reference_time, dim, dim) : Expression();

  // An edge between two held nodes need not be held itself, as across the corner of a plate.
  std::vector<int> n_cells(edges.nodes.size());
  for (const int edge : edges.cells().nodes)
    ++n_cells[edge];
  std::vector<VertexKey> members;
  for (int c = 0; c < selection.cells.size() && selection.dimension() == 1; ++c)
    members.push_back(selection.cells.key(c));
  std::sort(members.begin(), members.end());

  bool holds_any = false;
  for (int c = 0; c < edges.cells().size(); ++c)
    for (int e = 0; e < dim; ++e) {
      const int *cell = set_up.mesh.cells()[c];
      const std::array<int, 2> ends = ends_of(cell, e, dim);
      const bool is_member =
          dim == 2 || n_cells[edges.cells()[c][e]] == 1 ||
          (selection.dimension() == 1
               ? std::binary_search(members.begin(), members.end(), vertex_key(ends.data(), {0, 1}))
               : is_tethered[cell[e]]);
      if (!is_member || !is_tethered[ends[0]] || !is_tethered[ends[1]])
        continue;
      holds_any = true;
      const int edge = edges_.local_number(edges.cells()[c][e]);
      if (edge < 0 || is_held_[edge])
        continue;
      is_held_[edge] = true;
      if (axes.size() == 1 && dim == 3)
        hold_along_axis(edge, axes[0]);
      if (const Point &middle = edges.nodes[edges.cells()[c][e]]; turns) {
        const double step = slope_distance * distance(middle, set_up.mesh.nodes[cell[e]]);
        turning_.push_back({edge, target, {middle - step * rest_directors_[edge], middle}});
      }
    }
  if (!holds_any)
    tether.fail("Clamped", "A clamp holds the slope across an edge, and this tether has only "
                           "single nodes. Put it on a line of the mesh.");
}

/// An edge that slides in a plane keeps a director that stands on that plane.
template <int dim>
void Directors<dim>::hold_along_axis(int edge, int axis)
{
  const Point along = (*reference_)[ends_[edge][1]] - (*reference_)[ends_[edge][0]];
  is_held_[edge] = true;
  if (std::abs(along[axis]) < most_along_edge * norm(along)) {
    rest_directors_[edge] = unit_vector(axis);
    local_directors_[edge] = to_vec<dim>(unit_vector(axis));
  }
}

template <int dim>
void Directors<dim>::use(int cell)
{
  for (int e = 0; e < dim; ++e)
    is_used_[edge_of(cell, e)][0] = 1;
}

template <int dim>
void Directors<dim>::enter(const Vec<dim> *mirrors, StateList &state)
{
  add_to_owners(is_used_);
  for (int edge = 0; edge < static_cast<int>(ends_.size()); ++edge)
    for (int d = 0; d < dim; ++d)
      if (!is_held_[edge] && mirrors[ends_[edge][0]][d] > 0 && mirrors[ends_[edge][1]][d] > 0)
        hold_along_axis(edge, d);
  for (int c = 0; c < cells_->size(); ++c)
    for (int e = 0; e < dim; ++e)
      rest_angles_[c][e] =
          Bearings<dim>((*cells_)[c], reference_->data()).angle(e, rest_directors_[edge_of(c, e)]);
  directors_.assign(local_directors_.begin(), local_directors_.begin() + ids_.size());
  state.keep("director", directors_, ids_);
  state.keep("director_angle", angles_, ids_);
}

template <int dim>
void Directors<dim>::start_step(const Vec<dim> *last_position, double time)
{
  for (std::size_t edge = 0; edge < ids_.size(); ++edge) {
    if (is_held_[edge])
      continue;
    Point along = dim == 2 ? unit_vector(2)
                           : to_point(last_position[ends_[edge][1]]) -
                                 to_point(last_position[ends_[edge][0]]);
    along = 1 / norm(along) * along;
    Point across = cross(along, to_point(directors_[edge]));
    across = 1 / norm(across) * across;
    const double angle = std::exchange(angles_[edge][0], 0);
    directors_[edge] =
        to_vec<dim>(std::cos(angle) * cross(across, along) + std::sin(angle) * across);
  }
  for (const auto &[edge, target, points] : turning_) {
    Point director{};
    for (int d = 0; d < dim; ++d)
      director[d] = target(points[1], time, d) - target(points[0], time, d);
    // A target that does not depend on the place has no slope.
    if (edge < static_cast<int>(ids_.size()) &&
        norm(director) > slope_distance * distance(points[0], points[1]))
      directors_[edge] = to_vec<dim>(1 / norm(director) * director);
  }
  local_directors_ = directors_;
  add_ghosts(local_directors_);
}

template <int dim>
auto Directors<dim>::bends(int cell, const Vec<dim> *position) const -> ByEdge
{
  const Bearings<dim> bearings((*cells_)[cell], position);
  ByEdge bends{};
  for (int e = 0; e < dim; ++e) {
    const int edge = edge_of(cell, e);
    const double bend = bearings.angle(e, to_point(local_directors_[edge])) +
                        senses_[cell][e] * local_angles_[edge][0] - rest_angles_[cell][e];
    bends[e] = bend - 2 * M_PI * std::nearbyint(bend / (2 * M_PI));
  }
  return bends;
}

template <int dim>
void Directors<dim>::add_moments(int cell, const ByEdge &moments)
{
  for (int e = 0; e < dim; ++e)
    moments_[edge_of(cell, e)][0] -= senses_[cell][e] * moments[e];
}

template <int dim>
void Directors<dim>::extend(MatrixPattern &pattern) const
{
  pattern.n_rows += static_cast<int>(ends_.size());
  pattern.groups[0] = {2 * dim, {}};
  for (int c = 0; c < cells_->size(); ++c)
    for (int k = 0; k < 2 * dim; ++k)
      pattern.groups[0].nodes.push_back(k < dim ? (*cells_)[c][k] : row_of_edge(c, k - dim));
}

template <int dim>
void Directors<dim>::add_ghosts(NodalVectors<dim> &values)
{
  values.resize(ends_.size());
  edges_.update_ghosts(components(values));
}

template <int dim>
void Directors<dim>::add_to_owners(NodalVectors<dim> &values)
{
  edges_.add_ghosts_to_owners(components(values));
}

template <int dim>
void Directors<dim>::share()
{
  local_angles_ = angles_;
  add_ghosts(local_angles_);
  moments_.assign(ends_.size(), {});
}

template <int dim>
const NodalVectors<dim> &Directors<dim>::gather_excess()
{
  add_to_owners(moments_);
  return moments_;
}

template class Directors<2>;
template class Directors<3>;

} // namespace isochor
