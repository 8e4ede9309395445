#include <isochor/base/mpi.h>
#include <isochor/solid/drift_correction.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace isochor {
namespace {

/// In cells: far above round-off, and far below the thinnest cell.
constexpr double nudge = 1e-5;

/// A node gives way by a share of force / stiffness: this much for each unit of shear of its cells.
/// The false strain that remains is in inverse proportion to it.
constexpr double relaxation_per_shear = 64;

/// But no more than this for each cell that the flow has crossed. Relaxing stirs the fluid a
/// little, and at a higher rate that flow would keep itself going in a solid at rest.
constexpr double relaxation_per_cell = 2;

/// The same for the uneven part of a tether's force.
constexpr double levelling_per_cell = 1;

/// Relaxing is explicit, and must leave the range of stable steps to the elasticity.
constexpr double most_relaxation = 0.4;

/// Of the nodes' spacing. A larger force / stiffness is a real load that has only just arrived.
constexpr double farthest_way = 0.5;

/// Of a cell's volume. Relaxing squeezes a solid whose pressure varies, so it stops at this
/// error. From half of it on it fades, and the volumes get further sweeps.
constexpr double tolerable_error = 0.008;
constexpr int most_sweeps = 8;

/// Of the square of a face's area: a smaller normal is the round-off of an inner node's.
constexpr double no_normal = 1e-12;

template <std::size_t n>
double largest_magnitude(const std::array<double, n> &vector)
{
  double largest = 0;
  for (const double component : vector)
    largest = std::max(largest, std::abs(component));
  return largest;
}

template <std::size_t n>
double dot(const std::array<double, n> &a, const std::array<double, n> &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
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
bool DriftCorrection<dim>::applies_to(const Structure<dim> &structure)
{
  return structure.tethers().has_automatic() ||
         (structure.mesh().is_filled() && !structure.forces().stresses().empty());
}

template <int dim>
template <class Value>
void DriftCorrection<dim>::sum_round_nodes(Value value)
{
  sums_.assign(mesh_->local_reference().size(), {});
  const int n_cells = cells_->size();
  for (int c = 0; c < n_cells; ++c) {
    const Vec<dim> term = value(c);
    const int *nodes = (*cells_)[c];
    for (int a = 0; a < n_cell_nodes_; ++a)
      for (int d = 0; d < dim; ++d)
        sums_[nodes[a]][d] += term[d];
  }
  mesh_->add_ghosts_to_owners(sums_);
}

template <int dim>
DriftCorrection<dim>::DriftCorrection(Structure<dim> &structure, double dx)
    : structure_(&structure), mesh_(&structure.mesh()), cells_(&mesh_->partition().cells()),
      n_cell_nodes_(mesh_->cell_type().n_nodes()),
      is_elastic_(mesh_->is_filled() && !structure.forces().stresses().empty()),
      is_tethered_(structure.tethers().has_automatic()),
      nudges_(make_nudges<dim>(mesh_->node_ids(), nudge * dx)),
      held_(structure.tethers().weights(WhichTethers::automatic)),
      tethered_(structure.tethers().weights(WhichTethers::all))
{
  const std::size_t n_local = mesh_->local_reference().size();
  sum_round_nodes([](int) { return Vec<dim>{1}; });
  const Vec<dim> *counts = mesh_->with_ghosts(sums_);
  for (std::size_t i = 0; i < n_local; ++i)
    valence_.push_back(counts[i][0]);

  const Vec<dim> *held = mesh_->with_ghosts(held_);
  held_shares_.assign(held, held + n_local);
  for (std::size_t i = 0; i < n_local; ++i)
    for (double &share : held_shares_[i])
      share /= valence_[i];

  if (mesh_->is_filled()) {
    find_mobile_components();
    volumes_.emplace(*cells_, valence_);
    initial_volumes_ = volumes_->measure(mesh_->with_ghosts(mesh_->initial_position()));
    excess_.resize(volumes_->size());
    for (const double measure : structure.nodal_measure())
      spacing_.push_back(std::pow(measure, 1.0 / dim));
  }
}

/// To shift a clamp's edge for the sake of the solid beside it would load its stiff springs anew in
/// every step.
template <int dim>
void DriftCorrection<dim>::find_mobile_components()
{
  sum_round_nodes([&](int c) {
    Vec<dim> n_free{};
    for (int a = 0; a < n_cell_nodes_; ++a)
      for (int d = 0; d < dim; ++d)
        n_free[d] += held_shares_[(*cells_)[c][a]][d] == 0 ? 1 : 0;
    return n_free;
  });
  mobile_.resize(held_.size());
  for (std::size_t i = 0; i < held_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      mobile_[i][d] = held_[i][d] > 0 && sums_[i][d] > 0 ? 0 : 1;
}

/// The answer to random nudges knows any material, and how it has stiffened.
template <int dim>
void DriftCorrection<dim>::probe(const NodalVectors<dim> &position,
                                 const NodalVectors<dim> &velocity, double time,
                                 const NodalVectors<dim> &force)
{
  force_ = force;
  nodal_ = position;
  for (std::size_t i = 0; i < nodal_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      nodal_[i][d] += nudges_[i][d];
  structure_->compute_force(nodal_, velocity, time, stiffness_);
  for (std::size_t i = 0; i < stiffness_.size(); ++i) {
    for (int d = 0; d < dim; ++d)
      stiffness_[i][d] -= force[i][d];
    stiffness_[i] = {largest_magnitude(stiffness_[i]) / std::abs(nudges_[i][0])};
  }
  if (structure_->forces().stresses().empty())
    return;

  // Beside its neighbours' nudges a node's answer may be small by chance.
  const Vec<dim> *answers = mesh_->with_ghosts(stiffness_);
  sum_round_nodes([&](int c) {
    Vec<dim> largest{};
    for (int a = 0; a < n_cell_nodes_; ++a)
      largest[0] = std::max(largest[0], answers[(*cells_)[c][a]][0]);
    return largest;
  });
  for (std::size_t i = 0; i < stiffness_.size(); ++i)
    stiffness_[i][0] = std::max(stiffness_[i][0], sums_[i][0] / valence_[i]);
}

template <int dim>
void DriftCorrection<dim>::correct(const Motion &motion, NodalVectors<dim> &position)
{
  if (volumes_)
    restore_volumes(1, position);
  if (is_elastic_)
    relax_solid(motion, position);
  if (is_tethered_)
    level_tethers(motion, position);
  if (volumes_)
    restore_volumes(most_sweeps, position);
}

template <int dim>
void DriftCorrection<dim>::find_shear_rates(const Motion &motion)
{
  const Vec<dim> *ghosted = mesh_->with_ghosts(motion.position);
  nodal_.assign(ghosted, ghosted + valence_.size());
  volumes_->find_shear_rates(nodal_.data(), mesh_->with_ghosts(motion.velocity), shear_rates_);
}

/// The fluid's pressure bears the smooth part of the normal force on the surface. To give way to
/// that would only squeeze the solid.
template <int dim>
void DriftCorrection<dim>::remove_pressure()
{
  normals_.assign(valence_.size(), {});
  volumes_->add_normals(normals_.data());
  mesh_->add_ghosts_to_owners(normals_);
  nodal_.resize(normals_.size());
  for (std::size_t i = 0; i < normals_.size(); ++i) {
    const double square = dot(normals_[i], normals_[i]);
    const double face = dim == 2 ? spacing_[i] : spacing_[i] * spacing_[i];
    nodal_[i] = square > no_normal * face * face ? Vec<dim>{dot(force_[i], normals_[i]), square}
                                                 : Vec<dim>{};
  }
  const Vec<dim> *moments = mesh_->with_ghosts(nodal_);
  sum_round_nodes([&](int c) {
    Vec<dim> total{};
    for (int a = 0; a < n_cell_nodes_; ++a)
      for (int k = 0; k < 2; ++k)
        total[k] += moments[(*cells_)[c][a]][k];
    return total;
  });
  unbalanced_ = force_;
  for (std::size_t i = 0; i < normals_.size(); ++i)
    if (nodal_[i][1] > 0)
      for (int d = 0; d < dim; ++d)
        unbalanced_[i][d] -= sums_[i][0] / sums_[i][1] * normals_[i][d];
}

/// δX = share · force / stiffness, which ends when the solid stops shearing.
template <int dim>
void DriftCorrection<dim>::relax_solid(const Motion &motion, NodalVectors<dim> &position)
{
  find_shear_rates(motion);
  remove_pressure();
  const double most = std::min(relaxation_per_cell * motion.travel, most_relaxation);
  sum_round_nodes([&](int c) {
    const double error = std::abs(excess_[c]) / initial_volumes_[c];
    return Vec<dim>{std::min(relaxation_per_shear * shear_rates_[c] * motion.duration, most) *
                    std::clamp(2 - 2 * error / tolerable_error, 0.0, 1.0)};
  });
  for (std::size_t i = 0; i < position.size(); ++i) {
    const double stiffness = std::max(stiffness_[i][0], largest_magnitude(unbalanced_[i]) /
                                                            (farthest_way * spacing_[i]));
    const double yield = stiffness > 0 ? sums_[i][0] / (valence_[i] * stiffness) : 0;
    for (int d = 0; d < dim; ++d)
      position[i][d] += tethered_[i][d] > 0 ? 0 : yield * unbalanced_[i][d];
  }
}

/// A held node gives way only to the part of its force that its neighbours do not share. The sum of
/// the forces stays, so a wall under pressure does not leak.
template <int dim>
void DriftCorrection<dim>::level_tethers(const Motion &motion, NodalVectors<dim> &position)
{
  const Vec<dim> *force = mesh_->with_ghosts(force_);
  sum_round_nodes([&](int c) {
    Vec<dim> total{};
    Vec<dim> weight{};
    for (int a = 0; a < n_cell_nodes_; ++a) {
      const int node = (*cells_)[c][a];
      for (int d = 0; d < dim; ++d) {
        total[d] += held_shares_[node][d] > 0 ? force[node][d] / valence_[node] : 0;
        weight[d] += held_shares_[node][d];
      }
    }
    for (int d = 0; d < dim; ++d)
      total[d] = weight[d] > 0 ? total[d] / weight[d] : 0;
    return total;
  });
  const double share = std::min(levelling_per_cell * motion.travel, most_relaxation);
  for (std::size_t i = 0; i < position.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (stiffness_[i][0] > 0 && held_[i][d] > 0)
        position[i][d] +=
            share * (force_[i][d] - held_shares_[i][d] * sums_[i][d]) / stiffness_[i][0];
}

template <int dim>
void DriftCorrection<dim>::restore_volumes(int n_sweeps, NodalVectors<dim> &position)
{
  for (int sweep = 0; sweep < n_sweeps; ++sweep) {
    const double worst = find_excess(sweep == 0 ? volumes_->measure(mesh_->with_ghosts(position))
                                                : volumes_->follow(mesh_->with_ghosts(nodal_)));
    nodal_.assign(valence_.size(), {});
    volumes_->shrink(excess_, nodal_.data());
    mesh_->add_ghosts_to_owners(nodal_);
    double *shifts = components(nodal_);
    double *x = components(position);
    const double *mobile = components(mobile_);
    const std::size_t n = dim * position.size();
    for (std::size_t i = 0; i < n; ++i)
      x[i] += shifts[i] *= mobile[i];
    if (worst < tolerable_error / 2)
      break;
  }
}

template <int dim>
double DriftCorrection<dim>::find_excess(const std::vector<double> &volumes)
{
  const int n_cells = cells_->size();
  for (int c = 0; c < n_cells; ++c)
    excess_[c] = volumes[c] - initial_volumes_[c];
  if (is_elastic_ && mesh_->cell_type().is_simplex() && mesh_->cell_type().order == 1)
    share_excess_in_patches();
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
  sum_round_nodes([&](int c) { return Vec<dim>{excess_[c], initial_volumes_[c]}; });
  const Vec<dim> *patches = mesh_->with_ghosts(sums_);
  const int n_cells = cells_->size();
  for (int c = 0; c < n_cells; ++c) {
    double shared = 0;
    for (int a = 0; a < n_cell_nodes_; ++a) {
      const Vec<dim> &patch = patches[(*cells_)[c][a]];
      shared += patch[0] / patch[1] * initial_volumes_[c] / n_cell_nodes_;
    }
    excess_[c] = shared;
  }
}

template class DriftCorrection<2>;
template class DriftCorrection<3>;

} // namespace isochor
