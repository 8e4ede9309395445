#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/input/section.h>

#include <filesystem>

namespace isochor {

/// libgmsh's one global model while this lives. It loads the `File` of a `Mesh` section, and
/// blames that entry for what goes wrong.
class GmshSession {
public:
  explicit GmshSession(Section section);
  ~GmshSession();
  GmshSession(const GmshSession &) = delete;
  GmshSession &operator=(const GmshSession &) = delete;

  /// Never runs the file, or one beside it, as a script.
  void load_mesh();

  /// Runs a .geo file, after setting some of its constants.
  void load_geometry(const std::vector<std::string> &names, const std::vector<double> &values);

  double option(const std::string &name) const;
  void set_option(const std::string &name, double value);

  /// Meshes the geometry anew, then halves the edges and adds nodes on its curves and surfaces.
  void generate(int n_refinements, int order);

  /// The highest dimension that has cells.
  int cell_dim() const;

  /// Whether the cells of the highest dimension are all quadrilaterals or hexahedra.
  bool has_only_cubes() const;

  /// The cells of the highest dimension, with the physical groups as sets.
  Mesh extract(int dim) const;

private:
  std::filesystem::path write(const std::string &name, const std::string &contents) const;

  template <class Work>
  void attempt(const std::string &cure, const Work &work);

  Section section_;
  std::filesystem::path directory_;
  bool is_geometry_ = false;
  bool entities_are_groups_ = false;
};

} // namespace isochor
