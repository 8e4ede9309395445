#pragma once

#include <isochor/base/visual_image.h>
#include <isochor/base/visual_parts.h>
#include <isochor/output/array_packer.h>
#include <isochor/output/pvd_file.h>
#include <isochor/output/run_directory.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace isochor {

/// The name of a structure's series: its own where that is a safe file name and not "fluid", and
/// otherwise a safe likeness with a hash that keeps it distinct.
std::string series_name(const std::string &structure_name);

/// That of a slice, which no structure's can be.
std::string slice_series_name(const std::string &slice_name);

/// NAME.pvd and its files in fields/NAME/, continued if the directory is resuming. Every public
/// member is collective.
class VisualSeries {
public:
  /// `name` is "fluid", or comes from series_name() or slice_series_name().
  VisualSeries(RunDirectory &directory, const std::string &name);

  /// Writes this rank's cells. All ranks that have any have the same arrays. Entries of this or a
  /// later step are replaced. Throws SimulationError, and adds nothing, if a value is not finite.
  void write(std::int64_t step, double time, const VisualParts &parts);
  void write(std::int64_t step, double time, VisualMesh mesh);

  /// The same in the compact format. It asks for one image at a time; `make_image` must not
  /// communicate.
  void write_images(std::int64_t step, double time, std::size_t n_images,
                    const std::function<VisualImage(std::size_t)> &make_image);

  /// Call it with the step from which the run goes on, after a resume or a rollback.
  void discard_after(std::int64_t step);

private:
  /// `write_files` is collective, and returns the text of the file that joins them.
  void add_entry(const PvdFile::Entry &entry, const std::function<std::string()> &write_files);

  // These are for rank 0 alone.
  void enter(const PvdFile::Entry &entry);
  PvdFile::Entry as_blocks(const PvdFile::Entry &entry) const;
  std::filesystem::path joint_path(std::int64_t step, Joint joint) const;
  void write_joint(std::int64_t step, Joint joint, const std::string &text) const;
  void drop_entries_after(std::int64_t step);

  RunDirectory *directory_;
  std::filesystem::path folder_;
  std::unique_ptr<PvdFile> index_; ///< On rank 0.
  ArrayPacker packer_;
};

} // namespace isochor
