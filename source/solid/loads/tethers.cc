#include <isochor/base/mpi.h>
#include <isochor/solid/loads/tether.h>
#include <isochor/solid/loads/tethers.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace isochor {
namespace {

/// Of a rest offset, in a step. The fluid follows a spring in ten steps if it is near, and in some
/// tens if a whole channel of it must move.
constexpr double share_taken_up = 1.0 / 64;

template <int dim>
bool is_among(const Tether<dim> &tether, WhichTethers which)
{
  return which == WhichTethers::all ||
         (which == WhichTethers::automatic ? tether.is_automatic() : tether.follows_step());
}

} // namespace

template <int dim>
Tethers<dim>::Tethers(std::vector<Tether<dim> *> tethers, std::size_t n_nodes, double dx,
                      MPI_Comm comm)
    : tethers_(std::move(tethers)), n_nodes_(n_nodes), dx_(dx), comm_(comm)
{
  for (const Vec<dim> &weight : weights(WhichTethers::automatic))
    automatic_weight_.push_back(*std::max_element(weight.begin(), weight.end()));
  for (Tether<dim> *tether : tethers_)
    if (tether->follows_step())
      tether->use_rest_offsets(rest_offsets_);
}

template <int dim>
NodalVectors<dim> Tethers<dim>::weights(WhichTethers which) const
{
  NodalVectors<dim> weights(n_nodes_);
  for (const Tether<dim> *tether : tethers_)
    if (is_among(*tether, which))
      tether->add_weight(weights);
  return weights;
}

template <int dim>
double Tethers<dim>::slip(const NodalVectors<dim> &position, double time, WhichTethers which) const
{
  double slip = 0;
  for (Tether<dim> *tether : tethers_)
    if (is_among(*tether, which))
      slip = std::max(slip, tether->slip(position.data(), time));
  return empty() ? 0 : mpi::max(slip, comm_) / dx_;
}

template <int dim>
void Tethers<dim>::weigh_offsets(const NodalVectors<dim> &position, double time, WhichTethers which,
                                 NodalVectors<dim> &offsets, NodalVectors<dim> &weights) const
{
  offsets.assign(position.size(), {});
  weights.assign(position.size(), {});
  for (Tether<dim> *tether : tethers_)
    if (is_among(*tether, which)) {
      tether->add_weight(weights);
      tether->add_weighted_offset(position.data(), time, offsets);
    }
}

template <int dim>
bool Tethers<dim>::has(WhichTethers which) const
{
  return std::any_of(tethers_.begin(), tethers_.end(),
                     [&](const Tether<dim> *tether) { return is_among(*tether, which); });
}

template <int dim>
bool Tethers<dim>::has_moving_target() const
{
  return std::any_of(tethers_.begin(), tethers_.end(), [](const Tether<dim> *tether) {
    return tether->is_automatic() && tether->has_moving_target();
  });
}

template <int dim>
void Tethers<dim>::set_automatic_stiffness(const std::vector<double> &k, double damping_time)
{
  for (Tether<dim> *tether : tethers_)
    tether->set_automatic_stiffness(k, damping_time);
}

template <int dim>
NodalVectors<dim> Tethers<dim>::stiffness() const
{
  NodalVectors<dim> stiffness(n_nodes_);
  for (const Tether<dim> *tether : tethers_)
    if (tether->follows_step())
      tether->add_stiffness(stiffness);
  return stiffness;
}

/// k (offset − rest offset) stays as it was.
template <int dim>
void Tethers<dim>::keep_force(const NodalVectors<dim> &before, const NodalVectors<dim> &position,
                              double time)
{
  if (!rest_offsets_)
    rest_offsets_.emplace(n_nodes_);
  const NodalVectors<dim> now = stiffness();
  NodalVectors<dim> pull(n_nodes_);
  for (Tether<dim> *tether : tethers_)
    if (tether->follows_step())
      tether->add_pull(position.data(), time, pull);
  for (std::size_t i = 0; i < n_nodes_; ++i)
    for (int d = 0; d < dim; ++d)
      if (const double k = now[i][d]; k > before[i][d]) {
        double &rest = (*rest_offsets_)[i][d];
        const double stretch = -pull[i][d] / k - rest;
        rest += (1 - before[i][d] / k) * stretch;
      }
}

template <int dim>
void Tethers<dim>::take_up(double most)
{
  if (!rest_offsets_)
    return;
  // What is left in the end would be slow to compute with.
  const double negligible = std::numeric_limits<double>::epsilon() * dx_;
  double *rest = components(*rest_offsets_);
  for (std::size_t i = 0; i < dim * n_nodes_; ++i)
    rest[i] = std::abs(rest[i]) < negligible
                  ? 0
                  : rest[i] - std::clamp(share_taken_up * rest[i], -most * dx_, most * dx_);
}

template <int dim>
void Tethers<dim>::keep_state(StateList &state, const StateList::Ids &node_ids)
{
  if (has(WhichTethers::following_step))
    state.keep("rest_offsets", rest_offsets_, node_ids);
}

template <int dim>
void Tethers<dim>::move_to_targets(double time, NodalVectors<dim> &position)
{
  for (Tether<dim> *tether : tethers_)
    if (tether->is_automatic())
      tether->move_to_target(time, position);
}

template <int dim>
const NodalVectors<dim> &Tethers<dim>::clamped(const NodalVectors<dim> &position, double time)
{
  if (!are_clamps_)
    return position;
  clamped_ = position;
  move_to_targets(time, clamped_);
  return clamped_;
}

template <int dim>
void Tethers<dim>::support(const NodalState<dim> &state, NodalVectors<dim> &force)
{
  if (!are_clamps_)
    return;
  for (const Tether<dim> *tether : tethers_)
    if (tether->is_automatic())
      tether->release(force);
  for (Tether<dim> *tether : tethers_)
    if (tether->is_automatic())
      tether->add_force(state, force.data());
}

template class Tethers<2>;
template class Tethers<3>;

} // namespace isochor
