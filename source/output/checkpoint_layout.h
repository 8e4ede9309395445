#pragma once

#include <hdf5.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <type_traits>

/// What the checkpoint writer and reader share: how arrays lie in the HDF5 file.
namespace isochor::hdf5 {

/// Owns an identifier, which is negative if the call that made it failed.
class Handle {
public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle()
  {
    if (id_ >= 0)
      H5Idec_ref(id_);
  }
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;

  hid_t operator*() const { return id_; }

private:
  hid_t id_;
};

/// Failures reach the user as one Error, so HDF5 need not print its own, nor close at exit a file
/// that it already failed to close.
inline void prepare_library()
{
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

/// The run directory has its own lock, and HDF5's fails on many cluster file systems.
inline void disable_locking([[maybe_unused]] hid_t access)
{
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  H5Pset_file_locking(access, false, true);
#endif
}

template <class T>
hid_t type_of()
{
  if constexpr (std::is_same_v<T, double>)
    return H5T_NATIVE_DOUBLE;
  else if constexpr (std::is_same_v<T, std::int64_t>)
    return H5T_NATIVE_INT64;
  else
    return H5T_NATIVE_UINT8;
}

/// Every array is a dataset of the root group, so a slash in its name must not read as a path.
inline std::string dataset_name(const std::string &name)
{
  if (name.empty() || name == ".")
    return '%' + name;
  std::string escaped;
  for (const char c : name)
    escaped += c == '/' ? "%2F" : c == '%' ? "%25" : std::string(1, c);
  return escaped;
}

/// Calls transfer(memory space, file space, values done) for the range, in slices below the 2 GB
/// that MPI-IO can take, and returns whether all succeeded.
template <class Transfer>
bool transfer_range(hid_t dataset, hsize_t offset, hsize_t count, const Transfer &transfer)
{
  constexpr hsize_t slice = hsize_t(1) << 27;
  const Handle in_file(H5Dget_space(dataset));
  for (hsize_t done = 0; done < count; done += slice) {
    const hsize_t start = offset + done;
    const hsize_t n = std::min(slice, count - done);
    const Handle in_memory(H5Screate_simple(1, &n, nullptr));
    if (H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, &start, nullptr, &n, nullptr) < 0 ||
        transfer(*in_memory, *in_file, done) < 0)
      return false;
  }
  return true;
}

/// The ids 0 to n_ids - 1 in one block for each rank: the way between a partition and the file.
class IdBlocks {
public:
  IdBlocks(std::int64_t n_ids, int n_ranks) : n_ids_(n_ids), block_(n_ids / n_ranks + 1) {}

  std::size_t owner(std::int64_t id) const { return id / block_; }
  std::int64_t begin(int rank) const { return std::min(rank * block_, n_ids_); }
  std::int64_t size(int rank) const { return begin(rank + 1) - begin(rank); }

private:
  std::int64_t n_ids_;
  std::int64_t block_;
};

} // namespace isochor::hdf5
