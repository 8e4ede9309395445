#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/set_names.h>
#include <isochor/solid/mesh/selection.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace isochor {
namespace {

/// "wall (3)", "side set 3"
std::string title_of(const MeshSet &set)
{
  return (set.kind.empty() ? "" : set.kind + " ") + (set.name.empty() || set.number.empty()
                                                         ? set.name + set.number
                                                         : concat(set.name, " (", set.number, ")"));
}

std::string list_sets(const Mesh &mesh)
{
  std::vector<std::string> names;
  names.reserve(mesh.sets.size());
  for (const MeshSet &set : mesh.sets)
    names.push_back(title_of(set));
  return names.empty() ? "It has no named sets; select with Where instead."
                       : concat("Its sets are: ", names, ".");
}

/// Where sets of several kinds share a name, as block 1 and side set 1 do, the one that fits.
std::vector<const MeshSet *> sets_meant(const std::string &word, const Section &section,
                                        const std::string &entry, const Mesh &mesh,
                                        Selection::Whole whole)
{
  const std::vector<const MeshSet *> sets = sets_called(word, mesh.sets);
  if (sets.size() < 2 || sets[0]->kind.empty())
    return sets;
  const int dimension =
      whole == Selection::Whole::surface && mesh.is_filled() ? mesh.dim - 1 : mesh.cell_dim();
  std::vector<const MeshSet *> fitting;
  std::vector<std::string> titles;
  bool is_one_kind = true;
  for (const MeshSet *set : sets) {
    if (whole != Selection::Whole::cells && set->cells.type().dimension() == dimension)
      fitting.push_back(set);
    titles.push_back("'" + set->kind + " " + word + "'");
    is_one_kind = is_one_kind && set->kind == sets[0]->kind;
  }
  if (fitting.size() != 1 && !is_one_kind)
    section.fail(entry, concat("Several sets are called '", word, "'. Write one of ", titles, "."));
  return fitting.empty() ? sets : fitting;
}

Cells named_cells(const std::vector<std::string> &words, const Section &section,
                  const std::string &entry, const Mesh &mesh, Selection::Whole whole)
{
  Cells cells;
  for (const std::string &word : words) {
    const std::vector<const MeshSet *> sets = sets_meant(word, section, entry, mesh, whole);
    if (sets.empty())
      section.fail(entry, concat("The mesh has no set '", word, "'. ", list_sets(mesh)));
    for (const MeshSet *set : sets) {
      if (set->cells.size() == 0)
        section.fail(entry,
                     concat("The set '", word, "' holds no part of the mesh. ", list_sets(mesh)));
      if (cells.size() == 0)
        cells = Cells(set->cells.type());
      if (set->cells.type().shape != cells.type().shape)
        section.fail(entry, concat("This names both ", cells.type().name(), " and ",
                                   set->cells.type().name(),
                                   ". Give each kind a subsection of its own, and groups of "
                                   "different dimensions different names. ",
                                   list_sets(mesh)));
      cells.nodes.insert(cells.nodes.end(), set->cells.nodes.begin(), set->cells.nodes.end());
    }
  }
  return cells;
}

/// Members of sets that the selection still lacks, by their place among the candidates.
using Wanted = std::map<VertexKey, int>;

void take_cells(const Mesh &mesh, Wanted &wanted, Selection &selection)
{
  const int n_before = selection.cells.size();
  for (int block = 0; block < mesh.blocks.size(); ++block) {
    const Cells &cells = mesh.blocks[block];
    for (int c = 0; cells.type().dimension() == selection.dimension() && c < cells.size(); ++c)
      if (wanted.count(cells.key(c)) > 0) {
        selection.cells.push_back(cells[c]);
        selection.mesh_cells.push_back(mesh.blocks.first_cell(block) + c);
      }
  }
  for (int c = n_before; c < selection.cells.size(); ++c)
    wanted.erase(selection.cells.key(c));
}

/// Those of the first block.
void take_faces(const Cells &candidates, const Mesh &mesh, Wanted &wanted, Selection &selection)
{
  const auto faces = mesh.cells().type().faces();
  std::vector<bool> is_lowest(mesh.nodes.size());
  for (const auto &entry : wanted)
    is_lowest[entry.first[0]] = true;
  for (const FaceUse &use : face_uses(mesh.cells(), [&](int node) { return is_lowest[node]; }))
    if (const auto match = wanted.extract(use.key)) {
      if (use.n_uses == 1)
        selection.cells.push_back(mesh.cells()[use.cell], faces[use.face]);
      else
        selection.cells.push_back(candidates[match.mapped()]);
      selection.mesh_cells.push_back(use.cell);
      selection.is_region = false;
    }
}

/// Fills the selection with the mesh's own form of each distinct candidate. One that is both a face
/// and a cell, as a cord along a rim is, counts as the face only for a surface.
void resolve(const Cells &candidates, const Mesh &mesh, Selection::Whole whole,
             Selection &selection)
{
  Wanted wanted;
  for (int c = 0; c < candidates.size(); ++c)
    wanted.emplace(candidates.key(c), c);

  selection.cells = Cells(candidates.type());
  const int codimension = mesh.cell_dim() - selection.dimension();
  const bool faces_first = codimension == 1 && whole == Selection::Whole::surface;
  if (faces_first)
    take_faces(candidates, mesh, wanted, selection);
  take_cells(mesh, wanted, selection);
  if (codimension == 1 && !faces_first)
    take_faces(candidates, mesh, wanted, selection);
  if (codimension > 1)
    for (const auto &entry : wanted) {
      selection.cells.push_back(candidates[entry.second]);
      selection.mesh_cells.push_back(-1);
      selection.is_region = false;
    }
}

/// Whether two lists of a line's or a polygon's nodes run the same way.
bool have_one_sense(const int *a, const int *b, int n_vertices)
{
  const auto start = std::find(b, b + n_vertices, a[0]) - b;
  return n_vertices == 2 ? start == 0 : b[(start + 1) % n_vertices] == a[1];
}

/// Gives the selected cells of a curve or a surface the sides that their sets name: the front, the
/// back or both.
void take_named_sides(const Section &section, const Mesh &mesh, Selection &selection)
{
  const CellType type = selection.cells.type();
  std::multimap<VertexKey, const int *> sides;
  for (const std::string &word : section.words("On"))
    for (const MeshSet *set : sets_meant(word, section, "On", mesh, Selection::Whole::surface))
      for (int c = 0; set->has_sides && c < set->cells.size(); ++c)
        sides.emplace(set->cells.key(c), set->cells[c]);

  const std::vector<int> mirrored = type.mirrored();
  const Cells cells = std::exchange(selection.cells, Cells(type));
  const std::vector<int> mesh_cells = std::exchange(selection.mesh_cells, {});
  for (int c = 0; c < cells.size(); ++c) {
    bool has_front = false;
    bool has_back = false;
    for (auto [side, end] = sides.equal_range(cells.key(c)); side != end; ++side)
      (have_one_sense(side->second, cells[c], type.n_vertices()) ? has_front : has_back) = true;
    if (has_front || !has_back)
      selection.cells.push_back(cells[c]);
    if (has_back)
      selection.cells.push_back(cells[c], mirrored);
    selection.mesh_cells.resize(selection.cells.size(), mesh_cells[c]);
  }
}

void narrow(const Section &section, const Mesh &mesh, Selection &selection)
{
  const Expression condition = section.expression("Where", Variables::reference, mesh.dim);
  std::vector<Point> centers;
  std::vector<int> kept;
  std::vector<int> mesh_cells;
  for (int c = 0; c < selection.cells.size(); ++c)
    if (condition(centers.emplace_back(cell_center(selection.cells, c, mesh.nodes))) != 0) {
      kept.push_back(c);
      mesh_cells.push_back(selection.mesh_cells[c]);
    }
  if (kept.empty()) {
    const auto [lower, upper] = bounding_box(centers);
    section.fail("Where",
                 concat("This selects nothing. It is tested at the centres of ", centers.size(),
                        " ", selection.cells.type().name(), ", which lie between ",
                        format_point(lower, mesh.dim), " and ", format_point(upper, mesh.dim),
                        ". Widen it, or use On. ", mesh.sets.empty() ? "" : list_sets(mesh)));
  }
  selection.cells = selection.cells.subset(kept);
  selection.mesh_cells = std::move(mesh_cells);
}

} // namespace

