#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/geometry/sources/netcdf_file.h>
#include <isochor/input/spelling.h>

#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <numeric>
#include <string_view>
#include <utility>

namespace isochor {
namespace {

/// Values per byte. Deflate, which netCDF-4 may apply, packs 1032 bytes into one at best, and a
/// number has at least four.
constexpr double best_compression = 258;

/// The three coordinates of each node of the largest mesh.
constexpr double max_values = 3e8;

void check(int status, const std::string &what)
{
  if (status != NC_NOERR)
    refuse_damage(concat("netCDF cannot read ", what, " (",
                         status > 0 ? "it lies beyond the end" : nc_strerror(status), ")."));
}

std::size_t product(const std::vector<std::size_t> &lengths)
{
  return std::accumulate(lengths.begin(), lengths.end(), std::size_t{1}, std::multiplies<>());
}

/// Checks the counts in a classic file's header, since netCDF allocates by them without a check.
class ClassicHeader {
public:
  explicit ClassicHeader(std::string_view bytes)
      : rest_(bytes.substr(4)), count_size_(bytes[3] == 5 ? 8 : 4),
        offset_size_(bytes[3] == 1 ? 4 : 8)
  {
  }

  void check()
  {
    number(count_size_); // of records
    for (std::size_t n = list(); n > 0; --n) {
      skip_name();
      number(count_size_);
    }
    skip_attributes();
    for (std::size_t n = list(); n > 0; --n) {
      skip_name();
      skip(count() * count_size_);
      skip_attributes();
      type_size();
      skip(count_size_ + offset_size_);
    }
  }

private:
  static void require(bool holds)
  {
    if (!holds)
      refuse_damage("Its header announces more than the file can hold.");
  }

  /// Everything is padded to four bytes.
  void skip(std::size_t size)
  {
    require((size + 3) / 4 * 4 <= rest_.size());
    rest_.remove_prefix((size + 3) / 4 * 4);
  }

  std::size_t number(std::size_t size)
  {
    std::size_t value = 0;
    for (const char byte : rest_.substr(0, size))
      value = 256 * value + static_cast<unsigned char>(byte);
    skip(size);
    return value;
  }

  std::size_t count()
  {
    const std::size_t n = number(count_size_);
    require(n <= rest_.size());
    return n;
  }

  std::size_t list()
  {
    skip(4);
    return count();
  }

  std::size_t type_size()
  {
    constexpr std::array<std::size_t, 12> sizes{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const std::size_t type = number(4);
    require(type > 0 && type < sizes.size());
    return sizes[type];
  }

  void skip_name()
  {
    const std::size_t length = count();
    require(length <= NC_MAX_NAME);
    skip(length);
  }

  void skip_attributes()
  {
    for (std::size_t n = list(); n > 0; --n) {
      skip_name();
      const std::size_t size = type_size();
      skip(size * count());
    }
  }

  std::string_view rest_;
  std::size_t count_size_;
  std::size_t offset_size_;
};

} // namespace

NetcdfFile::NetcdfFile(const std::string &bytes)
{
  const bool is_classic = bytes.size() > 4 && bytes.rfind("CDF", 0) == 0;
  if (is_classic)
    ClassicHeader(bytes).check();
  else if (bytes.rfind("\x89HDF", 0) != 0)
    throw MeshFileError("It is not a netCDF file, as Exodus II files are. Export the mesh again.");
  capacity_ =
      std::min(max_values, static_cast<double>(bytes.size()) * (is_classic ? 1 : best_compression));
  // The library does not write to what it opens for reading.
  check(nc_open_mem("mesh", NC_NOWRITE, bytes.size(), const_cast<char *>(bytes.data()), &id_),
        "its header");
}

NetcdfFile::~NetcdfFile()
{
  nc_close(id_);
}

int NetcdfFile::find(const std::string &variable) const
{
  int id = 0;
  return nc_inq_varid(id_, variable.c_str(), &id) == NC_NOERR ? id : -1;
}

std::size_t NetcdfFile::dimension(const std::string &name) const
{
  int id = 0;
  std::size_t length = 0;
  if (nc_inq_dimid(id_, name.c_str(), &id) == NC_NOERR)
    check(nc_inq_dimlen(id_, id, &length), name);
  if (static_cast<double>(length) > capacity_)
    refuse_damage(concat("It announces ", name, " = ", length, ", which it cannot hold."));
  return length;
}

std::vector<std::size_t> NetcdfFile::shape(const std::string &variable) const
{
  const int id = find(variable);
  if (id < 0)
    return {};
  int rank = 0;
  check(nc_inq_varndims(id_, id, &rank), variable);
  std::vector<int> dimensions(rank);
  check(nc_inq_vardimid(id_, id, dimensions.data()), variable);
  std::vector<std::size_t> lengths(rank);
  double size = 1;
  for (int d = 0; d < rank; ++d) {
    check(nc_inq_dimlen(id_, dimensions[d], &lengths[d]), variable);
    size *= static_cast<double>(lengths[d]);
  }
  if (size > capacity_)
    refuse_damage(
        concat("It announces ", size, " values of ", variable, ", which it cannot hold."));
  return lengths;
}

std::vector<double> NetcdfFile::read(const std::string &variable, bool only_last) const
{
  std::vector<std::size_t> counts = shape(variable);
  if (counts.empty() || product(counts) == 0)
    return {};
  std::vector<std::size_t> starts(counts.size());
  if (only_last)
    starts[0] = std::exchange(counts[0], 1) - 1;
  std::vector<double> values(product(counts));
  check(nc_get_vara_double(id_, find(variable), starts.data(), counts.data(), values.data()),
        variable);
  return values;
}

std::vector<double> NetcdfFile::numbers(const std::string &variable) const
{
  return read(variable, false);
}

std::vector<double> NetcdfFile::last_record(const std::string &variable) const
{
  return read(variable, true);
}

std::vector<std::string> NetcdfFile::strings(const std::string &variable) const
{
  const std::vector<std::size_t> lengths = shape(variable);
  if (lengths.size() != 2 || product(lengths) == 0)
    return {};
  std::string text(product(lengths), '\0');
  check(nc_get_var_text(id_, find(variable), text.data()), variable);
  std::vector<std::string> rows;
  for (std::size_t first = 0; first < text.size(); first += lengths[1])
    rows.push_back(spelling::trimmed({&text[first], strnlen(&text[first], lengths[1])}));
  return rows;
}

std::string NetcdfFile::attribute(const std::string &variable, const char *name) const
{
  const int id = variable.empty() ? NC_GLOBAL : find(variable);
  nc_type type = NC_NAT;
  std::size_t length = 0;
  if (nc_inq_att(id_, id, name, &type, &length) != NC_NOERR ||
      static_cast<double>(length) > capacity_)
    return "";
  std::string text;
  if (type == NC_CHAR) {
    text.resize(length);
    check(nc_get_att_text(id_, id, name, text.data()), name);
  } else if (type == NC_STRING && length == 1) {
    char *string = nullptr;
    check(nc_get_att_string(id_, id, name, &string), name);
    text = string == nullptr ? "" : string;
    nc_free_string(1, &string);
  }
  return spelling::trimmed(text.substr(0, text.find('\0')));
}

} // namespace isochor
