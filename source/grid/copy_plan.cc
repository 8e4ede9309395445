#include <isochor/base/mpi.h>
#include <isochor/grid/copy_plan.h>

namespace isochor {
namespace {

/// Rows of ghosts across x are one or four values long, and are worth their own loops.
template <bool adds, int fixed_length>
void copy_rows(const double *from, const Region &source, double *to, const Region &target)
{
  const int length = fixed_length > 0 ? fixed_length : source.size[0];
  const int n_rows = source.size[1];
  const Offset in_stride = source.stride[0];
  const Offset out_stride = target.stride[0];
  for (int k = 0; k < source.size[2]; ++k) {
    const double *__restrict in = from + source.begin + k * source.stride[1];
    double *__restrict out = to + target.begin + k * target.stride[1];
    for (int j = 0; j < n_rows; ++j, in += in_stride, out += out_stride) {
      int i = 0;
      for (; i + simd::width <= length; i += simd::width)
        simd::store(out + i, adds ? simd::load(out + i) + simd::load(in + i) : simd::load(in + i));
      for (int rest = 1; rest < simd::width; ++rest, ++i)
        if (i < length)
          out[i] = adds ? out[i] + in[i] : in[i];
    }
  }
}

template <bool adds>
void copy(const double *from, const Region &source, double *to, const Region &target)
{
  if (source.size[0] == 1)
    copy_rows<adds, 1>(from, source, to, target);
  else if (source.size[0] == 4)
    copy_rows<adds, 4>(from, source, to, target);
  else
    copy_rows<adds, 0>(from, source, to, target);
}

/// A region of the same shape without gaps.
Region packed(Region region, Offset begin)
{
  region.begin = begin;
  region.stride = {region.size[0], Offset{region.size[0]} * region.size[1]};
  return region;
}

constexpr int tag = 1;

} // namespace

CopyPlan::CopyPlan(const std::vector<Link> &links, MPI_Comm comm) : comm_(comm)
{
  const int rank = mpi::rank(comm);
  std::vector<std::vector<Region>> near(mpi::size(comm));
  std::vector<std::vector<Region>> far(near.size());
  for (const Link &link : links) {
    if (link.far_rank == rank) {
      local_.push_back(link);
    } else {
      near[link.far_rank].push_back(link.near);
      far[link.far_rank].push_back(link.far);
    }
  }
  const auto messages = [](const std::vector<std::vector<Region>> &by_rank) {
    std::vector<Message> messages;
    for (std::size_t r = 0; r < by_rank.size(); ++r) {
      Offset n = 0;
      for (const Region &region : by_rank[r])
        n += region.n_values();
      if (n > 0)
        messages.push_back({static_cast<int>(r), by_rank[r], std::vector<double>(n)});
    }
    return messages;
  };
  near_ = messages(near);
  far_ = messages(mpi::all_to_all(far, comm));
}

template <bool pulls, bool adds>
void CopyPlan::run(Arrays from, Arrays to)
{
  std::vector<Message> &incoming = pulls ? near_ : far_;
  for (Message &message : incoming)
    mpi::start_receive(message.values.data(), message.values.size(), message.rank, tag, comm_,
                       requests_);
  for (Message &message : pulls ? far_ : near_) {
    Offset n = 0;
    for (const Region &region : message.regions) {
      copy<false>(from[region.array], region, message.values.data(), packed(region, n));
      n += region.n_values();
    }
    mpi::start_send(message.values.data(), n, message.rank, tag, comm_, requests_);
  }

  for (const Link &link : local_) {
    const Region &source = pulls ? link.far : link.near;
    const Region &target = pulls ? link.near : link.far;
    copy<adds>(from[source.array], source, to[target.array], target);
  }

  // Unpacking in the order of ranks, not of arrival, keeps sums the same from run to run.
  mpi::finish(requests_);
  for (const Message &message : incoming) {
    Offset n = 0;
    for (const Region &region : message.regions) {
      copy<adds>(message.values.data(), packed(region, n), to[region.array], region);
      n += region.n_values();
    }
  }
}

void CopyPlan::pull(Arrays near, Arrays far)
{
  run<true, false>(far, near);
}

void CopyPlan::push(Arrays near, Arrays far)
{
  run<false, false>(near, far);
}

void CopyPlan::push_add(Arrays near, Arrays far)
{
  run<false, true>(near, far);
}

} // namespace isochor