void Selection::declare_parameters(Schema &section)
{
  section.entry("On", "",
                "Sets of the mesh, by name or number, separated by commas. Without it, the whole "
                "structure.");
  section.entry("Where", "", "A condition in X, Y, Z, tested at the centres of cells or faces.");
}

Selection::Selection(const Section &section, const Mesh &mesh, Whole whole)
{
  if (section.has("On")) {
    resolve(named_cells(section.words("On"), section, "On", mesh, whole), mesh, whole, *this);
    if (cells.size() == 0)
      section.fail("On", "This selects no part of the mesh. " + list_sets(mesh));
    if (whole == Whole::surface && dimension() == mesh.dim - 1 && is_region)
      take_named_sides(section, mesh, *this);
  } else if (whole == Whole::surface && mesh.is_filled()) {
    resolve(boundary_faces(mesh.cells()), mesh, whole, *this);
  } else {
    cells = mesh.cells();
    mesh_cells.resize(cells.size());
    std::iota(mesh_cells.begin(), mesh_cells.end(), 0);
  }
  if (section.has("Where"))
    narrow(section, mesh, *this);
}

std::vector<int> named_nodes(const Section &section, const std::string &entry, const Mesh &mesh)
{
  section.text(entry); // This refuses an absent entry, which words() would not.
  std::vector<int> nodes;
  for (const std::string &word : section.words(entry)) {
    const Cells cells = named_cells({word}, section, entry, mesh, Selection::Whole::surface);
    nodes.insert(nodes.end(), cells.nodes.begin(), cells.nodes.end());
  }
  return nodes;
}

