#include <isochor/geometry/frame.h>
#include <isochor/geometry/pieces.h>
#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/motion/own/tie_layout.h>

#include <numeric>

namespace isochor {
namespace {

/// In cells. The kernels of the ties reach so deep.
constexpr double shallow = 1.75;

/// In cells squared: the cross-section of fluid that drags on a cord.
constexpr double cord_section = 0.5;

} // namespace

template <int dim>
FillingPoints<dim>::FillingPoints(const PlacedMesh &whole, const Partition &partition,
                                  double spacing, int block)
{
  const Cells &cells = whole.mesh.blocks[block];
  points.cells = partition.blocks()[block];
  points.table = tabulate(cells.type(), std::vector<Point>());
  const ShapeTable exact = tabulate(cells.type(), block == 0 ? Rule::volume : Rule::accurate);
  std::map<Division, PiecePattern> patterns;
  for (int c = 0; c < points.cells.size(); ++c) {
    const int *cell =
        whole.mesh.blocks.nodes_of(partition.mesh_cell(partition.blocks().first_cell(block) + c));
    const Division n = divide(cells.type(), cell, whole.start, spacing);
    const PiecePattern &pattern =
        patterns.try_emplace(n, cells.type(), n, points.table).first->second;
    for (int p = 0; p < static_cast<int>(pattern.pieces.size()); ++p) {
      const int row = pattern.first_row + p;
      points.cell_of.push_back(c);
      points.row_of.push_back(row);
      volumes.push_back(points.table.weights[row] *
                        Frame(points.table, row, cell, whole.start.data()).measure(dim));
    }
    // The midpoint rule misses a part of a curved cell's volume.
    const auto first = volumes.end() - pattern.pieces.size();
    const double sum = std::accumulate(first, volumes.end(), 0.0);
    double volume = 0;
    for (int q = 0; q < exact.size(); ++q)
      volume += exact.weights[q] * Frame(exact, q, cell, whole.start.data()).measure(dim);
    std::for_each(first, volumes.end(), [&](double &share) { share *= volume / sum; });
  }
}

template <int dim>
TieLayout<dim>::TieLayout(const PlacedMesh &whole, const Partition &partition, double dx,
                          double depth)
    : is_sheet(!whole.mesh.is_filled())
{
  const auto [faces, uses] = OuterFaces(whole.mesh);
  ties.cells = partition.cells();
  ties.table = tabulate(whole.mesh.cells().type(), std::vector<Point>());
  cover_surface(whole, partition, faces, uses, dx, depth);
  if (!is_sheet) {
    deep = {whole, partition, dx};
    keep_deep_points(whole, partition, faces, dx);
    return;
  }
  ties = surface;
  depths.assign(surface.size(), 0);
  if (whole.mesh.blocks.size() > 1)
    deep = {whole, partition, spacing * dx, 1};
  for (double &volume : deep.volumes)
    volume *= cord_section * dx * dx;
}

/// `row` is that of its piece in the table of the surface.
template <int dim>
void TieLayout<dim>::add_tie(const CellType &type, const FaceUse &use, int row,
                             const PlacedMesh &whole, double dx, double depth)
{
  const std::vector<int> face = type.faces()[use.face];
  std::vector<Point> unit_nodes(type.n_nodes());
  for (int a = 0; a < type.n_nodes(); ++a)
    unit_nodes[a] = type.unit_point(a);
  const Frame on_unit_face(surface.table, row, face.data(), unit_nodes.data());
  const Point outward = on_unit_face.normal();
  const std::array<Point, 3> duals = Frame(tabulate(type, {on_unit_face.position}), 0,
                                           whole.mesh.cells()[use.cell], whole.start.data())
                                         .dual_basis();
  const Point normal =
      outward[0] * duals[0] + outward[1] * duals[1] + (dim == 3 ? outward[2] * duals[2] : Point{});
  Point inward{}; // in the unit cell, for one cell of the fluid
  for (int k = 0; k < dim; ++k)
    inward[k] = -dx * dot(duals[k], normal) / norm(normal);
  // A face that has collapsed, as at the apex of a mapped shape, has no way in.
  const bool is_regular = dot(inward, outward) < 0 && std::isfinite(norm(inward));
  inward = is_regular ? inward : Point{};
  depths.push_back(is_regular
                       ? std::min(depth, dot(type.unit_center() - on_unit_face.position, outward) /
                                             dot(inward, outward))
                       : 0);

  const ShapeTable own = tabulate(type, {on_unit_face.position + depths.back() * inward});
  ties.row_of.push_back(ties.table.size());
  ties.table.weights.push_back(1);
  ties.table.values.insert(ties.table.values.end(), own.values.begin(), own.values.end());
}

template <int dim>
void TieLayout<dim>::cover_surface(const PlacedMesh &whole, const Partition &partition,
                                   const Cells &faces, const std::vector<FaceUse> &uses, double dx,
                                   double depth)
{
  std::vector<int> parts(whole.start.size());
  std::vector<int> shells(whole.start.size());
  n_parts = number_parts(whole.mesh.cells(), parts);
  n_shells = number_parts(faces, shells);
  encloses.assign(n_shells, true);
  for (const int node : is_sheet ? boundary_faces(faces).nodes : std::vector<int>())
    encloses[shells[node]] = false;
  for (int c = 0; c < partition.cells().size(); ++c)
    part_of_cell.push_back(parts[partition.nodes()[partition.cells()[c][0]]]);

  const CellType &type = faces.type();
  surface.cells = Cells(type);
  surface.table = tabulate(type, std::vector<Point>());
  corners_per_tie = type.n_vertices();
  n_corners = static_cast<int>(partition.nodes().size());
  std::map<Division, PiecePattern> patterns;
  for (int f = 0; f < faces.size(); ++f) {
    const Division n = divide(type, faces[f], whole.start, spacing * dx);
    const PiecePattern &pattern = patterns.try_emplace(n, type, n, surface.table).first->second;
    const std::int64_t first_id = n_ids;
    n_ids += static_cast<std::int64_t>(pattern.pieces.size());
    if (!partition.owns_cell(uses[f].cell))
      continue;

    std::map<Division, int> numbers;
    for (int v = 0; v < type.n_vertices(); ++v) {
      Division corner{};
      for (int k = 0; k < 3; ++k)
        corner[k] = n[k] * static_cast<int>(type.unit_point(v)[k]);
      numbers[corner] = partition.local_number(faces[f][v]);
    }
    for (int p = 0; p < static_cast<int>(pattern.pieces.size()); ++p) {
      surface.cell_of.push_back(surface.cells.size());
      surface.row_of.push_back(pattern.first_row + p);
      ties.cell_of.push_back(partition.local_cell(uses[f].cell));
      if (!is_sheet)
        add_tie(ties.cells.type(), uses[f], pattern.first_row + p, whole, dx, depth);
      ids.push_back(first_id + p);
      part_of.push_back(parts[faces[f][0]]);
      shell_of.push_back(shells[faces[f][0]]);
      for (const Division &corner : pattern.pieces[p]) {
        const auto [number, is_new] = numbers.try_emplace(corner, n_corners);
        corners.push_back(number->second);
        n_corners += is_new ? 1 : 0;
      }
    }
    surface.cells.push_back(faces[f]);
  }
  surface.cells = partition.to_local(std::move(surface.cells));
}

template <int dim>
void TieLayout<dim>::keep_deep_points(const PlacedMesh &whole, const Partition &partition,
                                      const Cells &faces, double dx)
{
  std::vector<FlatFacet> facets;
  for (int f = 0; f < faces.size(); ++f)
    for (int v = dim - 1; v < faces.type().n_vertices(); ++v)
      facets.push_back({{whole.start[faces[f][0]], whole.start[faces[f][dim == 2 ? 1 : v - 1]],
                         whole.start[faces[f][v]]}});
  const FacetTree boundary(std::move(facets), dim);

  MaterialPoints<dim> &points = deep.points;
  int n_kept = 0;
  for (int p = 0; p < points.size(); ++p) {
    const int *cell = whole.mesh.cells()[partition.mesh_cell(points.cell_of[p])];
    const Point place = Frame(points.table, points.row_of[p], cell, whole.start.data()).position;
    // The points fade in over half a cell, so that round-off spoils no symmetry.
    const double share =
        std::min(2 * (boundary.distance(place, (shallow + 1) * dx) / dx - shallow), 1.0);
    points.cell_of[n_kept] = points.cell_of[p];
    points.row_of[n_kept] = points.row_of[p];
    deep.volumes[n_kept] = share * deep.volumes[p];
    n_kept += share > 0 ? 1 : 0;
  }
  points.cell_of.resize(n_kept);
  points.row_of.resize(n_kept);
  deep.volumes.resize(n_kept);
}

template struct FillingPoints<2>;
template struct FillingPoints<3>;
template struct TieLayout<2>;
template struct TieLayout<3>;

} // namespace isochor
