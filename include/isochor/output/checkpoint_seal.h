#pragma once

#include <isochor/output/file.h>

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

/// The seal is a line of text in the user block of a checkpoint's HDF5 file, with the format and
/// the length and checksum of the rest. HDF5 is never given a file whose seal does not hold.
namespace isochor {

inline constexpr int checkpoint_format = 3;
inline constexpr std::uint64_t seal_bytes = 512;

std::uint32_t checksum(const void *data, std::size_t n_bytes);
std::uint32_t checksum(const File &file, std::uint64_t offset, std::uint64_t n_bytes);

/// Collective. Returns when the disk holds the seal.
void seal_checkpoint(const std::filesystem::path &path, MPI_Comm comm,
                     int format = checkpoint_format);

/// Collective. Says what is wrong with the file, if anything. Throws InputError for a newer format
/// and Error for a file that cannot be read, since neither is damage.
std::optional<std::string> find_damage(const std::filesystem::path &path, MPI_Comm comm);

} // namespace isochor
