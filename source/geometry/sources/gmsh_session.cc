#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/geometry/sources/gmsh_session.h>
#include <isochor/geometry/sources/msh_file.h>
#include <isochor/input/input_list.h>

#include <gmsh.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <regex>
#include <sstream>
#include <system_error>
#include <utility>

namespace isochor {
namespace {

/// Values of General.AbortOnError. An exception could not leave Gmsh's OpenMP loops.
constexpr int stop_meshing_on_error = 1;
constexpr int exit_on_error = 4;

/// The value of General.Verbosity at which Gmsh logs each file that it reads.
constexpr int information = 4;

constexpr const char *cure_for_meshing = "Open the file in Gmsh to see why it does not mesh.";

/// Sets the options that the reader relies on, as a .geo file may have changed them.
void set_own_options()
{
  constexpr int errors_and_warnings = 2;
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("General.Verbosity", errors_and_warnings);
  gmsh::option::setNumber("General.AbortOnError", stop_meshing_on_error);
}

/// The first error in Gmsh's log, or else its last error, which a low verbosity keeps out of it.
std::string reported_error()
{
  std::vector<std::string> log;
  gmsh::logger::get(log);
  const std::string prefix = "Error: ";
  for (const std::string &line : log)
    if (line.rfind(prefix, 0) == 0)
      return line.substr(prefix.size());
  std::string error;
  gmsh::logger::getLastError(error);
  return error;
}

/// A geometry may compute the names of the files that it includes, so only the log has them all.
void list_files_read()
{
  static const std::regex reading(R"(Info: Reading '(.*)'\.\.\.)");
  std::vector<std::string> log;
  gmsh::logger::get(log);
  for (const std::string &line : log)
    if (std::smatch match;
        line.rfind("Info: Reading", 0) == 0 && std::regex_match(line, match, reading))
      input_list::add(match[1]);
}

bool has_merged_surface()
{
  gmsh::vectorpair surfaces;
  gmsh::model::getEntities(surfaces, 2);
  return std::any_of(surfaces.begin(), surfaces.end(), [](const auto &surface) {
    std::string type;
    gmsh::model::getType(2, surface.second, type);
    return type == "Discrete surface";
  });
}

int count_nodes(int element_type)
{
  std::string name;
  std::vector<double> coordinates;
  int dimension = 0;
  int order = 0;
  int n_nodes = 0;
  int n_vertices = 0;
  gmsh::model::mesh::getElementProperties(element_type, name, dimension, order, n_nodes,
                                          coordinates, n_vertices);
  return n_nodes;
}

} // namespace

GmshSession::GmshSession(Section section) : section_(std::move(section))
{
  std::error_code error;
  std::string directory = std::filesystem::temp_directory_path(error) / "isochor-XXXXXX";
  if (error || mkdtemp(directory.data()) == nullptr)
    throw Error("Cannot make a temporary directory for Gmsh. Set TMPDIR to a writable one.");
  directory_ = directory;
}

GmshSession::~GmshSession()
{
  std::error_code ignored;
  std::filesystem::remove_all(directory_, ignored);
}

void GmshSession::start()
{
  const std::string locale = std::setlocale(LC_ALL, nullptr);
  gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
  std::setlocale(LC_ALL, locale.c_str());
  set_own_options();
  set_option("General.NumThreads", 1);
  gmsh::logger::start();
}

template <class Work>
void GmshSession::attempt(const std::string &cure, const Work &work)
{
  std::string problem;
  try {
    work();
  } catch (...) {
    problem = "it gave up";
  }
  if (const std::string error = reported_error(); !error.empty())
    problem = error;
  if (!problem.empty())
    section_.fail("File", concat("Gmsh reports: ", problem, ". ", cure));
}

std::filesystem::path GmshSession::write(const std::string &name, const std::string &contents) const
{
  std::filesystem::path path = directory_ / name;
  if (!(std::ofstream(path, std::ios::binary) << contents << std::flush))
    throw Error("Cannot write " + path.string() + ". Set TMPDIR to a directory with free space.");
  return path;
}

void GmshSession::load_mesh()
{
  MshFile file(section_);
  start();
  // Gmsh would extend an element's group to its whole entity, which other programs leave the same
  // for all.
  entities_are_groups_ = file.has_groups_by_element();
  set_option("Mesh.SwitchElementTags", entities_are_groups_ ? 1 : 0);
  const char *const cure = "The file is damaged; save it again.";
  if (entities_are_groups_)
    attempt(cure, [&] { file.renumber_reversed_groups(count_nodes); });

  // Gmsh would run a file "NAME.msh.opt" beside the original.
  const std::filesystem::path copy = write("mesh.msh", file.contents);
  attempt(cure, [&] {
    gmsh::merge(copy);
    gmsh::model::mesh::unpartition();
  });
}

void GmshSession::run_geometry(const GeometryConstants &constants, double coarsening)
{
  const std::string text = read_whole_geometry(section_);
  std::ostringstream definitions;
  definitions << std::setprecision(17) << "// Gmsh refuses an empty file.\n";
  for (const auto &[name, value] : constants) {
    if (!std::regex_match(name, std::regex("[A-Za-z_]\\w*")) ||
        !std::regex_search(text, std::regex("\\b" + name + "\\s*=")))
      section_.fail("Parameter names",
                    concat("The file has no constant '", name,
                           "'. Declare it there with DefineConstant[", name, " = 1];"));
    definitions << name << " = " << value << ";\n";
  }
  is_geometry_ = true;
  constants_ = constants;
  coarsening_ = coarsening;

  start();
  gmsh::open(write("before.geo", definitions.str()));
  if (coarsening > 1) {
    set_option("Mesh.Format", 0); // No such format exists, so `Save` fails.
    set_option("Mesh.FlexibleTransfinite", 1);
    coarsen();
    // The file may set the factor, and mesh at once. Later versions add the size as an argument.
    gmsh::model::mesh::setSizeCallback([this, last = 0](int, int entity, auto... place) mutable {
      if (entity != std::exchange(last, entity))
        coarsen();
      return sizeof...(place) > 3 ? std::array{place...}.back() : HUGE_VAL;
    });
  }
  // An error that the verbosity hides would be forgotten at the next `Mesh`.
  set_option("General.AbortOnError", exit_on_error);
  set_option("General.Verbosity", information);
  attempt("Open the file in Gmsh to mend it.", [&] { gmsh::merge(section_.path("File")); });
}

void GmshSession::finish_geometry(bool has_exited)
{
  set_own_options();
  list_files_read();
  attempt("Open the file in Gmsh to mend it.", [&] {
    if (has_exited && reported_error().empty()) {
      gmsh::model::occ::synchronize();
      gmsh::model::geo::synchronize();
    }
  });
  if (coarsening_ > 1)
    coarsen();
  if (constants_.empty())
    return;
  std::ostringstream checks;
  checks << std::setprecision(17);
  for (const auto &[name, value] : constants_)
    checks << "If (" << name << " != " << value << ")\nError(\"the file overwrites " << name
           << "\");\nEndIf\n";
  const std::filesystem::path after = write("after.geo", checks.str());
  attempt("Declare it with DefineConstant, which keeps a given value.",
          [&] { gmsh::merge(after); });
}

void GmshSession::coarsen()
{
  if (const double factor = option("Mesh.MeshSizeFactor"); factor != coarsened_factor_) {
    coarsened_factor_ = factor * coarsening_;
    set_option("Mesh.MeshSizeFactor", coarsened_factor_);
  }
}

bool GmshSession::complete_own_mesh()
{
  const int own_dim = cell_dim();
  if (own_dim == 0)
    return false;
  const bool has_only_merged = option("Mesh.CpuTime") == 0;
  attempt(cure_for_meshing, [&] {
    gmsh::model::mesh::unpartition();
    // This wipes the merged surfaces that `CreateGeometry` has made fit to be meshed anew.
    if (has_only_merged)
      gmsh::model::mesh::generate(1);
  });
  is_remeshed_ = cell_dim() < own_dim;
  if (is_remeshed_)
    return false;
  if (has_empty_entity())
    attempt(cure_for_meshing, [] { gmsh::model::mesh::generate(gmsh::model::getDimension()); });
  return true;
}

double GmshSession::option(const std::string &name) const
{
  double value = 0;
  gmsh::option::getNumber(name, value);
  return value;
}

void GmshSession::set_option(const std::string &name, double value)
{
  gmsh::option::setNumber(name, value);
}

void GmshSession::generate(int n_refinements, int order)
{
  set_option("Mesh.SecondOrderIncomplete", 0);
  set_option("Mesh.ElementOrder", n_refinements == 0 ? order : 1);
  attempt(cure_for_meshing, [&] {
    if (is_remeshed_)
      gmsh::model::mesh::generate(1); // clear() would also move the ends of merged curves.
    else
      gmsh::model::mesh::clear();
    gmsh::model::mesh::generate(std::max(1, gmsh::model::getDimension()));
    for (int i = 0; i < n_refinements; ++i)
      gmsh::model::mesh::refine();
    if (n_refinements > 0)
      gmsh::model::mesh::setOrder(order);
  });
}

void GmshSession::refine()
{
  set_option("Mesh.SubdivisionAlgorithm", 0);
  attempt(cure_for_meshing, [] { gmsh::model::mesh::refine(); });
}

void GmshSession::split_into_cubes()
{
  set_option("Mesh.SubdivisionAlgorithm", cell_dim() == 3 ? 2 : 1);
  // Gmsh would misplace the middle of a merged facet, having no surface to put it on.
  if (has_merged_surface())
    set_option("Mesh.SecondOrderLinear", 1);
  attempt(cure_for_meshing, [] { gmsh::model::mesh::refine(); });
}

void GmshSession::set_order(int order)
{
  if (const std::optional<CellType> type = cell_type(); type && type->order == order)
    return;
  set_option("Mesh.SecondOrderIncomplete", 0);
  attempt(cure_for_meshing, [&] { gmsh::model::mesh::setOrder(order); });
}

} // namespace isochor
