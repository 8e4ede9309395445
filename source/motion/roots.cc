#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/geometry/frame.h>
#include <isochor/grid/sampling.h>
#include <isochor/motion/roots.h>

#include <algorithm>

namespace isochor {
namespace {

/// In cells. A node that has moved less is where it was, and a structure so near a wall is on it.
constexpr double touching = 0.1;

/// In cells: how far the default kernel reaches across a wall.
constexpr double kernel_reach = 1;

/// Of its offset, in a step, for a node that is deep in a body. The tether still stops a flow
/// within a few steps.
constexpr double unwinding = 1.0 / 16;

/// In cells: the exposure rises over this distance from a wall. The forces in a clamped solid
/// change their sign from node to node, and need twice as much for a sound mean.
template <int dim>
double root_length(const Structure<dim> &structure)
{
  const bool is_solid = structure.mesh().is_filled() && !structure.forces().stresses().empty();
  return is_solid ? 2 * kernel_reach : kernel_reach;
}

/// A place, and the integral of ∇H that belongs to it.
template <int dim>
struct AreaElement {
  Vec<dim> point;
  Vec<dim> area;
};

} // namespace

template <int dim>
Roots<dim>::Roots(Structure<dim> &structure, const Domain<dim> &domain,
                  const FluidProblem<dim> &problem, const RigidSystem<dim> &rigid)
    : structure_(&structure), domain_(domain), dx_(domain.finest_spacing()),
      exposure_(structure.nodal_measure().size())
{
  for (Vec<dim> &exposure : exposure_)
    exposure.fill(1);
  if (!structure.exerts_force())
    return;
  const DistributedMesh<dim> &mesh = structure.mesh();
  for (const int b : rigid.region().bodies_near(mesh.initial_position(), dx_, mesh.comm()))
    find_in(rigid.bodies()[b]);
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1})
      if (!domain.periodic[d])
        find_on_side(d, outward, problem.boundaries);
  if (exist_ && mesh.is_filled())
    find_cells();
}

template <int dim>
double Roots<dim>::exposure_at(double distance) const
{
  return std::clamp(distance / (root_length(*structure_) * dx_), 0.0, 1.0);
}

template <int dim>
void Roots<dim>::find_in(const RigidBody &body)
{
  std::vector<double> distances;
  double least = HUGE_VAL;
  for (const Vec<dim> &x : structure_->mesh().initial_position())
    least = std::min(least, distances.emplace_back(body.distance(to_point(domain_.within(x)))));
  if (mpi::min(least, structure_->mesh().comm()) > touching * dx_)
    return;
  exist_ = true;
  // A spring of the user's own stiffness may be meant to stretch as the body moves.
  if (body.drive().moves())
    unwound_ = WhichTethers::following_step;
  const NodalVectors<dim> held = structure_->tethers().weights(WhichTethers::all);
  for (std::size_t i = 0; i < distances.size(); ++i) {
    for (double &exposure : exposure_[i])
      exposure = std::min(exposure, exposure_at(distances[i]));
    // A free body gives way to the tether.
    if (held[i] != Vec<dim>{} && distances[i] < kernel_reach * dx_ && !body.drive().is_free())
      tethered_.push_back({i, &body, distances[i]});
  }
}

/// A side takes up the components of a force in which it gives the velocity.
template <int dim>
void Roots<dim>::find_on_side(int direction, int outward, const Boundaries<dim> &boundaries)
{
  const NodalVectors<dim> &start = structure_->mesh().initial_position();
  const double side = domain_.side(direction, outward);
  double least = HUGE_VAL;
  for (const Vec<dim> &x : start)
    least = std::min(least, outward * (side - x[direction]));
  if (mpi::min(least, structure_->mesh().comm()) > touching * dx_)
    return;
  exist_ = true;
  for (std::size_t i = 0; i < start.size(); ++i) {
    const double exposure = exposure_at(outward * (side - start[i][direction]));
    if (exposure == 1)
      continue;
    Point foot = to_point(domain_.within(start[i]));
    foot[direction] = side;
    const auto &kind =
        boundaries.parts()[boundaries.part_at(direction, outward, foot)].condition->kind;
    for (int d = 0; d < dim; ++d)
      if (d == direction ? kind.gives_normal_velocity : kind.gives_tangential_velocity)
        exposure_[i][d] = std::min(exposure_[i][d], exposure);
  }
}

