#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// The arrays of a checkpoint whose seal has been checked. T is double or std::int64_t. Only the
/// constructor and read_by_id() communicate. A missing name, another type or a range outside the
/// array throws Error on the rank that asked: put reads that differ by rank in collectively().
class CheckpointReader {
public:
  CheckpointReader(std::filesystem::path path, MPI_Comm comm);
  ~CheckpointReader();
  CheckpointReader(const CheckpointReader &) = delete;
  CheckpointReader &operator=(const CheckpointReader &) = delete;

  const std::filesystem::path &path() const { return path_; }

  bool has(const std::string &name) const;

  /// The number of values in an array.
  std::int64_t size(const std::string &name) const;

  double read_number(const std::string &name) const;
  std::int64_t read_integer(const std::string &name) const;
  std::string read_text(const std::string &name) const;

  template <class T>
  void read_range(const std::string &name, std::int64_t offset, std::int64_t count,
                  T *values) const;

  template <class T>
  std::vector<T> read_all(const std::string &name) const
  {
    std::vector<T> values(size(name));
    read_range(name, 0, static_cast<std::int64_t>(values.size()), values.data());
    return values;
  }

  /// Collective. Fills in `width` values for each of any ids.
  void read_by_id(const std::string &name, const std::vector<std::int64_t> &ids, int width,
                  double *values) const;

private:
  std::filesystem::path path_;
  MPI_Comm comm_;
  std::int64_t file_ = -1; ///< An hid_t.
};

} // namespace isochor
