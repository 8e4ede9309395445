#include <isochor/base/text.h>
#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/set_file.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace isochor {
namespace {

/// Vertices match within this part of a face's shortest edge, as files may have only six digits.
constexpr double tolerance = 0.01;

std::vector<double> tolerances(const Mesh &surface)
{
  std::vector<double> lengths(surface.cells().size(), HUGE_VAL);
  for (const std::vector<int> &edge : surface.cells().type().edges())
    for (int f = 0; f < surface.cells().size(); ++f)
      lengths[f] =
          std::min(lengths[f], tolerance * distance(surface.nodes[surface.cells()[f][edge[0]]],
                                                    surface.nodes[surface.cells()[f][edge[1]]]));
  return lengths;
}

/// Matches the faces of a mesh to those of a file by the places of their vertices.
class Matching {
public:
  explicit Matching(const Mesh &surface)
      : surface_(surface), tolerances_(tolerances(surface)), tree_(boxes_at_centers()),
        is_matched_(surface.cells().size())
  {
  }

  /// Nothing if the file lacks the face, and else whether it runs round it the same way.
  std::optional<bool> match(const Cells &face, const std::vector<Point> &nodes)
  {
    std::optional<bool> agrees;
    const int n = face.type().n_vertices();
    tree_.find(cell_center(face, 0, nodes), candidates_);
    for (const int f : candidates_) {
      std::vector<int> partners;
      for (int v = 0; v < n; ++v)
        for (int w = 0; w < n; ++w)
          if (distance(nodes[face[0][v]], surface_.nodes[surface_.cells()[f][w]]) <= tolerances_[f])
            partners.push_back(w);
      if (static_cast<int>(partners.size()) == n) {
        is_matched_[f] = true;
        agrees = n == 2 ? partners[0] == 0 : partners[1] == (partners[0] + 1) % n;
      }
    }
    return agrees;
  }

  std::vector<int> unmatched() const
  {
    std::vector<int> faces;
    for (int f = 0; f < surface_.cells().size(); ++f)
      if (!is_matched_[f])
        faces.push_back(f);
    return faces;
  }

private:
  std::vector<BoxTree::Corners> boxes_at_centers() const
  {
    std::vector<BoxTree::Corners> boxes;
    for (int f = 0; f < surface_.cells().size(); ++f) {
      const auto [x, y, z] = cell_center(surface_, f);
      const double margin = tolerances_[f];
      boxes.push_back(
          {{{x - margin, y - margin, z - margin}, {x + margin, y + margin, z + margin}}});
    }
    return boxes;
  }

  const Mesh &surface_;
  std::vector<double> tolerances_;
  BoxTree tree_;
  std::vector<bool> is_matched_;
  std::vector<int> candidates_;
};

/// svFSI saves an edge of order 2 as a polygon, which then looks like a triangle. Its third
/// node tells, being a middle node of the mesh.
bool are_curved_edges(const Mesh &surface, const Mesh &mesh)
{
  if (surface.cells().type().n_nodes() != 3 || surface.cell_dim() != 2 || mesh.cell_dim() != 2 ||
      mesh.cells().type().order != 2)
    return false;
  const auto place = [&](int a) { return surface.nodes[surface.cells()[0][a]]; };
  const double reach = tolerance * distance(place(0), place(1));
  for (int c = 0; c < mesh.cells().size(); ++c)
    for (int a = mesh.cells().type().n_vertices(); a < mesh.cells().type().n_nodes(); ++a)
      if (distance(mesh.nodes[mesh.cells()[c][a]], place(2)) <= reach)
        return true;
  return false;
}

} // namespace

void declare_set_parameters(Schema &set)
{
  set.entry("File", "",
            "A mesh file with some of the mesh's faces, such as a .vtp file of SimVascular's.");
}

void add_set_from_file(const Section &section, Mesh &mesh)
{
  Mesh surface = read_file_mesh(section, mesh.dim).mesh;
  if (are_curved_edges(surface, mesh)) {
    Cells edges({Shape::line, 2});
    edges.nodes = std::move(surface.cells().nodes);
    surface.cells() = std::move(edges);
  }
  const CellType type = mesh.cells().type();
  const bool is_region = surface.cells().type().shape == type.shape;
  if (!is_region && surface.cells().type().shape != type.face_type().shape)
    section.fail("File", concat(section.path("File"), " has ", surface.cells().type().name(),
                                ", which are no faces of the mesh's ", type.name(),
                                ". Save the surface from the same mesh."));
  std::vector<int> whole(type.n_nodes());
  std::iota(whole.begin(), whole.end(), 0);
  const auto parts = is_region ? std::vector<std::vector<int>>{whole} : type.faces();

  // An interior face is found from both sides, and a selection takes the first.
  Matching matching(surface);
  Cells face(is_region ? type : type.face_type());
  Cells agreeing = face;
  Cells opposed = face;
  for (int c = 0; c < mesh.cells().size(); ++c)
    for (const std::vector<int> &part : parts) {
      face.nodes.clear();
      face.push_back(mesh.cells()[c], part);
      if (const std::optional<bool> agrees = matching.match(face, mesh.nodes))
        (*agrees ? agreeing : opposed).push_back(face[0]);
    }
  if (const std::vector<int> missing = matching.unmatched(); !missing.empty())
    section.fail("File", concat(missing.size(), " of the ", surface.cells().size(), " faces in ",
                                section.path("File"), " are not the mesh's, such as that at ",
                                format_point(cell_center(surface, missing[0]), mesh.dim),
                                ". Save the surface from the same mesh, in the same units."));

  agreeing.nodes.insert(agreeing.nodes.end(), opposed.nodes.begin(), opposed.nodes.end());
  const auto is_namesake = [&](const MeshSet &set) {
    return spelling::find(section.name(), {set.name, set.number}) >= 0;
  };
  mesh.sets.erase(std::remove_if(mesh.sets.begin(), mesh.sets.end(), is_namesake), mesh.sets.end());
  mesh.sets.push_back({section.name(), "", std::move(agreeing)});
}

} // namespace isochor
