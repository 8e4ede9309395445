#pragma once

#include <isochor/base/visual_image.h>
#include <isochor/output/array_packer.h>
#include <isochor/output/run_directory.h>

#include <cstdint>
#include <functional>
#include <map>
#include <string>

namespace isochor {

/// The name of a structure's series: its own where that is a safe file name and not "fluid", and
/// otherwise a safe likeness with a hash that keeps it distinct.
std::string series_name(const std::string &structure_name);

/// That of a slice, which no structure's can be.
std::string slice_series_name(const std::string &slice_name);

/// NAME.pvd and its files in fields/NAME/, continued if the directory is resuming. Every member is
/// collective.
class VisualSeries {
public:
  /// `name` is "fluid", or comes from series_name() or slice_series_name().
  VisualSeries(RunDirectory &directory, const std::string &name);

  /// Writes this rank's `n_pieces` pieces, asking for one at a time; `make_piece` must not
  /// communicate. All pieces that have cells have the same arrays. Entries of this or a later step
  /// are replaced. Throws SimulationError, and adds nothing, if a value is not finite.
  void write(std::int64_t step, double time, std::size_t n_pieces,
             const std::function<VisualMesh(std::size_t)> &make_piece);

  /// For one piece on each rank.
  void write(std::int64_t step, double time, VisualMesh piece);

  /// The same as write(), in the compact format.
  void write_images(std::int64_t step, double time, std::size_t n_images,
                    const std::function<VisualImage(std::size_t)> &make_image);

  /// Call it with the step from which the run goes on, after a resume or a rollback.
  void discard_after(std::int64_t step);

private:
  struct Entry {
    double time;
    std::string extension;
  };

  /// `write_parts` is collective, and returns the text of the file that joins them.
  void add_entry(std::int64_t step, const Entry &entry,
                 const std::function<std::string()> &write_parts);
  void read_index();
  void drop_entries_after(std::int64_t step);
  void write_index() const;

  RunDirectory *directory_;
  std::string name_;
  std::filesystem::path index_;
  std::filesystem::path folder_;
  std::map<std::int64_t, Entry> entries_; ///< By step, on rank 0.
  ArrayPacker packer_;
};

} // namespace isochor
