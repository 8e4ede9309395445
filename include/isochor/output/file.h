#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace isochor {

/// An open file whose every operation is checked. A failure throws an Error that names the file
/// and the cause, on this rank alone: use it inside collectively().
class File {
public:
  enum class Mode {
    read,
    update, ///< Created if it is missing.
    replace ///< Created or emptied.
  };

  File(std::filesystem::path path, Mode mode);
  ~File();
  File(const File &) = delete;
  File &operator=(const File &) = delete;

  std::uint64_t size() const;
  void read(std::uint64_t offset, void *data, std::size_t n_bytes) const;
  void write(std::uint64_t offset, const void *data, std::size_t n_bytes);
  void append(std::string_view text);
  void truncate(std::uint64_t n_bytes);

  /// Takes the disk space for a range now, so that writing there later cannot run out of it.
  void reserve(std::uint64_t offset, std::uint64_t n_bytes);

  /// Returns when the disk holds the content.
  void sync();

  /// False if another holder has the lock. It ends with this object or with the process. On a file
  /// system without locks everyone gets it.
  bool try_lock() const;

  /// Network file systems may report a failed write only here, and the destructor cannot.
  void close();

private:
  [[noreturn]] void fail(const char *action, int code) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Ends the name of a file that is not yet whole.
inline constexpr const char *unfinished_suffix = ".isochor-part";

std::string read_file(const std::filesystem::path &path);

/// Leaves the old content or the new, whenever the process dies.
void write_atomically(const std::filesystem::path &path, std::string_view text);

void move_file(const std::filesystem::path &from, const std::filesystem::path &to);
void make_directories(const std::filesystem::path &path);

/// The shortest text that reads back as the same number.
std::string exact_text(double value);

} // namespace isochor
