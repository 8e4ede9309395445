#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <string>
#include <type_traits>
#include <vector>

/// Typed forms of MPI's collectives. They are here, and not taken from deal.II, so that the
/// stencil and kernel files compile without its headers.
namespace isochor::mpi {

inline int rank(MPI_Comm comm)
{
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int size(MPI_Comm comm)
{
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

/// MPI counts in an int, so more values than this go in several pieces.
inline constexpr std::size_t max_count = std::size_t{1} << 30;

/// Calls work(first, count) for each piece of n values.
template <class Work>
void for_each_piece(std::size_t n, const Work &work)
{
  for (std::size_t first = 0; first < n; first += max_count)
    work(first, static_cast<int>(std::min(n - first, max_count)));
}

/// Starts to send n values, and adds to `requests`. MPI keeps the pieces in order.
template <class T>
void start_send(const T *values, std::size_t n, int to, int tag, MPI_Comm comm,
                std::vector<MPI_Request> &requests)
{
  for_each_piece(n * sizeof(T), [&](std::size_t first, int count) {
    MPI_Isend(reinterpret_cast<const char *>(values) + first, count, MPI_BYTE, to, tag, comm,
              &requests.emplace_back());
  });
}

template <class T>
void start_receive(T *values, std::size_t n, int from, int tag, MPI_Comm comm,
                   std::vector<MPI_Request> &requests)
{
  for_each_piece(n * sizeof(T), [&](std::size_t first, int count) {
    MPI_Irecv(reinterpret_cast<char *>(values) + first, count, MPI_BYTE, from, tag, comm,
              &requests.emplace_back());
  });
}

/// Waits for the requests, and removes them.
inline void finish(std::vector<MPI_Request> &requests)
{
  if (!requests.empty())
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  requests.clear();
}

inline void reduce(double &value, MPI_Op op, MPI_Comm comm)
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, op, comm);
}

inline void reduce(int &value, MPI_Op op, MPI_Comm comm)
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, op, comm);
}

inline void reduce(std::int64_t &value, MPI_Op op, MPI_Comm comm)
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, op, comm);
}

template <std::size_t n>
void reduce(std::array<double, n> &values, MPI_Op op, MPI_Comm comm)
{
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(n), MPI_DOUBLE, op, comm);
}

inline void reduce(std::vector<double> &values, MPI_Op op, MPI_Comm comm)
{
  for_each_piece(values.size(), [&](std::size_t first, int count) {
    MPI_Allreduce(MPI_IN_PLACE, &values[first], count, MPI_DOUBLE, op, comm);
  });
}

template <class T>
T sum(T value, MPI_Comm comm)
{
  reduce(value, MPI_SUM, comm);
  return value;
}

template <class T>
T max(T value, MPI_Comm comm)
{
  reduce(value, MPI_MAX, comm);
  return value;
}

template <class T>
T min(T value, MPI_Comm comm)
{
  reduce(value, MPI_MIN, comm);
  return value;
}

inline bool any(bool value, MPI_Comm comm)
{
  return max(value ? 1 : 0, comm) == 1;
}

template <class T>
void broadcast(T *values, std::size_t n, int root, MPI_Comm comm)
{
  for_each_piece(n * sizeof(T), [&](std::size_t first, int count) {
    MPI_Bcast(reinterpret_cast<char *>(values) + first, count, MPI_BYTE, root, comm);
  });
}

/// For a trivially copyable value, or a string or vector of such.
template <class T>
void broadcast(T &value, int root, MPI_Comm comm)
{
  if constexpr (std::is_trivially_copyable_v<T>) {
    MPI_Bcast(&value, sizeof(T), MPI_BYTE, root, comm);
  } else {
    std::size_t n = value.size();
    broadcast(n, root, comm);
    value.resize(n);
    broadcast(value.data(), n, root, comm);
  }
}

/// Every rank's values, one rank after the other.
template <class T>
std::vector<T> all_gather(const std::vector<T> &mine, MPI_Comm comm)
{
  static_assert(std::is_trivially_copyable_v<T>);
  const int n_ranks = size(comm);
  const std::uint64_t n_mine = mine.size();
  std::vector<std::uint64_t> starts(n_ranks + 1, 0);
  MPI_Allgather(&n_mine, 1, MPI_UINT64_T, &starts[1], 1, MPI_UINT64_T, comm);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<T> all(starts.back());
  if (all.size() * sizeof(T) > max_count) {
    std::copy(mine.begin(), mine.end(), all.begin() + starts[rank(comm)]);
    for (int r = 0; r < n_ranks; ++r)
      broadcast(all.data() + starts[r], starts[r + 1] - starts[r], r, comm);
    return all;
  }
  std::vector<int> counts(n_ranks);
  std::vector<int> offsets(n_ranks);
  for (int r = 0; r < n_ranks; ++r) {
    counts[r] = static_cast<int>((starts[r + 1] - starts[r]) * sizeof(T));
    offsets[r] = static_cast<int>(starts[r] * sizeof(T));
  }
  MPI_Allgatherv(mine.data(), counts[rank(comm)], MPI_BYTE, all.data(), counts.data(),
                 offsets.data(), MPI_BYTE, comm);
  return all;
}

/// Sends outgoing[r] to rank r, and returns what each rank sent here.
template <class T>
std::vector<std::vector<T>> all_to_all(const std::vector<std::vector<T>> &outgoing, MPI_Comm comm)
{
  static_assert(std::is_trivially_copyable_v<T>);
  const int n_ranks = size(comm);
  std::vector<std::uint64_t> n_sent(n_ranks);
  std::vector<std::uint64_t> n_received(n_ranks);
  for (int r = 0; r < n_ranks; ++r)
    n_sent[r] = outgoing[r].size();
  MPI_Alltoall(n_sent.data(), 1, MPI_UINT64_T, n_received.data(), 1, MPI_UINT64_T, comm);

  std::vector<std::vector<T>> incoming(n_ranks);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < n_ranks; ++r) {
    incoming[r].resize(n_received[r]);
    start_receive(incoming[r].data(), n_received[r], r, 0, comm, requests);
    start_send(outgoing[r].data(), n_sent[r], r, 0, comm, requests);
  }
  finish(requests);
  return incoming;
}

} // namespace isochor::mpi
