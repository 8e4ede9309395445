#include <isochor/base/mpi.h>
#include <isochor/geometry/frame.h>
#include <isochor/motion/carried/drift_correction.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace isochor {
namespace {

/// In cells: far above round-off, and far below the thinnest cell.
constexpr double nudge = 1e-5;

/// A sweep takes away this share of an elastic cell's error in volume for each unit of its shear,
/// and at most all of it. A cell at rest is left alone, since to hold it against a pressure would
/// stir the fluid.
constexpr double restoring_per_shear = 200;

/// Of a cell's volume. While an error is larger, the volumes get further sweeps.
constexpr double tolerable_error = 0.002;
constexpr int most_sweeps = 8;

/// A node gives way by a share of force / stiffness: this much for each unit of shear of its cells.
/// The false strain that remains is in inverse proportion to it.
constexpr double relaxation_per_shear = 96;

/// The cosine between creep and the force against it from which that rate holds in full.
constexpr double full_opposition = 0.25;

/// Of a node's modulus over that at t = 0. A thin solid relaxes from the first on, and fully at the
/// second. Large strains of a rubber stay below them.
constexpr std::array<double, 2> stiffened{3, 6};

/// The same for the largest such ratio over their mean. A smooth load stays below them.
constexpr std::array<double, 2> uneven{3, 6};

/// The largest share for each cell that the flow has crossed.
constexpr double relaxation_per_cell = 2;

/// The same for the uneven part of a tether's force.
constexpr double levelling_per_cell = 1;

/// Relaxing is explicit, and must leave the range of stable steps to the elasticity.
constexpr double most_relaxation = 0.4;

/// Of the nodes' spacing. A larger force / stiffness is a real load that has only just arrived.
constexpr double farthest_way = 0.5;

/// Of the square of a face's area: a smaller normal is the round-off of an inner node's.
constexpr double no_normal = 1e-12;

template <std::size_t n>
double inner(const std::array<double, n> &a, const std::array<double, n> &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Rises from 0 to 1 between two values.
double ramp(double value, const std::array<double, 2> &range)
{
  return std::clamp((value - range[0]) / (range[1] - range[0]), 0.0, 1.0);
}

/// Random signs that do not depend on the number of ranks.
template <int dim>
NodalVectors<dim> make_nudges(const std::vector<std::int64_t> &node_ids, double length)
{
  NodalVectors<dim> nudges;
  for (const std::int64_t id : node_ids) {
    const auto number = static_cast<std::uint64_t>(id + 1);
    std::minstd_rand random(number * number * 0x9e3779b97f4a7c15U >> 33);
    for (double &component : nudges.emplace_back())
      component = random() > std::minstd_rand::max() / 2 ? length : -length;
  }
  return nudges;
}

} // namespace

template <int dim>
DriftCorrection<dim>::DriftCorrection(Structure<dim> &structure, DriftParts parts,
                                      NodalVectors<dim> mobile, double dx)
    : structure_(&structure), mesh_(&structure.mesh()), cells_(&mesh_->partition().cells()),
      edges_(cells_->type().edges()), parts_(parts),
      is_elastic_(!structure.forces().stresses().empty()), patches_(*mesh_),
      nudges_(make_nudges<dim>(mesh_->node_ids(), nudge * dx)),
      held_(structure.tethers().weights(WhichTethers::automatic)),
      tethered_(structure.tethers().weights(WhichTethers::all)), mobile_(std::move(mobile)),
      held_in_cells_(cells_->size())
{
  const Vec<dim> *held = mesh_->with_ghosts(held_);
  for (int c = 0; c < cells_->size(); ++c)
    for (int a = 0; a < cells_->type().n_nodes(); ++a)
      for (int d = 0; d < dim; ++d)
        held_in_cells_[c][d] += held[(*cells_)[c][a]][d] / patches_.valence()[(*cells_)[c][a]];

  if (parts_.volume) {
    hold_edges_of_clamps();
    volumes_.emplace(*cells_, patches_.valence());
    filter_.emplace(*mesh_, structure.nodal_measure());
    initial_volumes_ = volumes_->measure(mesh_->with_ghosts(mesh_->initial_position()));
    excess_.resize(volumes_->size());
  }
  if (parts_.relaxes()) {
    find_unit_stiffness();
    for (const double measure : structure.nodal_measure())
      spacing_.push_back(std::pow(measure, 1.0 / dim));
    moduli_.resize(spacing_.size());
    const NodalVectors<dim> rest(spacing_.size());
    NodalVectors<dim> force;
    structure.compute_force(mesh_->initial_position(), rest, 0, force);
    probe(mesh_->initial_position(), rest, 0, force);
    find_local_moduli();
    initial_moduli_ = moduli_;
  }
}

/// To shift a clamp's edge for the sake of the solid beside it would load its stiff springs anew in
/// every step.
template <int dim>
void DriftCorrection<dim>::hold_edges_of_clamps()
{
  nodal_ = held_;
  for (Vec<dim> &is_free : nodal_)
    for (double &component : is_free)
      component = component == 0 ? 1 : 0;
  const NodalVectors<dim> &free_neighbors = patches_.sum_of_nodes(nodal_);
  for (std::size_t i = 0; i < held_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (held_[i][d] > 0 && free_neighbors[i][d] > 0)
        mobile_[i][d] = 0;
}

/// ∫ |∇N|² over the reference mesh, with N the node's shape function.
template <int dim>
void DriftCorrection<dim>::find_unit_stiffness()
{
  const ShapeTable table = tabulate(cells_->type(), Rule::stress);
  nodal_.assign(mesh_->local_reference().size(), {});
  for (int c = 0; c < cells_->size(); ++c)
    for (int q = 0; q < table.size(); ++q) {
      const Frame frame(table, q, (*cells_)[c], mesh_->local_reference().data());
      const std::array<Point, 3> duals = frame.dual_basis();
      for (int a = 0; a < table.n_nodes; ++a) {
        Point gradient{};
        for (int k = 0; k < dim; ++k)
          for (int d = 0; d < dim; ++d)
            gradient[d] += table.gradient(q, a)[k] * duals[k][d];
        nodal_[(*cells_)[c][a]][0] +=
            table.weights[q] * std::abs(frame.measure(dim)) * dot(gradient, gradient);
      }
    }
  mesh_->add_ghosts_to_owners(nodal_);
  for (const Vec<dim> &integral : nodal_)
    unit_stiffness_.push_back(integral[0]);
}

/// The answer to random nudges knows any material, and how it has stiffened.
template <int dim>
void DriftCorrection<dim>::probe(const NodalVectors<dim> &position,
                                 const NodalVectors<dim> &velocity, double time,
                                 const NodalVectors<dim> &force)
{
  if (!parts_.relaxes() && !parts_.tethers)
    return;
  force_ = force;
  nodal_ = position;
  for (std::size_t i = 0; i < nodal_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      nodal_[i][d] += nudges_[i][d];
  structure_->compute_force(nodal_, velocity, time, stiffness_);
  for (std::size_t i = 0; i < stiffness_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      stiffness_[i][d] = std::abs((stiffness_[i][d] - force[i][d]) / nudges_[i][d]);
}

template <int dim>
double DriftCorrection<dim>::correct(const Travel &travel, NodalVectors<dim> &position)
{
  if (parts_.tethers)
    level_tethers(travel, position);
  if (!parts_.volume || (parts_.widest_spacing && node_spacing(position) > *parts_.widest_spacing))
    return 0;

  if (is_elastic_)
    find_shear(travel);
  const std::vector<double> &volumes = volumes_->measure(mesh_->with_ghosts(position));
  normals_.assign(patches_.valence().size(), {});
  volumes_->add_normals(normals_.data());
  mesh_->add_ghosts_to_owners(normals_);

  shift_.assign(position.size(), {});
  if (parts_.shape)
    relax_shape(travel);
  if (parts_.stiffening)
    relax_stiffening(travel);
  restore_volumes(parts_.relaxes() ? volumes_->follow(mesh_->with_ghosts(shift_)) : volumes);
  filter_->apply(shift_);

  double gain = 0;
  for (std::size_t i = 0; i < position.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      position[i][d] += mobile_[i][d] * shift_[i][d];
      gain += mobile_[i][d] * shift_[i][d] * normals_[i][d];
    }
  return mpi::sum(gain, mesh_->comm());
}

template <int dim>
double DriftCorrection<dim>::node_spacing(const NodalVectors<dim> &position)
{
  const Vec<dim> *x = mesh_->with_ghosts(position);
  double longest = 0;
  for (int c = 0; c < cells_->size(); ++c)
    for (const std::vector<int> &ends : edges_) {
      Vec<dim> edge{};
      for (int d = 0; d < dim; ++d)
        edge[d] = x[(*cells_)[c][ends[1]]][d] - x[(*cells_)[c][ends[0]]][d];
      longest = std::max(longest, inner(edge, edge));
    }
  return std::sqrt(mpi::max(longest, mesh_->comm())) / cells_->type().order;
}

template <int dim>
void DriftCorrection<dim>::find_shear(const Travel &travel)
{
  const Vec<dim> *ghosted = mesh_->with_ghosts(travel.position);
  nodal_.assign(ghosted, ghosted + patches_.valence().size());
  volumes_->find_shear_rates(nodal_.data(), mesh_->with_ghosts(travel.velocity), shear_);
  for (double &shear : shear_)
    shear *= travel.duration;
}

template <int dim>
Vec<dim> DriftCorrection<dim>::free_part(const Vec<dim> &vector, std::size_t node) const
{
  Vec<dim> part{};
  for (int d = 0; d < dim; ++d)
    part[d] = tethered_[node][d] > 0 ? 0 : mobile_[node][d] * vector[d];
  return part;
}

/// A support bears the force on what it holds, the fluid's pressure the smooth part of the normal
/// force on the surface, and the fluid whatever else the grid can see.
template <int dim>
void DriftCorrection<dim>::find_unseen_force()
{
  nodal_.resize(force_.size());
  for (std::size_t i = 0; i < force_.size(); ++i) {
    const Vec<dim> normal = free_part(normals_[i], i);
    const double square = inner(normal, normal);
    const double face = dim == 2 ? spacing_[i] : spacing_[i] * spacing_[i];
    nodal_[i] =
        square > no_normal * face * face ? Vec<dim>{inner(force_[i], normal), square} : Vec<dim>{};
  }
  const NodalVectors<dim> &moments = patches_.sum_of_nodes(nodal_);
  const std::vector<double> &measure = structure_->nodal_measure();
  unseen_force_.resize(force_.size());
  for (std::size_t i = 0; i < force_.size(); ++i) {
    const double pressure = nodal_[i][1] > 0 ? moments[i][0] / moments[i][1] : 0;
    Vec<dim> density{};
    for (int d = 0; d < dim; ++d)
      density[d] = (force_[i][d] - pressure * normals_[i][d]) / measure[i];
    unseen_force_[i] = free_part(density, i);
  }
  filter_->apply(unseen_force_);
  for (std::size_t i = 0; i < force_.size(); ++i) {
    unseen_force_[i] = free_part(unseen_force_[i], i);
    for (double &component : unseen_force_[i])
      component *= measure[i];
  }
}

/// −Σ F·u / Σ |F| |u|, for the unseen parts of force and velocity. It is positive where a flow
/// drags the nodes against their forces. Where those forces drive the flow, relaxing would keep it
/// going.
template <int dim>
double DriftCorrection<dim>::opposition(const NodalVectors<dim> &velocity)
{
  nodal_ = velocity;
  filter_->apply(nodal_);
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < nodal_.size(); ++i) {
    const Vec<dim> &force = unseen_force_[i];
    sums[0] -= inner(force, nodal_[i]);
    sums[1] += std::sqrt(inner(force, force) * inner(nodal_[i], nodal_[i]));
  }
  mpi::reduce(sums, MPI_SUM, mesh_->comm());
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

/// Force over nudge and unit stiffness, in the stiffest direction.
template <int dim>
double DriftCorrection<dim>::modulus(std::size_t node) const
{
  double modulus = 0;
  for (int d = 0; d < dim; ++d)
    if (tethered_[node][d] == 0)
      modulus = std::max(modulus, stiffness_[node][d] / unit_stiffness_[node]);
  return modulus;
}

/// Beside its neighbours' nudges a node's answer may be small by chance, so each cell takes its
/// largest, and each node the mean of its cells.
template <int dim>
void DriftCorrection<dim>::find_local_moduli()
{
  nodal_.resize(moduli_.size());
  for (std::size_t i = 0; i < moduli_.size(); ++i)
    nodal_[i] = {modulus(i)};
  const Vec<dim> *answers = mesh_->with_ghosts(nodal_);
  const int n_cell_nodes = cells_->type().n_nodes();
  const NodalVectors<dim> &sums = patches_.sum([&](int c) {
    Vec<dim> largest{};
    for (int a = 0; a < n_cell_nodes; ++a)
      largest[0] = std::max(largest[0], answers[(*cells_)[c][a]][0]);
    return largest;
  });
  for (std::size_t i = 0; i < moduli_.size(); ++i)
    moduli_[i] = sums[i][0] / patches_.valence()[i];
}

/// The whole solid has one modulus, since the pattern of the nudges would spoil its symmetry.
template <int dim>
void DriftCorrection<dim>::relax_shape(const Travel &travel)
{
  find_unseen_force();
  const double strength = std::min(opposition(travel.velocity) / full_opposition, 1.0);
  if (strength <= 0)
    return;
  double largest = 0;
  for (std::size_t i = 0; i < moduli_.size(); ++i)
    largest = std::max(largest, modulus(i));
  moduli_.assign(moduli_.size(), mpi::max(largest, mesh_->comm()));
  strengths_.assign(moduli_.size(), strength);
  relax(travel);
}

/// In tissue the little creep of a thin solid makes peaks of stress and stiffness, which would lock
/// it and shorten the step. The nudges are the same as at t = 0, so their pattern cancels.
template <int dim>
void DriftCorrection<dim>::relax_stiffening(const Travel &travel)
{
  find_local_moduli();
  strengths_.resize(moduli_.size());
  double sum = 0;
  double largest = 0;
  for (std::size_t i = 0; i < moduli_.size(); ++i) {
    strengths_[i] = initial_moduli_[i] > 0 ? moduli_[i] / initial_moduli_[i] : 1;
    sum += strengths_[i];
    largest = std::max(largest, strengths_[i]);
  }
  const double mean = mpi::sum(sum, mesh_->comm()) / static_cast<double>(mesh_->n_nodes());
  const double unevenness = mean > 0 ? ramp(mpi::max(largest, mesh_->comm()) / mean, uneven) : 0;
  if (unevenness == 0)
    return;
  for (double &strength : strengths_)
    strength = unevenness * ramp(strength, stiffened);
  find_unseen_force();
  relax(travel);
}

/// δX = share · force / stiffness, which ends when the solid stops shearing.
template <int dim>
void DriftCorrection<dim>::relax(const Travel &travel)
{
  const double most = std::min(relaxation_per_cell * travel.cells, most_relaxation);
  const NodalVectors<dim> &shares = patches_.sum(
      [&](int c) { return Vec<dim>{std::min(relaxation_per_shear * shear_[c], most)}; });
  for (std::size_t i = 0; i < shift_.size(); ++i) {
    const Vec<dim> &force = unseen_force_[i];
    const double stiffness =
        std::max(moduli_[i] * unit_stiffness_[i],
                 std::sqrt(inner(force, force)) / (farthest_way * spacing_[i]));
    const double yield =
        stiffness > 0 ? strengths_[i] * shares[i][0] / (patches_.valence()[i] * stiffness) : 0;
    for (int d = 0; d < dim; ++d)
      shift_[i][d] += yield * force[d];
  }
}

/// A held node gives way only to the part of its force that its neighbours do not share. The sum of
/// the forces stays, so a wall under pressure does not leak.
template <int dim>
void DriftCorrection<dim>::level_tethers(const Travel &travel, NodalVectors<dim> &position)
{
  const std::vector<double> &valence = patches_.valence();
  nodal_.resize(force_.size());
  for (std::size_t i = 0; i < force_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      nodal_[i][d] = valence[i] > 0 && held_[i][d] > 0 ? force_[i][d] / valence[i] : 0;
  const Vec<dim> *forces = mesh_->with_ghosts(nodal_);
  const int n_cell_nodes = cells_->type().n_nodes();
  const NodalVectors<dim> &levels = patches_.sum([&](int c) {
    Vec<dim> total{};
    for (int a = 0; a < n_cell_nodes; ++a)
      for (int d = 0; d < dim; ++d)
        total[d] += forces[(*cells_)[c][a]][d];
    for (int d = 0; d < dim; ++d)
      total[d] = held_in_cells_[c][d] > 0 ? total[d] / held_in_cells_[c][d] : 0;
    return total;
  });
  const double share = std::min(levelling_per_cell * travel.cells, most_relaxation);
  for (std::size_t i = 0; i < position.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (valence[i] > 0 && stiffness_[i][d] > 0 && held_[i][d] > 0)
        position[i][d] +=
            share * (force_[i][d] - held_[i][d] / valence[i] * levels[i][d]) / stiffness_[i][d];
}

template <int dim>
void DriftCorrection<dim>::restore_volumes(const std::vector<double> &volumes)
{
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const double worst =
        find_excess(sweep == 0 ? volumes : volumes_->follow(mesh_->with_ghosts(nodal_)));
    nodal_.assign(patches_.valence().size(), {});
    volumes_->shrink(excess_, nodal_.data());
    mesh_->add_ghosts_to_owners(nodal_);
    for (std::size_t i = 0; i < shift_.size(); ++i)
      for (int d = 0; d < dim; ++d) {
        nodal_[i][d] *= mobile_[i][d];
        shift_[i][d] += nodal_[i][d];
      }
    if (worst < tolerable_error)
      break;
  }
}

template <int dim>
double DriftCorrection<dim>::find_excess(const std::vector<double> &volumes)
{
  const int n_cells = cells_->size();
  for (int c = 0; c < n_cells; ++c)
    excess_[c] = volumes[c] - initial_volumes_[c];
  const CellType &type = cells_->type();
  if (is_elastic_ && type.is_simplex() && type.order == 1)
    share_excess_in_patches();
  if (is_elastic_)
    for (int c = 0; c < n_cells; ++c)
      excess_[c] *= std::min(restoring_per_shear * shear_[c], 1.0);
  double worst = 0;
#pragma omp simd reduction(max : worst)
  for (int c = 0; c < n_cells; ++c)
    worst = std::max(worst, std::abs(excess_[c]) / initial_volumes_[c]);
  return mpi::max(worst, mesh_->comm());
}

/// Linear simplices outnumber the ways in which their nodes can move, and would lock. So only the
/// patch round each node keeps its volume.
template <int dim>
void DriftCorrection<dim>::share_excess_in_patches()
{
  const Vec<dim> *patches = mesh_->with_ghosts(patches_.sum([&](int c) {
    return Vec<dim>{excess_[c], initial_volumes_[c]};
  }));
  const int n_cells = cells_->size();
  for (int c = 0; c < n_cells; ++c) {
    double shared = 0;
    for (int a = 0; a <= dim; ++a) {
      const Vec<dim> &patch = patches[(*cells_)[c][a]];
      shared += patch[0] / patch[1] * initial_volumes_[c] / (dim + 1);
    }
    excess_[c] = shared;
  }
}

template class DriftCorrection<2>;
template class DriftCorrection<3>;

} // namespace isochor
