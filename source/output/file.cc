#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/file.h>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <utility>

namespace isochor {
namespace {
int open_flags(File::Mode mode)
{
  if (mode == File::Mode::read)
    return O_RDONLY | O_CLOEXEC;
  return O_RDWR | O_CREAT | O_CLOEXEC | (mode == File::Mode::replace ? O_TRUNC : 0);
}

bool unsupported(int code)
{
  return code == EINVAL || code == EOPNOTSUPP || code == ENOSYS;
}
} // namespace

File::File(std::filesystem::path path, Mode mode)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), open_flags(mode), 0666))
{
  if (descriptor_ < 0)
    fail(mode == Mode::read ? "read" : "write", errno);
}

File::~File()
{
  if (descriptor_ >= 0)
    ::close(descriptor_);
}

std::uint64_t File::size() const
{
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0)
    fail("read", errno);
  return status.st_size;
}

void File::read(std::uint64_t offset, void *data, std::size_t n_bytes) const
{
  for (std::size_t done = 0; done < n_bytes;) {
    const ssize_t n = ::pread(descriptor_, static_cast<char *>(data) + done, n_bytes - done,
                              static_cast<off_t>(offset + done));
    if (n > 0)
      done += n;
    else if (n == 0 || errno != EINTR)
      fail("read", n == 0 ? EIO : errno);
  }
}

void File::write(std::uint64_t offset, const void *data, std::size_t n_bytes)
{
  for (std::size_t done = 0; done < n_bytes;) {
    const ssize_t n = ::pwrite(descriptor_, static_cast<const char *>(data) + done, n_bytes - done,
                               static_cast<off_t>(offset + done));
    if (n > 0)
      done += n;
    else if (n == 0 || errno != EINTR)
      fail("write", n == 0 ? EIO : errno);
  }
}

void File::append(std::string_view text)
{
  write(size(), text.data(), text.size());
}

void File::truncate(std::uint64_t n_bytes)
{
  if (::ftruncate(descriptor_, static_cast<off_t>(n_bytes)) != 0)
    fail("write", errno);
}

void File::reserve(std::uint64_t offset, std::uint64_t n_bytes)
{
  // Where posix_fallocate() has no support it writes zeros, which could overtake another rank's
  // data.
  while (::fallocate(descriptor_, 0, static_cast<off_t>(offset), static_cast<off_t>(n_bytes)) !=
         0) {
    if (unsupported(errno))
      return;
    if (errno != EINTR)
      fail("write", errno);
  }
}

void File::sync()
{
  if (::fsync(descriptor_) != 0 && !unsupported(errno))
    fail("write", errno);
}

bool File::try_lock() const
{
  return ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

void File::close()
{
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR)
    fail("write", errno);
}

void File::fail(const char *action, int code) const
{
  throw Error(concat("Cannot ", action, " ", path_.string(), ": ", std::strerror(code), "."));
}

std::string read_file(const std::filesystem::path &path)
{
  const File file(path, File::Mode::read);
  std::string text(file.size(), '\0');
  file.read(0, text.data(), text.size());
  return text;
}

void write_atomically(const std::filesystem::path &path, std::string_view text)
{
  const std::filesystem::path unfinished = path.string() + unfinished_suffix;
  try {
    File file(unfinished, File::Mode::replace);
    file.append(text);
    file.sync();
    file.close();
    move_file(unfinished, path);
  } catch (const Error &) {
    ::unlink(unfinished.c_str());
    throw;
  }
}

void move_file(const std::filesystem::path &from, const std::filesystem::path &to)
{
  std::error_code code;
  std::filesystem::rename(from, to, code);
  if (code == std::errc::cross_device_link &&
      std::filesystem::copy_file(from, to, std::filesystem::copy_options::overwrite_existing, code))
    std::filesystem::remove(from, code);
  if (code)
    throw Error(
        concat("Cannot move ", from.string(), " to ", to.string(), ": ", code.message(), "."));
}

void make_directories(const std::filesystem::path &path)
{
  std::error_code code;
  std::filesystem::create_directories(path, code);
  if (code)
    throw Error(concat("Cannot create the directory ", path.string(), ": ", code.message(), "."));
}

std::string exact_text(double value)
{
  std::array<char, 32> text{};
  char *const last = text.data() + text.size();
  const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
  char *const end = whole ? std::to_chars(text.data(), last, value, std::chars_format::fixed).ptr
                          : std::to_chars(text.data(), last, value).ptr;
  return {text.data(), end};
}

} // namespace isochor
