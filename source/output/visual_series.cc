#include <isochor/base/text.h>
#include <isochor/output/step_files.h>
#include <isochor/output/visual_series.h>
#include <isochor/output/vti_file.h>
#include <isochor/output/vtu_file.h>

#include <strings.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

namespace isochor {
namespace {
constexpr std::size_t longest_name = 100; // bytes

/// The length of the character at `i` if file systems and XML all take it, and otherwise 0.
std::size_t safe_length(const std::string &name, std::size_t i)
{
  const auto byte = [&](std::size_t k) -> unsigned {
    return i + k < name.size() ? static_cast<unsigned char>(name[i + k]) : 0;
  };
  if (byte(0) < 0x80) {
    const bool reserved = std::string_view("/\\:*?\"<>|~").find(name[i]) != std::string::npos;
    const bool at_an_end = i == 0 || i + 1 == name.size();
    const bool bad_end =
        (at_an_end && (name[i] == '.' || name[i] == ' ')) || (i == 0 && name[i] == '#');
    return byte(0) < ' ' || byte(0) == 0x7f || reserved || bad_end ? 0 : 1;
  }

  // UTF-8, without overlong forms, surrogates and the two code points that XML forbids.
  const std::size_t length = byte(0) < 0xe0 ? 2 : byte(0) < 0xf0 ? 3 : 4;
  unsigned code = byte(0) & (0xffU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    if ((byte(k) & 0xc0) != 0x80)
      return 0;
    code = code << 6 | (byte(k) & 0x3f);
  }
  constexpr std::array<unsigned, 3> least = {0xa0, 0x800, 0x10000};
  const bool valid = byte(0) >= 0xc0 && code >= least[length - 2] && code <= 0x10ffff &&
                     (code < 0xd800 || code > 0xdfff) && code != 0xfffe && code != 0xffff;
  return valid ? length : 0;
}

std::string folder_of(const std::string &name)
{
  return "fields/" + name + '/';
}

/// Each array's values are moved out when they are asked for.
std::vector<VisualParts::Array> as_one_part(std::vector<VisualMesh::Array> &arrays)
{
  std::vector<VisualParts::Array> parts;
  parts.reserve(arrays.size());
  for (VisualMesh::Array &array : arrays)
    parts.push_back({array.name, array.n_components,
                     [&array](std::size_t) { return std::move(array.values); }});
  return parts;
}
} // namespace

std::string series_name(const std::string &structure_name)
{
  std::string name;
  for (std::size_t i = 0; i < structure_name.size() && name.size() < longest_name;) {
    const std::size_t length = safe_length(structure_name, i);
    name += length > 0 ? structure_name.substr(i, length) : "_";
    i += std::max<std::size_t>(length, 1);
  }
  if (name == structure_name && !name.empty() && strcasecmp(name.c_str(), "fluid") != 0)
    return name;
  // No name that is kept has a tilde.
  return concat(
      name, '~', std::hex,
      crc32_z(0, reinterpret_cast<const Bytef *>(structure_name.data()), structure_name.size()));
}

std::string slice_series_name(const std::string &slice_name)
{
  return "slice~" + series_name(slice_name);
}

VisualSeries::VisualSeries(RunDirectory &directory, const std::string &name)
    : directory_(&directory)
{
  const std::filesystem::path index = directory.claim(name + ".pvd");
  folder_ = directory.claim(folder_of(name));
  directory.on_first_rank([&] { index_ = std::make_unique<PvdFile>(index, folder_of(name)); });
}

void VisualSeries::write(std::int64_t step, double time, const VisualParts &parts)
{
  MPI_Comm comm = directory_->comm();
  const int rank = mpi::rank(comm);
  const auto rank_file = [&](int r) { return step_file_name(step, concat('.', r, ".vtu")); };
  add_entry({step, time, Joint::pvtu}, [&] {
    std::string layout;
    collectively(comm, [&] { layout = write_vtu(folder_ / rank_file(rank), parts, packer_); });
    const std::vector<int> writers =
        mpi::all_gather(std::vector<int>(layout.empty() ? 0 : 1, rank), comm);
    mpi::broadcast(layout, writers.empty() ? 0 : writers.front(), comm);
    std::vector<std::string> files;
    for (std::size_t i = 0; rank == 0 && i < writers.size(); ++i)
      files.push_back(rank_file(writers[i]));
    return pvtu_text(layout, files);
  });
}

void VisualSeries::write(std::int64_t step, double time, VisualMesh mesh)
{
  std::vector<VisualMesh::Array> point_data = std::exchange(mesh.point_data, {});
  std::vector<VisualMesh::Array> cell_data = std::exchange(mesh.cell_data, {});
  write(step, time,
        VisualParts{1, [&](std::size_t) { return std::move(mesh); }, as_one_part(point_data),
                    as_one_part(cell_data)});
}

void VisualSeries::write_images(std::int64_t step, double time, std::size_t n_images,
                                const std::function<VisualImage(std::size_t)> &make_image)
{
  MPI_Comm comm = directory_->comm();
  const int rank = mpi::rank(comm);
  const auto image_file = [&](std::size_t r, std::size_t i) {
    return step_file_name(step, concat('.', r, '.', i, ".vti"));
  };
  add_entry({step, time, Joint::vtm}, [&] {
    collectively(comm, [&] {
      for (std::size_t i = 0; i < n_images; ++i)
        write_vti(folder_ / image_file(rank, i), make_image(i), packer_);
    });
    const std::vector<std::size_t> counts = mpi::all_gather(std::vector(1, n_images), comm);
    std::vector<std::string> files;
    for (std::size_t r = 0; rank == 0 && r < counts.size(); ++r)
      for (std::size_t i = 0; i < counts[r]; ++i)
        files.push_back(image_file(r, i));
    return vtm_text(files);
  });
}

void VisualSeries::add_entry(const PvdFile::Entry &entry,
                             const std::function<std::string()> &write_files)
{
  packer_.next_time();
  directory_->on_first_rank([&] {
    if (!index_->entries().empty() && index_->entries().back().step >= entry.step)
      drop_entries_after(entry.step - 1);
    make_directories(folder_);
  });
  try {
    const std::string text = write_files();
    directory_->on_first_rank([&] {
      write_joint(entry.step, entry.joint, text);
      enter(entry);
    });
  } catch (const Error &) {
    directory_->on_first_rank([&] { remove_step_files_after(entry.step - 1, folder_); });
    throw;
  }
}

void VisualSeries::enter(const PvdFile::Entry &entry)
{
  // ParaView needs one type of data set at all times. A .vtm can list the files of either format.
  const bool needs_blocks = entry.joint == Joint::vtm || index_->has(Joint::vtm);
  if (needs_blocks && index_->has(Joint::pvtu)) {
    std::vector<PvdFile::Entry> entries;
    for (const PvdFile::Entry &earlier : index_->entries())
      entries.push_back(as_blocks(earlier));
    index_->replace(std::move(entries));
  }
  index_->append(needs_blocks ? as_blocks(entry) : entry);
}

PvdFile::Entry VisualSeries::as_blocks(const PvdFile::Entry &entry) const
{
  // The user may have removed a time's files, to make room.
  if (const std::filesystem::path pvtu = joint_path(entry.step, Joint::pvtu);
      entry.joint == Joint::pvtu && std::filesystem::exists(pvtu))
    write_joint(entry.step, Joint::vtm, vtm_text(files_of_pvtu(read_file(pvtu))));
  return {entry.step, entry.time, Joint::vtm};
}

std::filesystem::path VisualSeries::joint_path(std::int64_t step, Joint joint) const
{
  return folder_ / step_file_name(step, extension_of(joint));
}

void VisualSeries::write_joint(std::int64_t step, Joint joint, const std::string &text) const
{
  File file(joint_path(step, joint), File::Mode::replace);
  file.append(text);
  file.close();
}

void VisualSeries::discard_after(std::int64_t step)
{
  directory_->on_first_rank([&] { drop_entries_after(step); });
}

void VisualSeries::drop_entries_after(std::int64_t step)
{
  const std::vector<PvdFile::Entry> &entries = index_->entries();
  const auto first_later = std::partition_point(
      entries.begin(), entries.end(), [&](const PvdFile::Entry &e) { return e.step <= step; });
  if (first_later != entries.end())
    index_->replace({entries.begin(), first_later});
  remove_step_files_after(step, folder_);
}

} // namespace isochor
