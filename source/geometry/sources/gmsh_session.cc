#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/geometry/sources/gmsh_session.h>

#include <gmsh.h>

#include <clocale>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <regex>

namespace isochor {

GmshSession::GmshSession(Section section) : section_(std::move(section))
{
  std::error_code error;
  std::string directory = std::filesystem::temp_directory_path(error) / "isochor-XXXXXX";
  if (error || mkdtemp(directory.data()) == nullptr)
    throw Error("Cannot make a temporary directory for Gmsh. Set TMPDIR to a writable one.");
  directory_ = directory;

  const std::string locale = std::setlocale(LC_ALL, nullptr);
  gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
  std::setlocale(LC_ALL, locale.c_str());
  set_option("General.Terminal", 0);
  set_option("General.NumThreads", 1);
  // An exception could not leave Gmsh's OpenMP loops, so errors are taken from its log.
  set_option("General.AbortOnError", 1);
  gmsh::logger::start();
}

GmshSession::~GmshSession()
{
  gmsh::logger::stop();
  gmsh::clear();
  gmsh::finalize();
  std::error_code ignored;
  std::filesystem::remove_all(directory_, ignored);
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
  std::vector<std::string> log;
  gmsh::logger::get(log);
  const std::string prefix = "Error: ";
  for (auto line = log.rbegin(); line != log.rend(); ++line)
    if (line->rfind(prefix, 0) == 0)
      problem = line->substr(prefix.size());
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
  const std::string contents = read_mesh_file(section_);
  std::istringstream header(contents.substr(0, 64));
  std::string keyword;
  double version = 0;
  if (contents.rfind("$MeshFormat", 0) != 0 || !(header >> keyword >> version))
    section_.fail("File", "This is not a mesh in Gmsh's format, which starts with $MeshFormat. "
                          "Give the file the extension of its true format, and convert it with "
                          "'gmsh FILE -save -o mesh.msh' or 'meshio convert'.");
  if (version != 4.1 && (version < 2 || version >= 3))
    section_.fail("File", concat("The file has format ", version,
                                 ", and 2.2 or 4.1 is needed. Convert it with "
                                 "'gmsh FILE -save -format msh41 -o mesh.msh'."));
  if (contents.find("$EndNodes") == std::string::npos ||
      contents.find("$EndElements") == std::string::npos)
    section_.fail("File", "The file is truncated: its nodes or elements do not end. Copy or save "
                          "it again.");

  // Format 2 gives a group for each element. Gmsh would extend it to the element's whole entity,
  // which other programs leave the same for all.
  entities_are_groups_ = version < 3;
  set_option("Mesh.SwitchElementTags", entities_are_groups_ ? 1 : 0);

  // Gmsh would run a file "NAME.msh.opt" beside the original.
  const std::filesystem::path copy = write("mesh.msh", contents);
  attempt("The file is damaged; save it again.", [&] { gmsh::merge(copy); });
}

void GmshSession::load_geometry(const std::vector<std::string> &names,
                                const std::vector<double> &values)
{
  const std::string text = read_whole_geometry(section_);
  std::ostringstream definitions;
  std::ostringstream checks;
  definitions << std::setprecision(17);
  checks << std::setprecision(17);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!std::regex_match(names[i], std::regex("[A-Za-z_]\\w*")) ||
        !std::regex_search(text, std::regex("\\b" + names[i] + "\\s*=")))
      section_.fail("Parameter names",
                    concat("The file has no constant '", names[i],
                           "'. Declare it there with DefineConstant[", names[i], " = 1];"));
    definitions << names[i] << " = " << values[i] << ";\n";
    checks << "If (" << names[i] << " != " << values[i] << ")\nError(\"the file overwrites "
           << names[i] << "\");\nEndIf\n";
  }

  is_geometry_ = true;
  // Gmsh refuses an empty file.
  const std::filesystem::path before = write("before.geo", "// constants\n" + definitions.str());
  const std::filesystem::path after = write("after.geo", "// checks\n" + checks.str());
  attempt("Open the file in Gmsh to mend it.", [&] {
    gmsh::open(before); // Only this makes Gmsh forget the macros of an earlier geometry.
    gmsh::merge(section_.path("File"));
  });
  attempt("Declare it with DefineConstant, which keeps a given value.",
          [&] { gmsh::merge(after); });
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
  attempt("Open the file in Gmsh to see why it does not mesh.", [&] {
    gmsh::model::mesh::clear();
    gmsh::model::mesh::generate(std::max(1, gmsh::model::getDimension()));
    for (int i = 0; i < n_refinements; ++i)
      gmsh::model::mesh::refine();
    if (n_refinements > 0)
      gmsh::model::mesh::setOrder(order);
  });
}

} // namespace isochor
