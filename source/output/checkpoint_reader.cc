#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/output/checkpoint_reader.h>

#include "checkpoint_layout.h"

#include <utility>

namespace isochor {
namespace {
using hdf5::Handle;

[[noreturn]] void fail(const std::filesystem::path &path, const std::string &name,
                       const char *reason)
{
  throw Error(concat("Cannot read '", name, "' from ", path.string(), ": ", reason, "."));
}

hid_t open_dataset(hid_t file, const std::filesystem::path &path, const std::string &name)
{
  const hid_t dataset = H5Dopen2(file, hdf5::dataset_name(name).c_str(), H5P_DEFAULT);
  if (dataset < 0)
    fail(path, name, "it is not there");
  return dataset;
}

std::int64_t size_of(hid_t dataset)
{
  return H5Sget_simple_extent_npoints(*Handle(H5Dget_space(dataset)));
}
} // namespace

// Each rank opens the file on its own: without MPI-IO, no read has to wait for another rank.
CheckpointReader::CheckpointReader(std::filesystem::path path, MPI_Comm comm)
    : path_(std::move(path)), comm_(comm)
{
  static_assert(std::is_same_v<hid_t, decltype(file_)>);
  hdf5::prepare_library();
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  hdf5::disable_locking(*access);
  const Handle file(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, *access));
  if (mpi::any(*file < 0, comm_))
    throw Error(concat("HDF5 cannot open ", path_.string(), "."));
  file_ = *file;
  H5Iinc_ref(file_);
}

CheckpointReader::~CheckpointReader()
{
  H5Fclose(file_);
}

bool CheckpointReader::has(const std::string &name) const
{
  return H5Lexists(file_, hdf5::dataset_name(name).c_str(), H5P_DEFAULT) > 0;
}

std::int64_t CheckpointReader::size(const std::string &name) const
{
  return size_of(*Handle(open_dataset(file_, path_, name)));
}

template <class T>
void CheckpointReader::read_range(const std::string &name, std::int64_t offset, std::int64_t count,
                                  T *values) const
{
  const Handle dataset(open_dataset(file_, path_, name));
  const Handle type(H5Dget_type(*dataset));
  if (H5Tget_class(*type) != H5Tget_class(hdf5::type_of<T>()) || H5Tget_size(*type) != sizeof(T))
    fail(path_, name, "it has another type");
  if (offset < 0 || count < 0 || count > size_of(*dataset) - offset)
    fail(path_, name, "it is too short");
  if (!hdf5::transfer_range(*dataset, offset, count, [&](hid_t to, hid_t from, hsize_t done) {
        return H5Dread(*dataset, hdf5::type_of<T>(), to, from, H5P_DEFAULT, values + done);
      }))
    fail(path_, name, "HDF5 failed");
}

double CheckpointReader::read_number(const std::string &name) const
{
  double value = 0;
  read_range(name, 0, 1, &value);
  return value;
}

std::int64_t CheckpointReader::read_integer(const std::string &name) const
{
  std::int64_t value = 0;
  read_range(name, 0, 1, &value);
  return value;
}

std::string CheckpointReader::read_text(const std::string &name) const
{
  const std::vector<char> text = read_all<char>(name);
  return {text.begin(), text.end()};
}

void CheckpointReader::read_by_id(const std::string &name, const std::vector<std::int64_t> &ids,
                                  int width, double *values) const
{
  const int rank = mpi::rank(comm_);
  const int n_ranks = mpi::size(comm_);
  std::int64_t n_values = 0;
  collectively(comm_, [&] { n_values = size(name); });
  const hdf5::IdBlocks blocks(n_values / width, n_ranks);

  std::vector<double> block(blocks.size(rank) * width);
  std::vector<std::vector<std::int64_t>> wanted(n_ranks);
  collectively(comm_, [&] {
    if (n_values % width != 0)
      fail(path_, name, "it has another number of components");
    for (const std::int64_t id : ids) {
      if (id < 0 || id >= n_values / width)
        fail(path_, name, "it is too short");
      wanted[blocks.owner(id)].push_back(id);
    }
    read_range(name, blocks.begin(rank) * width, blocks.size(rank) * width, block.data());
  });

  const std::vector<std::vector<std::int64_t>> asked = mpi::all_to_all(wanted, comm_);
  std::vector<std::vector<double>> answers(n_ranks);
  for (int r = 0; r < n_ranks; ++r)
    for (const std::int64_t id : asked[r]) {
      const double *first = block.data() + (id - blocks.begin(rank)) * width;
      answers[r].insert(answers[r].end(), first, first + width);
    }
  answers = mpi::all_to_all(answers, comm_);

  std::vector<std::size_t> n_taken(n_ranks, 0);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const std::size_t owner = blocks.owner(ids[i]);
    std::copy_n(answers[owner].data() + n_taken[owner]++ * width, width, values + i * width);
  }
}

template void CheckpointReader::read_range(const std::string &, std::int64_t, std::int64_t,
                                           double *) const;
template void CheckpointReader::read_range(const std::string &, std::int64_t, std::int64_t,
                                           std::int64_t *) const;

} // namespace isochor
