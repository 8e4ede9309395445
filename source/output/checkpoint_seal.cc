#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/output/checkpoint_seal.h>

#include <zlib.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <vector>

namespace isochor {
namespace {
struct Content {
  std::uint64_t n_bytes = 0;
  std::uint64_t crc = 0;
};

/// The block ends with the checksum of its own start, in every format, so that a damaged format
/// number is not taken for a newer one.
std::string close_block(std::string block)
{
  constexpr std::size_t n_checked = seal_bytes - 12;
  block.resize(n_checked, ' ');
  block += std::to_string(checksum(block.data(), n_checked));
  block.resize(seal_bytes, '\n');
  return block;
}

/// Collective. Each rank reads a share of what follows the seal.
Content read_content(const std::filesystem::path &path, std::uint64_t file_bytes, MPI_Comm comm)
{
  const std::uint64_t share = (file_bytes - seal_bytes) / mpi::size(comm) + 1;
  const std::uint64_t begin = std::min(seal_bytes + mpi::rank(comm) * share, file_bytes);
  Content mine = {std::min(share, file_bytes - begin), 0};
  collectively(comm,
               [&] { mine.crc = checksum(File(path, File::Mode::read), begin, mine.n_bytes); });

  Content all;
  for (const Content &part : mpi::all_gather(std::vector<Content>{mine}, comm)) {
    all.crc = crc32_combine(all.crc, part.crc, static_cast<z_off_t>(part.n_bytes));
    all.n_bytes += part.n_bytes;
  }
  return all;
}

/// Collective. Returns the length of the file, and its seal if it is long enough for one.
std::pair<std::uint64_t, std::string> read_start(const std::filesystem::path &path, MPI_Comm comm)
{
  std::uint64_t file_bytes = 0;
  std::string block;
  collectively(comm, [&] {
    if (mpi::rank(comm) != 0)
      return;
    const File file(path, File::Mode::read);
    file_bytes = file.size();
    block.resize(std::min(file_bytes, seal_bytes));
    file.read(0, block.data(), block.size());
  });
  mpi::broadcast(file_bytes, 0, comm);
  mpi::broadcast(block, 0, comm);
  return {file_bytes, block};
}
} // namespace

std::uint32_t checksum(const void *data, std::size_t n_bytes)
{
  return crc32_z(0, static_cast<const Bytef *>(data), n_bytes);
}

std::uint32_t checksum(const File &file, std::uint64_t offset, std::uint64_t n_bytes)
{
  std::vector<Bytef> buffer(std::min<std::uint64_t>(n_bytes, 1 << 18));
  uLong crc = 0;
  for (std::uint64_t done = 0; done < n_bytes; done += buffer.size()) {
    const std::size_t n = std::min<std::uint64_t>(buffer.size(), n_bytes - done);
    file.read(offset + done, buffer.data(), n);
    crc = crc32_z(crc, buffer.data(), n);
  }
  return crc;
}

void seal_checkpoint(const std::filesystem::path &path, MPI_Comm comm, int format)
{
  const Content content = read_content(path, read_start(path, comm).first, comm);
  collectively(comm, [&] {
    if (mpi::rank(comm) != 0)
      return;
    const std::string block =
        close_block(concat("Isochor checkpoint, format ", format, ", ", content.n_bytes,
                           " bytes, CRC-32 ", content.crc, '\n'));
    File file(path, File::Mode::update);
    file.write(0, block.data(), block.size());
    file.sync();
    file.close();
  });
}

std::optional<std::string> find_damage(const std::filesystem::path &path, MPI_Comm comm)
{
  const auto [file_bytes, block] = read_start(path, comm);
  if (file_bytes < seal_bytes)
    return "it is cut short";

  int format = 0;
  Content sealed;
  const int n_read = std::sscanf(
      block.c_str(), "Isochor checkpoint, format %d, %" SCNu64 " bytes, CRC-32 %" SCNu64, &format,
      &sealed.n_bytes, &sealed.crc);
  const bool intact = block == close_block(block);
  if (intact && format > checkpoint_format)
    throw InputError(concat(path.string(), " is a checkpoint of format ", format,
                            ", and this Isochor reads up to format ", checkpoint_format,
                            ". Resume it with the release that wrote it, or a later one."));
  if (!intact || n_read != 3)
    return "its header is corrupt";
  if (file_bytes - seal_bytes != sealed.n_bytes)
    return concat("it has ", file_bytes, " bytes instead of ", seal_bytes + sealed.n_bytes);
  if (read_content(path, file_bytes, comm).crc != sealed.crc)
    return "its checksum does not match";
  return std::nullopt;
}

} // namespace isochor
