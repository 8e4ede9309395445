#include <isochor/base/mpi.h>
#include <isochor/base/points.h>
#include <isochor/motion/own/ties.h>

namespace isochor {
namespace {

/// k and c in z = (k + c) ρ h/dt: the spring, and the damper.
constexpr double spring = 2;
constexpr double damper = 0.5;
constexpr double taken_up = spring / (spring + damper);

/// The fluid's acceleration under a unit traction, times ρ h, is about 0.5 for one surface. The
/// ties are stable while that times k + 2c is below 4, and they soften from here.
constexpr double most_crowding = 0.9;

/// Ties go unstable by a flip from step to step, which Crank-Nicolson hides from viscosity. Only
/// the fluid's damping of such ringing spreads it over more fluid, by √(1 + this ν dt/h²).
constexpr double viscous_gain = 0.16;

/// Of the way from s_n to the mean round a tie, in a step. Patterns that the grid cannot see would
/// otherwise grow for ever.
constexpr double smoothing = 0.4;

/// Of the least thickening. The slip that is left does for s_t what smoothing does for s_n.
constexpr double share_by_depth = 0.8;

/// The slip falls to a share within this many cells of a wall, so that a gap can seal, and returns
/// over the next cell.
constexpr double sealing_distance = 0.5;
constexpr double sealed_share = 0.05;

/// The largest z ℓ/μ in a sealed gap. A thin fluid would pour through it with any share of the
/// slip.
constexpr double sealed_slip = 0.005;

/// Below this ρ |s_t| h²/μ² viscosity seals the gap, and less slip would only trap a squeezed film.
constexpr double viscous_seal = 10;

/// An even traction on a closed sheet only raises the pressure within, and moves no fluid. So the
/// ties can be stiffer by this many times z against what passes all of it together.
constexpr double closed_gain = 50;

/// In cells squared, of the kernel across a velocity component.
double variance_of(const std::string &kernel)
{
  if (kernel.rfind("IB", 0) == 0)
    return std::array{0.31, 0.53, 0.495, 0.714}.at(kernel.back() - '3');
  return (kernel.back() - '0') / 12.0;
}

/// In cells: √(σ²/2π), with σ² the variance along the normal of the kernel applied twice, less the
/// grid's own. `slant` is 1 − Σ n⁴, which is 0 for a wall along the grid.
double thickening(double kernel_variance, double slant)
{
  return std::sqrt((std::max(2 * kernel_variance - 1.0 / 6, 0.01) + slant / 3) / (2 * M_PI));
}

template <std::size_t n>
double inner(const std::array<double, n> &a, const std::array<double, n> &b)
{
  double sum = 0;
  for (std::size_t d = 0; d < n; ++d)
    sum += a[d] * b[d];
  return sum;
}

} // namespace

template <int dim>
Ties<dim>::Ties(TieLayout<dim> layout, DistributedMesh<dim> &mesh, const NodeHistory<dim> &history)
    : layout_(std::move(layout)), mesh_(&mesh), history_(&history), is_active_(n_ties(), 1),
      cavities_(layout_.n_shells), loads_(n_ties()), pressures_(n_ties()), shears_(n_ties()),
      softening_(n_ties(), 1), normals_(n_points()), areas_(n_ties()), offsets_(n_points()),
      normal_moves_(n_ties()), along_(n_points()), across_(n_points())
{
  const Vec<dim> *start = mesh.with_ghosts(mesh.initial_position());
  measure(start);
  for (int i = 0; i < n_ties(); ++i)
    if (layout_.encloses[layout_.shell_of[i]])
      cavities_[layout_.shell_of[i]] += (layout_.is_sheet ? 1 : -1) * areas_[i] *
                                        inner(normals_[i], layout_.surface.value(i, start)) / dim;
  mpi::reduce(cavities_, MPI_SUM, mesh.comm());
  for (double &volume : cavities_)
    volume = std::max(volume, 0.0);
}

template <int dim>
double Ties<dim>::depth_for(const std::string &kernel)
{
  return share_by_depth * thickening(variance_of(kernel), 0);
}

template <int dim>
void Ties<dim>::enter(const Fluid &fluid, const std::vector<bool> &is_covered)
{
  fluid_ = fluid;
  kernel_variance_ = variance_of(fluid.kernel);
  for (int i = 0; i < n_points(); ++i)
    if (is_covered[i])
      (i < n_ties() ? is_active_[i] : layout_.deep.volumes[i - n_ties()]) = 0;

  gains_.assign(cavities_.size(), 0);
  for (std::size_t s = 0; s < gains_.size(); ++s)
    gains_[s] = layout_.is_sheet && layout_.encloses[s] ? closed_gain : 0;
  for (int i = 0; i < n_ties(); ++i)
    gains_[layout_.shell_of[i]] *= is_active_[i];
  mpi::reduce(gains_, MPI_MIN, mesh_->comm());
  has_gains_ = std::any_of(gains_.begin(), gains_.end(), [](double gain) { return gain > 0; });
  even_tractions_.assign(gains_.size(), 0);
}

template <int dim>
void Ties<dim>::keep_state(StateList &state)
{
  state.keep("tie_load", loads_, layout_.ids);
  state.keep("tie_shear", shears_, layout_.ids);
  state.keep("tie_softening", softening_, layout_.ids);
}

template <int dim>
void Ties<dim>::evaluate(const Vec<dim> *nodal, NodalVectors<dim> &values) const
{
  values.resize(n_points());
  for (int i = 0; i < n_points(); ++i)
    values[i] = set_of(i).value(index_of(i), nodal);
}

template <int dim>
void Ties<dim>::evaluate_on_surface(const Vec<dim> *nodal, NodalVectors<dim> &values) const
{
  values.resize(n_ties());
  for (int i = 0; i < n_ties(); ++i)
    values[i] = layout_.surface.value(i, nodal);
}

template <int dim>
void Ties<dim>::measure(const Vec<dim> *position)
{
  const MaterialPoints<dim> &surface = layout_.surface;
  for (int i = 0; i < n_ties(); ++i) {
    const int *nodes = surface.nodes(i);
    std::array<Point, 2> tangents{Point{}, Point{0, 0, dim == 2 ? 1 : 0}};
    for (int a = 1; a < surface.table.n_nodes; ++a)
      for (int k = 0; k < dim - 1; ++k)
        for (int d = 0; d < dim; ++d)
          tangents[k][d] += surface.table.gradient(surface.row_of[i], a)[k] *
                            (position[nodes[a]][d] - position[nodes[0]][d]);
    const Point normal = cross(tangents[0], tangents[1]);
    const double size = norm(normal);
    normals_[i] = to_vec<dim>((size > 0 ? 1 / size : 0) * normal);
    areas_[i] = is_active_[i] * surface.table.weights[surface.row_of[i]] * size;
  }
}

template <int dim>
void Ties<dim>::set_crowding(const NodalVectors<dim> &response)
{
  for (int i = 0; i < n_ties(); ++i) {
    const double crowding =
        fluid_.density * fluid_.dx * *std::max_element(response[i].begin(), response[i].end());
    softening_[i] = most_crowding / std::max(crowding, most_crowding);
  }
}

template <int dim>
double Ties<dim>::grip(int tie, double clearance) const
{
  double slant = 1;
  for (const double n : normals_[tie])
    slant -= n * n * n * n;
  const double length = fluid_.dx * (thickening(kernel_variance_, slant) - layout_.depths[tie]);
  double drag = impedance_ * softening_[tie] * length; // z ℓ
  if (const double opening = std::max(clearance - sealing_distance, 0.0); opening < 1) {
    const double reynolds_squared = fluid_.density * std::sqrt(inner(shears_[tie], shears_[tie])) *
                                    std::pow(fluid_.dx / fluid_.viscosity, 2);
    const double excess = std::min(sealed_share * drag / (sealed_slip * fluid_.viscosity),
                                   reynolds_squared / viscous_seal);
    drag *=
        std::max(opening, sealed_share) / std::pow(std::max(excess, 1.0), 1 - opening * opening);
  }
  return fluid_.viscosity / (fluid_.viscosity + drag);
}

template <int dim>
void Ties<dim>::start_step(double dt, const NodalVectors<dim> &fluid_velocity,
                           const std::vector<double> &clearances)
{
  const auto &[density, viscosity, h, kernel] = fluid_;
  const Vec<dim> *last = mesh_->with_ghosts(history_->last());
  last_.assign(last, last + mesh_->local_reference().size());
  dt_ = dt;
  const double viscous_number = std::max(viscosity * dt / (density * h * h) - 1, 0.0);
  impedance_ = (spring + damper) * density * h / dt * std::sqrt(1 + viscous_gain * viscous_number);
  const double per_span = 1 / history_->span(dt);

  for (int i = 0; i < n_ties(); ++i) {
    const Vec<dim> &n = normals_[i];
    const Vec<dim> &U = fluid_velocity[i];
    const double z = impedance_ * softening_[i];
    const double grip = this->grip(i, clearances[i]);
    pressures_[i] = areas_[i] > 0 ? loads_[i] / areas_[i] : 0;
    const double turned = inner(shears_[i], n);
    const double U_n = inner(U, n);
    for (int d = 0; d < dim; ++d) {
      shears_[i][d] -= turned * n[d];
      offsets_[i][d] = areas_[i] * ((pressures_[i] - z * U_n) * n[d] +
                                    grip * (shears_[i][d] - z * (U[d] - U_n * n[d])));
    }
    normal_moves_[i] = U_n / per_span;
    along_[i] = areas_[i] * z * per_span;
    across_[i] = grip * along_[i];
  }
  for (int i = n_ties(); i < n_points(); ++i) {
    const double drag = damper * density * deep_volume(i) / dt;
    along_[i] = across_[i] = drag * per_span;
    for (int d = 0; d < dim; ++d)
      offsets_[i][d] = -drag * fluid_velocity[i][d];
  }
}

template <int dim>
void Ties<dim>::find_moves(const Vec<dim> *position)
{
  moves_.resize(last_.size());
  for (std::size_t i = 0; i < last_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      moves_[i][d] = position[i][d] - last_[i][d];
  if (!has_gains_)
    return;
  shell_sums_.assign(2 * gains_.size(), 0);
  for (int i = 0; i < n_ties(); ++i) {
    double *sums = &shell_sums_[2 * std::size_t(layout_.shell_of[i])];
    sums[0] += areas_[i];
    sums[1] +=
        along_[i] * (inner(layout_.ties.value(i, moves_.data()), normals_[i]) - normal_moves_[i]);
  }
  mpi::reduce(shell_sums_, MPI_SUM, mesh_->comm());
  for (std::size_t s = 0; s < gains_.size(); ++s)
    even_tractions_[s] =
        gains_[s] > 0 ? gains_[s] * shell_sums_[2 * s + 1] / shell_sums_[2 * s] : 0;
}

template <int dim>
[[gnu::always_inline]] inline Vec<dim> Ties<dim>::force_at(int point) const
{
  const Vec<dim> move = set_of(point).value(index_of(point), moves_.data());
  double extra = (along_[point] - across_[point]) * inner(move, normals_[point]);
  if (has_gains_ && point < n_ties())
    extra += areas_[point] * even_tractions_[layout_.shell_of[point]];
  Vec<dim> force = offsets_[point];
  for (int d = 0; d < dim; ++d)
    force[d] += across_[point] * move[d] + extra * normals_[point][d];
  return force;
}

template <int dim>
[[gnu::flatten]] void Ties<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  find_moves(state.position);
  for (int i = 0; i < n_points(); ++i)
    set_of(i).add(index_of(i), -1, force_at(i), force);
  for (int i = 0; i < n_ties() && !ambient_.empty(); ++i)
    layout_.surface.add(i, -ambient_[layout_.part_of[i]] * areas_[i], normals_[i], force);
}

template <int dim>
void Ties<dim>::add_tangent(const NodalState<dim> &, const Tangent &tangent)
{
  for (int i = 0; i < n_points(); ++i)
    if (along_[i] > 0)
      set_of(i).add(index_of(i), MaterialPoints<dim>::block(normals_[i], along_[i], across_[i]),
                    tangent.matrix);
}

template <int dim>
auto Ties<dim>::settle(const Vec<dim> *position, NodalVectors<dim> &forces,
                       NodalVectors<dim> &nodal) -> Strain
{
  find_moves(position);
  forces.resize(n_points());
  nodal.assign(last_.size(), {});
  earlier_pressures_ = pressures_;
  for (int i = 0; i < n_points(); ++i) {
    forces[i] = force_at(i);
    set_of(i).add(index_of(i), 1, forces[i], nodal.data());
    if (i >= n_ties() || areas_[i] == 0)
      continue;
    const double pressure = inner(forces[i], normals_[i]) / areas_[i];
    pressures_[i] += taken_up * (pressure - pressures_[i]);
    for (int d = 0; d < dim; ++d)
      shears_[i][d] +=
          taken_up * (forces[i][d] / areas_[i] - pressure * normals_[i][d] - shears_[i][d]);
  }
  mesh_->add_ghosts_to_owners(nodal);
  smooth();
  return level_and_measure();
}

/// Each corner has a mean of the ties round it, in which Σ A s_n/z stays. That is the fluid which
/// has passed, so none leaks.
template <int dim>
void Ties<dim>::smooth()
{
  const int n = layout_.corners_per_tie;
  sums_.assign(layout_.n_corners, {});
  for (int k = 0; k < n * n_ties(); ++k) {
    const double weight = areas_[k / n] / softening_[k / n];
    sums_[layout_.corners[k]][0] += weight * pressures_[k / n];
    sums_[layout_.corners[k]][1] += weight;
  }
  nodal_sums_.assign(sums_.begin(), sums_.begin() + last_.size());
  mesh_->add_ghosts_to_owners(nodal_sums_);
  std::copy_n(mesh_->with_ghosts(nodal_sums_), last_.size(), sums_.begin());
  for (Vec<dim> &sum : sums_)
    sum[0] = sum[1] > 0 ? sum[0] / sum[1] : 0;
  for (int i = 0; i < n_ties(); ++i) {
    double mean = 0;
    for (int k = 0; k < n; ++k)
      mean += sums_[layout_.corners[i * n + k]][0];
    pressures_[i] += is_active_[i] * smoothing * (mean / n - pressures_[i]);
  }
}

/// The mean of s_n over a part of a filled solid only sets the pressure of the fluid within it,
/// which has no meaning. It is kept at zero. That fluid can then come and go as a compressible
/// solid swells.
template <int dim>
auto Ties<dim>::level_and_measure() -> Strain
{
  // For each part its area and Σ A s_n, and for each shell Σ A give without its gain.
  const std::size_t n_parts = layout_.n_parts;
  std::vector<double> sums(2 * n_parts + cavities_.size());
  const double compliance = dt_ / (taken_up * impedance_);
  for (int i = 0; i < n_ties(); ++i) {
    double *part = &sums[2 * std::size_t(layout_.part_of[i])];
    part[0] += areas_[i];
    part[1] += areas_[i] * pressures_[i];
    sums[2 * n_parts + layout_.shell_of[i]] +=
        areas_[i] * pressures_[i] * compliance / softening_[i];
  }
  mpi::reduce(sums, MPI_SUM, mesh_->comm());

  Strain strain{};
  std::array<double, 5> squares{}; // the area, and its products with four squares
  for (int i = 0; i < n_ties(); ++i)
    if (const double *part = &sums[2 * std::size_t(layout_.part_of[i])]; areas_[i] > 0) {
      pressures_[i] -= layout_.is_sheet ? 0 : part[1] / part[0];
      loads_[i] = areas_[i] * pressures_[i];
      const double gain = gains_[layout_.shell_of[i]];
      const double give = std::abs(pressures_[i] - gain / (1 + gain) * part[1] / part[0]) *
                          compliance / softening_[i];
      strain.give = std::max(strain.give, give);
      const double slip = (pressures_[i] - earlier_pressures_[i] -
                           taken_up * even_tractions_[layout_.shell_of[i]]) *
                          compliance / (softening_[i] * dt_);
      const double speed =
          inner(layout_.surface.value(i, moves_.data()), normals_[i]) / history_->span(dt_);
      const std::array<double, 5> own{1, slip, speed, give, pressures_[i]};
      for (std::size_t k = 0; k < own.size(); ++k)
        squares[k] += areas_[i] * own[k] * own[k];
    }
  strain.give = mpi::max(strain.give, mesh_->comm()) / fluid_.dx;
  mpi::reduce(squares, MPI_SUM, mesh_->comm());
  const auto root_mean = [&](int k) {
    return squares[0] > 0 ? std::sqrt(squares[k] / squares[0]) : 0;
  };
  strain.slip = root_mean(1);
  strain.speed = root_mean(2);
  strain.mean_give = root_mean(3) / fluid_.dx;
  strain.traction = root_mean(4);
  for (std::size_t s = 0; s < cavities_.size(); ++s)
    if (cavities_[s] > 0)
      strain.lost_volume = std::max(strain.lost_volume, std::abs(sums[2 * n_parts + s]) /
                                                            ((1 + gains_[s]) * cavities_[s]));
  return strain;
}

template class Ties<2>;
template class Ties<3>;

} // namespace isochor
