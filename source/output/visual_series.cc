#include <isochor/base/text.h>
#include <isochor/output/step_files.h>
#include <isochor/output/visual_series.h>
#include <isochor/output/vti_file.h>
#include <isochor/output/vtk_xml.h>
#include <isochor/output/vtu_file.h>

#include <strings.h>
#include <zlib.h>

#include <cinttypes>
#include <cstdio>
#include <sstream>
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

/// Returns the layout of the arrays, which is empty if there were no cells and so is no file.
std::string write_pieces(const std::filesystem::path &path, std::size_t n_pieces,
                         const std::function<VisualMesh(std::size_t)> &make_piece,
                         ArrayPacker &packer)
{
  std::unique_ptr<VtuFile> file;
  for (std::size_t i = 0; i < n_pieces; ++i) {
    const VisualMesh piece = make_piece(i);
    if (piece.connectivity.empty())
      continue;
    if (!file)
      file = std::make_unique<VtuFile>(path, piece, n_pieces - i);
    file->add(piece, packer);
  }
  if (!file)
    return "";
  file->close();
  return file->layout();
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
    : directory_(&directory), name_(name), index_(directory.claim(name + ".pvd")),
      folder_(directory.claim(folder_of(name)))
{
  directory_->on_first_rank([&] {
    if (std::filesystem::exists(index_))
      read_index();
  });
}

void VisualSeries::write(std::int64_t step, double time, std::size_t n_pieces,
                         const std::function<VisualMesh(std::size_t)> &make_piece)
{
  MPI_Comm comm = directory_->comm();
  const int rank = mpi::rank(comm);
  const auto rank_file = [&](int r) { return step_file_name(step, concat('.', r, ".vtu")); };
  add_entry(step, {time, ".pvtu"}, [&] {
    std::string layout;
    collectively(comm, [&] {
      layout = write_pieces(folder_ / rank_file(rank), n_pieces, make_piece, packer_);
    });
    const std::vector<int> writers =
        mpi::all_gather(std::vector<int>(layout.empty() ? 0 : 1, rank), comm);
    mpi::broadcast(layout, writers.empty() ? 0 : writers.front(), comm);
    std::vector<std::string> files;
    for (std::size_t i = 0; rank == 0 && i < writers.size(); ++i)
      files.push_back(rank_file(writers[i]));
    return pvtu_text(layout, files);
  });
}

void VisualSeries::write_images(std::int64_t step, double time, std::size_t n_images,
                                const std::function<VisualImage(std::size_t)> &make_image)
{
  MPI_Comm comm = directory_->comm();
  const int rank = mpi::rank(comm);
  const auto image_file = [&](std::size_t r, std::size_t i) {
    return step_file_name(step, concat('.', r, '.', i, ".vti"));
  };
  add_entry(step, {time, ".vtm"}, [&] {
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

void VisualSeries::add_entry(std::int64_t step, const Entry &entry,
                             const std::function<std::string()> &write_parts)
{
  packer_.next_time();
  directory_->on_first_rank([&] {
    if (entries_.lower_bound(step) != entries_.end())
      drop_entries_after(step - 1);
    make_directories(folder_);
  });
  try {
    const std::string text = write_parts();
    directory_->on_first_rank([&] {
      File joint(folder_ / step_file_name(step, entry.extension), File::Mode::replace);
      joint.append(text);
      joint.close();
      entries_[step] = entry;
      write_index();
    });
  } catch (const Error &) {
    entries_.erase(step);
    directory_->on_first_rank([&] { remove_step_files_after(step - 1, folder_); });
    throw;
  }
}

void VisualSeries::write(std::int64_t step, double time, VisualMesh piece)
{
  write(step, time, 1, [&](std::size_t) { return std::move(piece); });
}

void VisualSeries::discard_after(std::int64_t step)
{
  directory_->on_first_rank([&] { drop_entries_after(step); });
}

void VisualSeries::drop_entries_after(std::int64_t step)
{
  if (const auto first = entries_.upper_bound(step); first != entries_.end()) {
    entries_.erase(first, entries_.end());
    write_index();
  }
  remove_step_files_after(step, folder_);
}

void VisualSeries::read_index()
{
  std::istringstream lines(read_file(index_));
  for (std::string line; std::getline(lines, line);) {
    double time = 0;
    std::int64_t step = 0;
    if (std::sscanf(line.c_str(), R"( <DataSet timestep="%lf" file="fields/%*[^/]/step_%)" SCNd64,
                    &time, &step) == 2)
      entries_[step] = {time, line.find(".vtm\"") == std::string::npos ? ".pvtu" : ".vtm"};
  }
}

void VisualSeries::write_index() const
{
  std::string xml = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n"
                    "<Collection>\n";
  for (const auto &[step, entry] : entries_)
    xml += "<DataSet timestep=\"" + exact_text(entry.time) + "\" file=\"" +
           vtk::escaped(folder_of(name_) + step_file_name(step, entry.extension)) + "\"/>\n";
  write_atomically(index_, xml + "</Collection>\n</VTKFile>\n");
}

} // namespace isochor
