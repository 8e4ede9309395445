#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/output/checkpoint_seal.h>
#include <isochor/output/checkpoint_writer.h>

#include "checkpoint_layout.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <set>
#include <utility>

namespace isochor {
namespace {
using hdf5::Handle;

/// More than HDF5 takes for its own use, in bytes.
constexpr std::uint64_t metadata_per_file = 1 << 16;
constexpr std::uint64_t metadata_per_array = 1 << 13;

/// Lets a run of small arrays share one reservation.
constexpr std::uint64_t reserved_ahead = 1 << 18;

/// A name for a file that is free of its folder's colons, valid while this object lives. ROMIO
/// takes what precedes a colon for the kind of file system, and OMPIO does not know the prefix
/// "ufs:" that would stop it.
class ColonFreeName {
public:
  explicit ColonFreeName(const std::filesystem::path &path) : name_(path)
  {
    if (name_.find(':') != std::string::npos)
      folder_ = ::open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder_ >= 0)
      name_ = concat("/proc/self/fd/", folder_, '/', path.filename().string());
  }
  ~ColonFreeName()
  {
    if (folder_ >= 0)
      ::close(folder_);
  }
  ColonFreeName(const ColonFreeName &) = delete;
  ColonFreeName &operator=(const ColonFreeName &) = delete;

