#include <isochor/base/mpi.h>
#include <isochor/solid/loads/tether.h>
#include <isochor/solid/tethers.h>

#include <algorithm>

namespace isochor {

template <int dim>
Tethers<dim>::Tethers(std::vector<Tether<dim> *> tethers, std::size_t n_nodes, double dx,
                      MPI_Comm comm)
    : tethers_(std::move(tethers)), dx_(dx), comm_(comm)
{
  NodalVectors<dim> by_component(n_nodes);
  for (const Tether<dim> *tether : tethers_)
    if (tether->is_automatic())
      tether->add_weight(by_component);
  for (const Vec<dim> &weights : by_component)
    automatic_weight_.push_back(*std::max_element(weights.begin(), weights.end()));
}

template <int dim>
double Tethers<dim>::slip(const NodalVectors<dim> &position, double time, WhichTethers which) const
{
  double slip = 0;
  for (Tether<dim> *tether : tethers_)
    if (which == WhichTethers::all || tether->follows_step())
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
    if (which == WhichTethers::all || tether->follows_step()) {
      tether->add_weight(weights);
      tether->add_weighted_offset(position.data(), time, offsets);
    }
}

template <int dim>
bool Tethers<dim>::has_automatic() const
{
  return std::any_of(tethers_.begin(), tethers_.end(),
                     [](const Tether<dim> *tether) { return tether->is_automatic(); });
}

template <int dim>
void Tethers<dim>::set_automatic_stiffness(const std::vector<double> &k, double damping_time)
{
  for (Tether<dim> *tether : tethers_)
    tether->set_automatic_stiffness(k, damping_time);
}

template class Tethers<2>;
template class Tethers<3>;

} // namespace isochor
