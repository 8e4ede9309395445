#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/sources/file_mesh.h>
#include <isochor/input/section.h>

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace isochor {

/// Values for the constants of a .geo file.
using GeometryConstants = std::vector<std::pair<std::string, double>>;

/// libgmsh's one global model. It loads the `File` of a `Mesh` section, and reports errors at that
/// entry. Gmsh cannot be reset after a file, so only a child process may do more than construct
/// this; see gmsh_process.h.
class GmshSession {
public:
  explicit GmshSession(Section section);
  ~GmshSession();
  GmshSession(const GmshSession &) = delete;
  GmshSession &operator=(const GmshSession &) = delete;

  /// Never runs the file, or one beside it, as a script.
  void load_mesh();

  /// Runs a .geo file. Its first error, or its `Exit`, calls exit(). With a `coarsening` above 1 it
  /// is a trial run: all cells are wider by that factor, and `Save` fails.
  void run_geometry(const GeometryConstants &constants, double coarsening = 1);

  /// Follows run_geometry(), however that has ended, and reports its error.
  void finish_geometry(bool has_exited);

  /// Whether the geometry has made or merged a mesh. Gmsh then fills in what that leaves empty.
  bool complete_own_mesh();

  double option(const std::string &name) const;
  void set_option(const std::string &name, double value);

  /// Meshes the geometry anew, then halves the edges and adds nodes on its curves and surfaces.
  void generate(int n_refinements, int order);

  /// These change the mesh that there is. The first two leave it of order 1.
  void refine();
  void split_into_cubes();
  void set_order(int order);

  /// The highest dimension that has cells.
  int cell_dim() const;

  /// Of the cells of that dimension; none if they are mixed, or not of a type that we have.
  std::optional<CellType> cell_type() const;
  std::size_t n_cells() const;

  /// Whether those are all quadrilaterals or hexahedra.
  bool has_only_cubes() const;

  /// Those cells and the cords, with the physical groups as sets.
  Mesh extract(int dim, const CordChoice &cords) const;

private:
  void start();
  void coarsen();
  bool has_empty_entity() const;
  std::filesystem::path write(const std::string &name, const std::string &contents) const;

  template <class Work>
  void attempt(const std::string &cure, const Work &work);

  Section section_;
  std::filesystem::path directory_;
  bool is_geometry_ = false;
  bool entities_are_groups_ = false;
  bool is_remeshed_ = false; ///< its surfaces were merged, and then made fit to be meshed anew
  GeometryConstants constants_;
  double coarsening_ = 1;
  double coarsened_factor_ = 0; ///< the Mesh.MeshSizeFactor that coarsen() last set
};

} // namespace isochor
