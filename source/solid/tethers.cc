#include <isochor/base/mpi.h>
#include <isochor/solid/loads/tether.h>
#include <isochor/solid/tethers.h>

#include <algorithm>

namespace isochor {
namespace {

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
void Tethers<dim>::set_automatic_stiffness(const std::vector<double> &k, double damping_time)
{
  for (Tether<dim> *tether : tethers_)
    tether->set_automatic_stiffness(k, damping_time);
}

template <int dim>
const NodalVectors<dim> &Tethers<dim>::clamped(const NodalVectors<dim> &position, double time)
{
  if (!are_clamps_)
    return position;
  clamped_ = position;
  for (Tether<dim> *tether : tethers_)
    if (tether->is_automatic())
      tether->move_to_target(time, clamped_);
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
