#include <isochor/base/text.h>
#include <isochor/rigid/wall_averages.h>

namespace isochor {
namespace {

std::string key_of(const RigidBody &body)
{
  return "wall." + body.name();
}

std::string key_of(const WallProbe &probe)
{
  return concat("probe.", probe.name, '.', probe.mark.reference);
}

WallIndices indices_of(const double *sums)
{
  return sums[0] > 0 ? WallIndices{sums[1] / sums[0], norm({sums[2], sums[3], sums[4]}) / sums[0]}
                     : WallIndices{};
}

} // namespace

template <int dim>
WallAverages<dim>::WallAverages(const std::deque<RigidBody> &bodies,
                                const std::vector<WallProbe> &probes)
    : gauges_(gather_marks(bodies, probes))
{
}

template <int dim>
std::vector<WallMark> WallAverages<dim>::gather_marks(const std::deque<RigidBody> &bodies,
                                                      const std::vector<WallProbe> &probes)
{
  std::vector<WallMark> marks;
  const auto add = [&](const std::string &key, const std::vector<WallMark> &more) {
    if (!sums_.try_emplace(key, n_sums * more.size()).second)
      return;
    order_.push_back(key);
    marks.insert(marks.end(), more.begin(), more.end());
  };
  for (const RigidBody &body : bodies)
    if (!body.drive().moves() || body.shape().is_closed())
      add(key_of(body), walls_.try_emplace(&body, body).first->second.marks());
  for (const WallProbe &probe : probes)
    add(key_of(probe), {probe.mark});
  return marks;
}

template <int dim>
void WallAverages<dim>::start_step(Fluid<dim> &fluid, const RigidSystem<dim> &rigid)
{
  if (last_grid_.lock() != fluid.shared_grid())
    last_ = gauges_.measure(fluid, rigid);
}

/// The trapezoidal rule.
template <int dim>
void WallAverages<dim>::end_step(Fluid<dim> &fluid, const RigidSystem<dim> &rigid, double weight,
                                 double share)
{
  std::vector<std::optional<Point>> now = gauges_.measure(fluid, rigid);
  std::size_t m = 0;
  for (const std::string &key : order_) {
    std::vector<double> &sums = sums_.at(key);
    for (std::size_t k = 0; k < sums.size(); k += n_sums, ++m) {
      const std::optional<Point> &end = now[m];
      if (!end)
        continue;
      const Point start = *end + share * (last_[m].value_or(*end) - *end);
      sums[k] += weight;
      sums[k + 1] += weight / 2 * (norm(start) + norm(*end));
      for (int d = 0; d < 3; ++d)
        sums[k + 2 + d] += weight / 2 * (start[d] + (*end)[d]);
    }
  }
  last_ = std::move(now);
  last_grid_ = fluid.shared_grid();
}

template <int dim>
void WallAverages<dim>::restore(const Sums &sums)
{
  last_grid_.reset();
  for (auto &[key, own] : sums_)
    if (const auto stored = sums.find(key); stored != sums.end())
      own = stored->second;
    else
      std::fill(own.begin(), own.end(), 0);
}

template <int dim>
const ShownWall *WallAverages<dim>::wall_of(const RigidBody &body) const
{
  const auto found = walls_.find(&body);
  return found == walls_.end() ? nullptr : &found->second;
}

template <int dim>
std::vector<WallIndices> WallAverages<dim>::indices(const RigidBody &body) const
{
  const std::vector<double> &sums = sums_.at(key_of(body));
  std::vector<double> tawss;
  std::vector<double> mean_shear;
  for (std::size_t k = 0; k < sums.size(); k += n_sums) {
    tawss.push_back(indices_of(&sums[k]).tawss);
    mean_shear.push_back(indices_of(&sums[k]).mean_shear);
  }
  tawss = walls_.at(&body).interpolate(tawss);
  mean_shear = walls_.at(&body).interpolate(mean_shear);
  std::vector<WallIndices> result(tawss.size());
  for (std::size_t p = 0; p < result.size(); ++p)
    result[p] = {tawss[p], mean_shear[p]};
  return result;
}

template <int dim>
WallIndices WallAverages<dim>::indices(const WallProbe &probe) const
{
  return indices_of(sums_.at(key_of(probe)).data());
}

template class WallAverages<2>;
template class WallAverages<3>;

} // namespace isochor