WeightedNodes::WeightedNodes(const Cells &cells, const SetUp &set_up, Weights kind)
{
  const Mesh &mesh = set_up.mesh;
  const ShapeTable table = tabulate(cells.type(), Rule::accurate);
  const Partition &partition = set_up.partition;
  const auto owned = [&](int node) {
    const int i = partition.local_number(node);
    return i < partition.n_owned_nodes() ? i : -1;
  };
  std::vector<double> totals(partition.n_owned_nodes());
  std::vector<bool> is_member(totals.size());
  std::vector<double> shares;
  for (int c = 0; c < cells.size(); ++c) {
    if (std::none_of(cells[c], cells[c] + table.n_nodes,
                     [&](int node) { return owned(node) >= 0; }))
      continue;
    double measure = 0;
    shares.assign(table.n_nodes, 0);
    for (int q = 0; q < table.size(); ++q) {
      const double weight =
          table.weights[q] * Frame(table, q, cells[c], mesh.nodes.data()).measure(mesh.dim);
      measure += weight;
      for (int a = 0; a < table.n_nodes; ++a)
        shares[a] += weight * table.value(q, a) * (kind == Weights::lumped ? table.value(q, a) : 1);
    }
    const double scale = measure / std::accumulate(shares.begin(), shares.end(), 0.0);
    for (int a = 0; a < table.n_nodes; ++a)
      if (const int i = owned(cells[c][a]); i >= 0) {
        totals[i] += scale * shares[a];
        is_member[i] = true;
      }
  }

  for (int i = 0; i < partition.n_owned_nodes(); ++i)
    if (is_member[i]) {
      nodes.push_back(i);
      weights.push_back(totals[i]);
      reference.push_back(set_up.local_reference[i]);
    }
}

WeightedNodes::WeightedNodes(const SetUp &set_up)
    : nodes(set_up.partition.n_owned_nodes()), weights(nodes.size()),
      reference(set_up.local_reference.begin(), set_up.local_reference.begin() + size())
{
  std::iota(nodes.begin(), nodes.end(), 0);
  for (int block = set_up.mesh.blocks.size() - 1; block >= 0; --block) {
    const WeightedNodes part(set_up.mesh.blocks[block], set_up);
    for (int i = 0; i < part.size(); ++i)
      weights[part.nodes[i]] = part.weights[i];
  }
}

std::vector<Point> sample_points(const Cells &cells, const Mesh &mesh)
{
  constexpr std::size_t n_samples = 12;
  std::vector<Point> points(n_samples);
  for (std::size_t i = 0; i < n_samples; ++i)
    points[i] = mesh.nodes[cells.nodes[i * (cells.nodes.size() - 1) / (n_samples - 1)]];
  return points;
}

} // namespace isochor
