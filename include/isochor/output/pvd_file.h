#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// The kind of file that joins those of one time.
enum class Joint { pvtu, vtm };

const char *extension_of(Joint joint);

/// The list of a series' times. It is well-formed whenever the process dies, and an entry costs the
/// same however many there are: it is written over blanks before the closing tags, and only when
/// those run out is the file replaced, by one twice as long.
class PvdFile {
public:
  struct Entry {
    std::int64_t step;
    double time;
    Joint joint;
  };

  /// Reads the file if there is one. `folder` leads from it to the data, and ends in a slash.
  PvdFile(std::filesystem::path path, std::string folder);

  /// By ascending step.
  const std::vector<Entry> &entries() const { return entries_; }

  /// Whether an entry has this kind of file.
  bool has(Joint joint) const;

  /// If one of these throws, entries() are as before.
  void append(const Entry &entry);
  void replace(std::vector<Entry> entries);

private:
  /// False if the user has removed or edited the file meanwhile.
  bool is_as_left() const;

  std::string line_of(const Entry &entry) const;
  void keep(const Entry &entry);

  std::filesystem::path path_;
  std::string folder_;
  std::vector<Entry> entries_;
  std::size_t n_vtm_ = 0;
  std::size_t blanks_begin_ = 0; ///< There are none until this object has written the file.
  std::size_t blanks_end_ = 0;
};

} // namespace isochor
