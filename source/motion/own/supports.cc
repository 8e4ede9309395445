#include <isochor/base/mpi.h>
#include <isochor/motion/own/supports.h>
#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {
namespace {

/// The stability number of a free body's springs, in translation and in rotation, and their damping
/// over their stiffness, in steps.
constexpr double spring_number = 0.75;
constexpr double damping_steps = 0.5;

/// In cells. A node that starts so near to a side of the box is on it.
constexpr double on_side = 0.01;

} // namespace

template <int dim>
Supports<dim>::Supports(Structure<dim> &structure, const Domain<dim> &domain,
                        const FluidProblem<dim> &problem, RigidSystem<dim> &rigid)
    : structure_(&structure), domain_(domain), rigid_(&rigid),
      tethered_(structure.tethers().weights(WhichTethers::automatic)), on_sides_(tethered_.size()),
      mirrors_(tethered_.size()), free_(tethered_.size()), is_root_(tethered_.size()),
      wall_forces_(tethered_.size())
{
  for (Vec<dim> &free : free_)
    free.fill(1);
  MPI_Comm comm = structure.mesh().comm();
  for (const int b : rigid.region().bodies_near(structure.mesh().initial_position(),
                                                domain.finest_spacing(), comm))
    find_roots(b, problem.density);
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1})
      if (!domain.periodic[d])
        find_nodes_on_side(d, outward, problem.boundaries);

  bool has_free = false;
  for (std::size_t i = 0; i < free_.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      free_[i][d] = tethered_[i][d] > 0 || on_sides_[i][d] > 0 ? 0 : free_[i][d];
      has_free = has_free || free_[i][d] > 0;
      hold_any_ = hold_any_ || free_[i][d] == 0 || is_root_[i][0] > 0;
      has_walls_ = has_walls_ || on_sides_[i][d] > 0 || is_root_[i][0] > 0;
    }
  hold_all_ = !mpi::any(has_free, comm);
  hold_any_ = mpi::any(hold_any_, comm);
  has_walls_ = mpi::any(has_walls_, comm);
}

template <int dim>
void Supports<dim>::find_roots(std::size_t b, double fluid_density)
{
  const RigidBody &body = rigid_->bodies()[b];
  const NodalVectors<dim> &start = structure_->mesh().initial_position();
  Holder holder{b, {}};
  std::array<double, 2> sums{}; // of the nodes, and of their squared arms
  for (int i = 0; i < static_cast<int>(start.size()); ++i)
    if (const Point x = to_point(domain_.within(start[i]));
        is_root_[i][0] == 0 && body.distance(x) < touching * domain_.finest_spacing()) {
      is_root_[i][0] = 1;
      holder.roots.push_back({i, body.arm(x)});
      free_[i].fill(body.drive().is_free() ? 1 : 0);
      sums[0] += 1;
      sums[1] += dot(body.arm(x), body.arm(x));
    }
  mpi::reduce(sums, MPI_SUM, structure_->mesh().comm());
  if (sums[0] > 0 && body.drive().is_free()) {
    const auto &[volume, first, second] = body.moments();
    const double trace = second[0][0] + second[1][1] + second[2][2];
    const double inertia =
        dim == 2 ? trace : trace - std::max({second[0][0], second[1][1], second[2][2]});
    holder.mass_per_node =
        std::max(body.density(), fluid_density / 2) * std::min(volume / sums[0], inertia / sums[1]);
  }
  if (!holder.roots.empty())
    holders_.push_back(std::move(holder));
}

/// A side holds the components in which it gives the fluid's velocity, unless it is open to a
/// pressure.
template <int dim>
void Supports<dim>::find_nodes_on_side(int direction, int outward,
                                       const Boundaries<dim> &boundaries)
{
  const NodalVectors<dim> &start = structure_->mesh().initial_position();
  const double side = domain_.side(direction, outward);
  for (std::size_t i = 0; i < start.size(); ++i) {
    if (outward * (side - start[i][direction]) > on_side * domain_.finest_spacing())
      continue;
    Point foot = to_point(domain_.within(start[i]));
    foot[direction] = side;
    const auto &kind =
        boundaries.parts()[boundaries.part_at(direction, outward, foot)].condition->kind;
    mirrors_[i][direction] = kind.gives_normal_velocity && !kind.gives_tangential_velocity ? 1 : 0;
    for (int d = 0; d < dim; ++d)
      if (kind.gives_normal_velocity &&
          (d == direction || (kind.gives_tangential_velocity && is_root_[i][0] == 0)))
        on_sides_[i][d] = 1;
  }
}

