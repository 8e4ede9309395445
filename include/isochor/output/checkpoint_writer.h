#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace isochor {

/// Fills one checkpoint with named arrays, each written at once and bit for bit. Every member is
/// collective, a name is any text, and T is double or std::int64_t.
class CheckpointWriter {
public:
  CheckpointWriter(const std::filesystem::path &path, MPI_Comm comm);

  /// Does not communicate, and so leaves the file open unless finish() or abandon() closed it.
  ~CheckpointWriter();
  CheckpointWriter(const CheckpointWriter &) = delete;
  CheckpointWriter &operator=(const CheckpointWriter &) = delete;

  /// What all ranks share; rank 0's is stored.
  void write_number(const std::string &name, double value);
  void write_integer(const std::string &name, std::int64_t value);
  void write_text(const std::string &name, const std::string &text);
  template <class T>
  void write_shared(const std::string &name, const std::vector<T> &values);

  /// Stores every rank's part, one rank after the other, and returns where this rank's begins.
  template <class T>
  std::int64_t write_parts(const std::string &name, const std::vector<T> &part);

  /// Stores `width` values for each id, in the order of the ids. Together the ranks hold each of
  /// 0 to n - 1 at least once.
  void write_by_id(const std::string &name, const std::vector<std::int64_t> &ids, int width,
                   const double *values);

  /// Closes the file, checks what reached it, seals it and waits for the disk.
  void finish();

  /// Closes the file after an error that all ranks know of.
  void abandon();

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace isochor