  const std::string &text() const { return name_; }

private:
  std::string name_;
  int folder_ = -1;
};

hid_t create_file(const std::string &name, MPI_Comm comm)
{
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_userblock(*creation, seal_bytes);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  hdf5::disable_locking(*access);
  if (mpi::size(comm) > 1) {
    // Open MPI reads this at its first file and then prefers ROMIO to OMPIO, which overflows a
    // buffer on long paths and takes a named semaphore that a killed run would leave locked.
    setenv("OMPI_MCA_io_ompio_priority", "1", 0);
    H5Pset_fapl_mpio(*access, comm, MPI_INFO_NULL);
  }
  return H5Fcreate(name.c_str(), H5F_ACC_TRUNC, *creation, *access);
}

hid_t create_dataset(hid_t file, const std::string &name, hid_t type, hsize_t n_values)
{
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_alloc_time(*creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(*creation, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(*creation, false);
  const Handle space(H5Screate_simple(1, &n_values, nullptr));
  return H5Dcreate2(file, hdf5::dataset_name(name).c_str(), type, *space, H5P_DEFAULT, *creation,
                    H5P_DEFAULT);
}
} // namespace

/// Neither HDF5 nor MPI-IO recovers well from a full disk, and MPI-IO may not report it. So space
/// is reserved before they write, and what they wrote is read back.
class CheckpointWriter::Implementation {
public:
  Implementation(std::filesystem::path path, MPI_Comm comm)
      : path_(std::move(path)), name_(path_), comm_(comm)
  {
    hdf5::prepare_library();
    reserve(metadata_per_file);
    reserved_ = 0; // Creating the HDF5 file empties it again.
    file_ = create_file(name_.text(), comm_);
    require(file_ >= 0, "HDF5 could not create it");
  }

  MPI_Comm comm() const { return comm_; }

  template <class T>
  std::int64_t write(const std::string &name, const T *values, std::size_t count)
  {
    if (!names_.insert(name).second)
      throw Error(concat("A checkpoint was given two arrays named '", name, "'."));
    const std::vector<hsize_t> counts = mpi::all_gather(std::vector<hsize_t>{count}, comm_);
    const auto mine = counts.begin() + mpi::rank(comm_);
    const hsize_t offset = std::accumulate(counts.begin(), mine, hsize_t(0));
    const hsize_t total = std::accumulate(mine, counts.end(), offset);

    reserve(total * sizeof(T) + metadata_per_array);
    const Handle dataset(create_dataset(file_, name, hdf5::type_of<T>(), total));
    const bool written =
        *dataset >= 0 &&
        hdf5::transfer_range(*dataset, offset, count, [&](hid_t from, hid_t to, hsize_t done) {
          return H5Dwrite(*dataset, hdf5::type_of<T>(), from, to, H5P_DEFAULT, values + done);
        });
    require(written, "HDF5 could not store '" + name + "'");
    if (count > 0)
      extents_.push_back({H5Dget_offset(*dataset) + offset * sizeof(T), count * sizeof(T),
                          checksum(values, count * sizeof(T))});
    return static_cast<std::int64_t>(offset);
  }

  template <class T>
  void write_from_first_rank(const std::string &name, const T *values, std::size_t count)
  {
    write(name, values, mpi::rank(comm_) == 0 ? count : 0);
  }

  void finish()
  {
    // HDF5's parallel driver gives back the spare room when it closes; the serial one does not.
    hsize_t end = 0;
    const bool trim = mpi::size(comm_) == 1 && H5Fget_filesize(file_, &end) >= 0;
    require(close(), "HDF5 could not close it");
    bool faithful = true;
    collectively(comm_, [&] {
      File file(path_, File::Mode::update);
      if (trim)
        file.truncate(end);
      if (mpi::rank(comm_) != 0)
        file.sync(); // Rank 0 waits for the disk once, with the seal.
      for (const Extent &extent : extents_)
        faithful = faithful && checksum(file, extent.offset, extent.n_bytes) == extent.crc;
    });
    require(faithful, "it reads back differently");
    seal_checkpoint(path_, comm_);
  }

  bool close() { return file_ < 0 || H5Fclose(std::exchange(file_, -1)) >= 0; }

private:
  struct Extent {
    std::uint64_t offset;
    std::uint64_t n_bytes;
    std::uint32_t crc;
  };

  void reserve(std::uint64_t n_bytes)
  {
    needed_ += n_bytes;
    if (needed_ <= reserved_)
      return;
    const std::uint64_t end = needed_ + reserved_ahead;
    collectively(comm_, [&] {
      if (mpi::rank(comm_) == 0)
        File(path_, File::Mode::update).reserve(reserved_, end - reserved_);
    });
    // HDF5 would leave the others waiting for a rank that alone cannot write.
    collectively(comm_, [&] { File(path_, File::Mode::update).write(end - 1, "", 1); });
    reserved_ = end;
  }

  void require(bool success, const std::string &failure) const
  {
    if (mpi::any(!success, comm_))
      throw Error(concat("Cannot write ", path_.string(), ": ", failure, ". Is the disk full?"));
  }

  std::filesystem::path path_;
  ColonFreeName name_;
  MPI_Comm comm_;
  hid_t file_ = -1;
  std::uint64_t needed_ = 0;
  std::uint64_t reserved_ = 0;
  std::set<std::string> names_;
  std::vector<Extent> extents_;
};

CheckpointWriter::CheckpointWriter(const std::filesystem::path &path, MPI_Comm comm)
    : implementation_(std::make_unique<Implementation>(path, comm))
{
}

CheckpointWriter::~CheckpointWriter() = default;

void CheckpointWriter::write_number(const std::string &name, double value)
{
  implementation_->write_from_first_rank(name, &value, 1);
}

void CheckpointWriter::write_integer(const std::string &name, std::int64_t value)
{
  implementation_->write_from_first_rank(name, &value, 1);
}

void CheckpointWriter::write_text(const std::string &name, const std::string &text)
{
  implementation_->write_from_first_rank(name, text.data(), text.size());
}

template <class T>
void CheckpointWriter::write_shared(const std::string &name, const std::vector<T> &values)
{
  implementation_->write_from_first_rank(name, values.data(), values.size());
}

template <class T>
std::int64_t CheckpointWriter::write_parts(const std::string &name, const std::vector<T> &part)
{
  return implementation_->write(name, part.data(), part.size());
}

void CheckpointWriter::write_by_id(const std::string &name, const std::vector<std::int64_t> &ids,
                                   int width, const double *values)
{
  MPI_Comm comm = implementation_->comm();
  const int rank = mpi::rank(comm);
  const int n_ranks = mpi::size(comm);
  const auto require = [&](bool complete) {
    if (mpi::any(!complete, comm))
      throw Error(concat("The ids of '", name, "' are not 0 to n - 1."));
  };
  require(ids.empty() || *std::min_element(ids.begin(), ids.end()) >= 0);
  const std::int64_t last = ids.empty() ? -1 : *std::max_element(ids.begin(), ids.end());
  const hdf5::IdBlocks blocks(mpi::max(last, comm) + 1, n_ranks);

  std::vector<std::vector<std::int64_t>> block_ids(n_ranks);
  std::vector<std::vector<double>> block_values(n_ranks);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const std::size_t owner = blocks.owner(ids[i]);
    block_ids[owner].push_back(ids[i]);
    block_values[owner].insert(block_values[owner].end(), values + i * width,
                               values + (i + 1) * width);
  }
  block_ids = mpi::all_to_all(block_ids, comm);
  block_values = mpi::all_to_all(block_values, comm);

  std::vector<double> block(blocks.size(rank) * width);
  std::vector<bool> given(blocks.size(rank), false);
  for (int r = 0; r < n_ranks; ++r)
    for (std::size_t i = 0; i < block_ids[r].size(); ++i) {
      const std::int64_t place = block_ids[r][i] - blocks.begin(rank);
      std::copy_n(block_values[r].data() + i * width, width, block.data() + place * width);
      given[place] = true;
    }
  require(std::find(given.begin(), given.end(), false) == given.end());
  write_parts(name, block);
}

void CheckpointWriter::finish()
{
  implementation_->finish();
}

void CheckpointWriter::abandon()
{
  implementation_->close();
}

template void CheckpointWriter::write_shared(const std::string &, const std::vector<double> &);
template void CheckpointWriter::write_shared(const std::string &,
                                             const std::vector<std::int64_t> &);
template std::int64_t CheckpointWriter::write_parts(const std::string &,
                                                    const std::vector<double> &);
template std::int64_t CheckpointWriter::write_parts(const std::string &,
                                                    const std::vector<std::int64_t> &);

} // namespace isochor