template <int dim>
std::vector<bool> Supports<dim>::nodes_on_walls() const
{
  NodalVectors<dim> marks = is_root_;
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i][0] += *std::max_element(on_sides_[i].begin(), on_sides_[i].end());
  const Vec<dim> *all = structure_->mesh().with_ghosts(marks);
  std::vector<bool> on_walls(structure_->mesh().local_reference().size());
  for (std::size_t i = 0; i < on_walls.size(); ++i)
    on_walls[i] = all[i][0] > 0;
  return on_walls;
}

template <int dim>
void Supports<dim>::place(double time, double dt, NodalVectors<dim> &position)
{
  const NodalVectors<dim> &start = structure_->mesh().initial_position();
  for (Holder &holder : holders_) {
    RigidState state = rigid_->states()[holder.body];
    if (rigid_->bodies()[holder.body].drive().moves())
      state = rigid_->dynamics(holder.body).predict(state, {time, dt / 2, time + dt / 2});
    for (Root &root : holder.roots) {
      root.arm = state.wall_pose.turned(root.first_arm);
      root.target = to_point(start[root.node]) + state.wall_pose.displacement.linear +
                    (root.arm - root.first_arm);
      root.velocity = rigid_->states()[holder.body].velocity.at(root.arm);
      if (holder.mass_per_node == 0)
        position[root.node] = to_vec<dim>(root.target);
    }
  }
  for (std::size_t i = 0; i < position.size() && has_walls_; ++i)
    for (int d = 0; d < dim; ++d)
      if (on_sides_[i][d] > 0)
        position[i][d] = start[i][d];
  structure_->tethers().move_to_targets(time + dt / 2, position);
}

template <int dim>
void Supports<dim>::set_initial_velocity(double dt, NodalVectors<dim> &velocity)
{
  const NodalVectors<dim> &start = structure_->mesh().initial_position();
  NodalVectors<dim> later = start;
  place(0, dt, later);
  for (std::size_t i = 0; i < start.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (free_[i][d] == 0)
        velocity[i][d] = (later[i][d] - start[i][d]) / (dt / 2);
  for (const Holder &holder : holders_)
    for (const Root &root : holder.roots)
      if (holder.mass_per_node > 0)
        velocity[root.node] = to_vec<dim>(root.velocity);
}

template <int dim>
Point Supports<dim>::spring_force(const Holder &holder, const Root &root,
                                  const NodalState<dim> &state) const
{
  return spring_stiffness(spring_number, holder.mass_per_node, state.dt) *
         (root.target - to_point(state.position[root.node]) +
          damping_steps * state.dt * (root.velocity - to_point(state.velocity[root.node])));
}

template <int dim>
void Supports<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  for (const Holder &holder : holders_)
    for (std::size_t r = 0; r < holder.roots.size() && holder.mass_per_node > 0; ++r) {
      const Root &root = holder.roots[r];
      force[root.node] =
          to_vec<dim>(to_point(force[root.node]) + spring_force(holder, root, state));
    }
}

template <int dim>
void Supports<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  for (const Holder &holder : holders_)
    for (const Root &root : holder.roots)
      for (int d = 0; d < dim; ++d)
        tangent.matrix.block(root.node, root.node)[d * tangent.matrix.width() + d] +=
            spring_stiffness(spring_number, holder.mass_per_node, state.dt) *
            (1 + damping_steps * state.dt * tangent.velocity_rate);
}

/// Where several hold one component, a tether bears the force, or else a side.
template <int dim>
double Supports<dim>::react(const NodalState<dim> &state, const NodalVectors<dim> &unbalanced)
{
  for (std::size_t i = 0; i < free_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      wall_forces_[i][d] = free_[i][d] == 0 && tethered_[i][d] == 0 ? -unbalanced[i][d] : 0;
  double stretch = 0;
  for (const Holder &holder : holders_) {
    Screw load;
    for (const Root &root : holder.roots) {
      Point force = spring_force(holder, root, state);
      for (int d = 0; d < dim; ++d) {
        const double reaction = on_sides_[root.node][d] > 0 ? 0 : wall_forces_[root.node][d];
        wall_forces_[root.node][d] += force[d];
        force[d] += reaction;
      }
      load += Screw::of_force(-1 * force, root.arm);
      if (holder.mass_per_node > 0)
        stretch = std::max(stretch, distance(root.target, to_point(state.position[root.node])));
    }
    rigid_->push(holder.body, load);
  }
  return stretch;
}

template class Supports<2>;
template class Supports<3>;

} // namespace isochor
