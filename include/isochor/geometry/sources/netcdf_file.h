#pragma once

#include <string>
#include <vector>

namespace isochor {

/// A netCDF file in memory, classic or netCDF-4. The bytes must outlive it. What the file lacks
/// comes back empty, and damage throws a MeshFileError.
class NetcdfFile {
public:
  explicit NetcdfFile(const std::string &bytes);
  ~NetcdfFile();
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;

  std::size_t dimension(const std::string &name) const;

  /// The lengths of a variable's dimensions, once it is clear that the file can hold it.
  std::vector<std::size_t> shape(const std::string &variable) const;

  std::vector<double> numbers(const std::string &variable) const;

  /// Those with the last index of the first dimension, which is the time.
  std::vector<double> last_record(const std::string &variable) const;

  /// The rows of a matrix of characters.
  std::vector<std::string> strings(const std::string &variable) const;

  /// Without a variable, the file's own.
  std::string attribute(const std::string &variable, const char *name) const;

private:
  int find(const std::string &variable) const;
  std::vector<double> read(const std::string &variable, bool only_last) const;

  int id_ = 0;
  double capacity_ = 0; ///< the most values that one variable can have
};

} // namespace isochor
