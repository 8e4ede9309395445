#include <isochor/base/child_process.h>
#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/geometry/sources/gmsh_process.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <new>
#include <optional>
#include <regex>
#include <type_traits>
#include <utility>

namespace isochor {
namespace {

/// Gmsh takes under 1 kB for a cell, so a geometry that needs more memory has too many cells.
constexpr double max_bytes = 1e3 * MeshRequest::max_cells;

/// Most geometries are meshed by then, and need no forecast.
constexpr double seconds_before_forecast = 1;

/// Serialises values for the pipe. They are taken in the order in which they were put.
struct Archive {
  template <class T>
  void put(const T &value)
  {
    if constexpr (std::is_trivially_copyable_v<T>) {
      bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
    } else {
      put(value.size());
      for (const auto &item : value)
        put(item);
    }
  }

  template <class T>
  void take(T &value)
  {
    if constexpr (std::is_trivially_copyable_v<T>) {
      std::memcpy(&value, &bytes[n_taken], sizeof value);
      n_taken += sizeof value;
    } else {
      std::size_t size = 0;
      take(size);
      value.resize(size);
      for (auto &item : value)
        take(item);
    }
  }

  void put(const Cells &cells)
  {
    put(cells.type());
    put(cells.nodes);
  }

  void take(Cells &cells)
  {
    CellType type;
    take(type);
    cells = Cells(type);
    take(cells.nodes);
  }

  void put(const MeshSet &set)
  {
    put(set.name);
    put(set.number);
    put(set.cells);
  }

  void take(MeshSet &set)
  {
    take(set.name);
    take(set.number);
    take(set.cells);
  }

  std::string bytes;
  std::size_t n_taken = 0;
};

/// Runs in the child process. Its deferred warnings include those that it inherited.
std::string pack(const Mesh &mesh)
{
  Archive archive;
  archive.put(mesh.dim);
  archive.put(mesh.nodes);
  archive.put(std::vector<Cells>(mesh.blocks.begin(), mesh.blocks.end()));
  archive.put(mesh.sets);
  archive.put(take_deferred_warnings());
  return std::move(archive.bytes);
}

Mesh unpack(std::string bytes)
{
  Archive archive{std::move(bytes)};
  Mesh mesh;
  archive.take(mesh.dim);
  archive.take(mesh.nodes);
  std::vector<Cells> blocks;
  archive.take(blocks);
  mesh.cells() = std::move(blocks[0]);
  for (std::size_t block = 1; block < blocks.size(); ++block)
    mesh.blocks.add(std::move(blocks[block]));
  archive.take(mesh.sets);
  std::vector<std::string> warnings;
  archive.take(warnings);
  take_deferred_warnings();
  for (std::string &warning : warnings)
    defer_warning(std::move(warning));
  return mesh;
}

Mesh await_mesh(const ChildProcess &child, const Section &section, const char *cure_for_crash)
{
  std::optional<std::string> answer;
  try {
    answer = child.answer();
  } catch (const std::bad_alloc &) {
    section.fail("File", concat("Gmsh has run out of memory. The limit is ", MeshRequest::max_cells,
                                " cells: make the mesh coarser, and check its units."));
  }
  if (!answer)
    section.fail("File", concat("Gmsh has crashed on this file. ", cure_for_crash));
  return unpack(std::move(*answer));
}

/// `finish` is told whether the file has left through exit().
ChildProcess start_geometry(GmshSession &gmsh, const GeometryConstants &constants,
                            double coarsening, const std::function<std::string(bool)> &finish)
{
  const auto run = [&] {
    gmsh.run_geometry(constants, coarsening);
    return finish(false);
  };
  return {run, [&] { return finish(true); }, max_bytes};
}

/// The number of cells if all are wider by `coarsening`, or 0 if that fails. There is none if the
/// real meshing ends first.
std::optional<double> count_coarse_cells(const Section &section, const GeometryConstants &constants,
                                         double coarsening, const ChildProcess &real)
{
  GmshSession gmsh(section);
  const ChildProcess child = start_geometry(gmsh, constants, coarsening, [&](bool has_exited) {
    try {
      gmsh.finish_geometry(has_exited);
      if (!gmsh.complete_own_mesh())
        gmsh.generate(0, 1);
    } catch (const InputError &) {
      // `Save` has failed, or the cells are too wide for the shape. Those that there are count.
    }
    return std::to_string(gmsh.n_cells());
  });
  while (!child.wait(0))
    if (real.wait(0))
      return std::nullopt;
  try {
    return std::stod(child.answer().value_or("0"));
  } catch (const std::bad_alloc &) {
    return std::nullopt;
  }
}

/// Meshes with ever narrower cells, and extrapolates their number as a power of the width. Parts
/// that stay as they are, or are thinner than a cell, only make that an underestimate.
void refuse_by_forecast(const MeshRequest &request, const GeometryConstants &constants,
                        const ChildProcess &real)
{
  constexpr double first_coarsening = 1 << 30;
  constexpr double fewest_cells = 2e3; // below this, rounding hides the power
  constexpr double most_cells = 5e4;   // to be meshed in about a second
  constexpr double margin = 4;         // for the error of the extrapolation

  double step = 8;
  double n_before = 0;
  for (double coarsening = first_coarsening; coarsening > 1 && n_before < most_cells;
       coarsening /= step) {
    const std::optional<double> n =
        count_coarse_cells(request.section, constants, coarsening, real);
    if (!n)
      return;
    const double power = n_before > 0 ? std::log(*n / n_before) / std::log(step) : 0;
    const double forecast = *n * std::pow(coarsening, std::clamp<double>(power, 0, request.dim));
    if (n_before >= fewest_cells && forecast > margin * MeshRequest::max_cells)
      request.section.fail("File", concat("The mesh would have about ", forecast,
                                          " cells, and the limit is ", MeshRequest::max_cells,
                                          ". Give the file larger sizes, and check its units."));
    step = n_before > 0 && power > 0 ? 2 : 8;
    n_before = *n;
  }
}

/// Whether it has no command whose effect a coarse trial run would repeat or spoil.
bool may_run_again(const std::string &script)
{
  static const std::regex command(R"(System(Call)? *["(]|(Delete|Rename)File|Mesh\.Format|\) *>>)");
  return !std::regex_search(script, command);
}

} // namespace

Mesh read_in_gmsh(const MeshRequest &request)
{
  constexpr const char *cure = "It is damaged: check that its counts are right and that its node "
                               "and element numbers are positive, or save it again.";
  GmshSession gmsh(request.section);
  const auto read = [&] {
    gmsh.load_mesh();
    return pack(gmsh.extract(request.dim, request.cords));
  };
  const auto give_up = [&]() -> std::string {
    request.section.fail("File", concat("Gmsh gives up on this file. ", cure));
  };
  return await_mesh({read, give_up, 2 * max_bytes}, request.section, cure);
}

Mesh mesh_in_gmsh(const MeshRequest &request, const GeometryConstants &constants,
                  const std::function<Mesh(GmshSession &)> &make)
{
  GmshSession gmsh(request.section);
  const ChildProcess child = start_geometry(gmsh, constants, 1, [&](bool has_exited) {
    gmsh.finish_geometry(has_exited);
    return pack(make(gmsh));
  });
  if (!child.wait(seconds_before_forecast) && may_run_again(read_whole_geometry(request.section)))
    refuse_by_forecast(request, constants, child);
  return await_mesh(child, request.section, "Open it in Gmsh to find the part that does not mesh.");
}

} // namespace isochor