template <int dim>
void Roots<dim>::find_cells()
{
  DistributedMesh<dim> &mesh = structure_->mesh();
  const Vec<dim> *ghosted = mesh.with_ghosts(exposure_);
  exposure_ = NodalVectors<dim>(ghosted, ghosted + mesh.local_reference().size());
  table_ = tabulate(mesh.cell_type(), Rule::volume);
  const Cells &cells = mesh.partition().cells();
  for (int c = 0; c < cells.size(); ++c)
    if (std::any_of(cells[c], cells[c] + table_.n_nodes,
                    [&](int node) { return exposure_[node] != exposure_[cells[c][0]]; }))
      cells_.push_back(c);
}

template <int dim>
Vec<dim> Roots<dim>::pressure_force(Fluid<dim> &fluid, const NodalVectors<dim> &position) const
{
  DistributedMesh<dim> &mesh = structure_->mesh();
  if (!exist_ || !mesh.is_filled())
    return {};
  const Vec<dim> *x = mesh.with_ghosts(position);
  std::vector<AreaElement<dim>> elements;
  for (const int c : cells_) {
    const int *cell = mesh.partition().cells()[c];
    for (int q = 0; q < table_.size(); ++q) {
      const Frame frame(table_, q, cell, x);
      const Frame exposure(table_, q, cell, exposure_.data());
      const std::array<Point, 3> duals = frame.dual_basis();
      AreaElement<dim> element{domain_.within(to_vec<dim>(frame.position)), {}};
      for (int d = 0; d < dim; ++d) {
        element.point[d] = std::clamp(element.point[d], domain_.lower[d], domain_.upper[d]);
        for (int k = 0; k < dim && frame.measure(dim) > 0; ++k)
          element.area[d] +=
              table_.weights[q] * frame.measure(dim) * exposure.tangents[k][d] * duals[k][d];
      }
      elements.push_back(element);
    }
  }

  const Grid<dim> &grid = fluid.grid();
  const double level = pressure_level(fluid);
  const Field &pressure = fluid.pressure_with_ghosts();
  Vec<dim> force{};
  for (const auto &[point, area] : mpi::all_gather(elements, mesh.comm()))
    if (const Patch<dim> *leaf = local_leaf_at<dim>(grid, point)) {
      const double p = sample<dim>(grid, *leaf, pressure, cell_centers, point) - level;
      for (int d = 0; d < dim; ++d)
        force[d] -= p * area[d];
    }
  return mpi::sum(force, mesh.comm());
}

template <int dim>
void Roots<dim>::unwind_tethers(double time, NodalVectors<dim> &position)
{
  if (tethered_.empty())
    return;
  structure_->tethers().weigh_offsets(position, time, unwound_, offsets_, weights_);
  for (const auto &[i, body, first_distance] : tethered_) {
    const Point way = to_point(position[i]) - to_point(structure_->mesh().initial_position()[i]);
    const double distance = body->drive().moves() || norm(way) > touching * dx_
                                ? body->distance(to_point(domain_.within(position[i])))
                                : first_distance;
    const double covered = std::clamp((1 - distance / (kernel_reach * dx_)) / 2, 0.0, 1.0);
    for (int d = 0; d < dim; ++d)
      if (weights_[i][d] > 0)
        position[i][d] -= unwinding * covered * offsets_[i][d] / weights_[i][d];
  }
}

template class Roots<2>;
template class Roots<3>;

} // namespace isochor
