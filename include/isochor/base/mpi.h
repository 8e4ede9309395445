#pragma once

#include <mpi.h>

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
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, op, comm);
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
    MPI_Bcast(value.data(), static_cast<int>(n * sizeof(typename T::value_type)), MPI_BYTE, root,
              comm);
  }
}

/// Every rank's values, one rank after the other.
template <class T>
std::vector<T> all_gather(const std::vector<T> &mine, MPI_Comm comm)
{
  static_assert(std::is_trivially_copyable_v<T>);
  const int bytes = static_cast<int>(mine.size() * sizeof(T));
  std::vector<int> counts(size(comm));
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> starts(counts.size() + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<T> all(starts.back() / sizeof(T));
  MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                 comm);
  return all;
}

/// Sends outgoing[r] to rank r, and returns what each rank sent here.
template <class T>
std::vector<std::vector<T>> all_to_all(const std::vector<std::vector<T>> &outgoing, MPI_Comm comm)
{
  static_assert(std::is_trivially_copyable_v<T>);
  const int n_ranks = size(comm);
  std::vector<int> n_sent(n_ranks);
  std::vector<int> n_received(n_ranks);
  for (int r = 0; r < n_ranks; ++r)
    n_sent[r] = static_cast<int>(outgoing[r].size() * sizeof(T));
  MPI_Alltoall(n_sent.data(), 1, MPI_INT, n_received.data(), 1, MPI_INT, comm);

  std::vector<std::vector<T>> incoming(n_ranks);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < n_ranks; ++r) {
    incoming[r].resize(n_received[r] / sizeof(T));
    if (n_received[r] > 0)
      MPI_Irecv(incoming[r].data(), n_received[r], MPI_BYTE, r, 0, comm, &requests.emplace_back());
    if (n_sent[r] > 0)
      MPI_Isend(outgoing[r].data(), n_sent[r], MPI_BYTE, r, 0, comm, &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

} // namespace isochor::mpi
