#include <isochor/restart/mesh_restart.h>

namespace isochor {
namespace {
using Integers = std::vector<std::int64_t>;

/// The coordinates of all meshes are one array. The rest is another, in which every list and text
/// follows its length.
constexpr const char *coordinates_name = "geometries.coordinates";
constexpr const char *integers_name = "geometries.integers";

/// For each mesh, how many blocks follow its first, and their cells. A checkpoint may lack it.
constexpr const char *blocks_name = "geometries.further_blocks";

template <class List>
void append(const List &list, Integers &integers)
{
  integers.push_back(static_cast<std::int64_t>(list.size()));
  integers.insert(integers.end(), list.begin(), list.end());
}

void append(const Cells &cells, Integers &integers)
{
  integers.insert(integers.end(), {static_cast<int>(cells.type().shape), cells.type().order});
  append(cells.nodes, integers);
}

template <class List>
List take(Integers::const_iterator &next)
{
  const auto begin = next + 1;
  next = begin + *next;
  return List(begin, next);
}

Cells take_cells(Integers::const_iterator &next)
{
  Cells cells({static_cast<Shape>(next[0]), static_cast<int>(next[1])});
  next += 2;
  cells.nodes = take<std::vector<int>>(next);
  return cells;
}

} // namespace

void write_geometry_meshes(const GeometryMeshes &meshes, CheckpointWriter &out)
{
  std::vector<double> coordinates;
  Integers integers;
  Integers blocks;
  for (const auto &[recipe, mesh] : meshes) {
    for (const Point &node : mesh.nodes)
      coordinates.insert(coordinates.end(), node.begin(), node.end());
    append(recipe, integers);
    integers.insert(integers.end(), {mesh.dim, static_cast<std::int64_t>(mesh.nodes.size()),
                                     static_cast<std::int64_t>(mesh.sets.size())});
    append(mesh.cells(), integers);
    blocks.push_back(mesh.blocks.size() - 1);
    for (int block = 1; block < mesh.blocks.size(); ++block)
      append(mesh.blocks[block], blocks);
    for (const MeshSet &set : mesh.sets) {
      append(set.name, integers);
      append(set.number, integers);
      append(set.cells, integers);
    }
  }
  out.write_parts(coordinates_name, coordinates);
  out.write_parts(integers_name, integers);
  out.write_parts(blocks_name, blocks);
}

GeometryMeshes read_geometry_meshes(const CheckpointReader &in)
{
  GeometryMeshes meshes;
  if (!in.has(integers_name))
    return meshes;
  const auto coordinates = in.read_all<double>(coordinates_name);
  const auto integers = in.read_all<std::int64_t>(integers_name);
  const Integers blocks = in.has(blocks_name) ? in.read_all<std::int64_t>(blocks_name) : Integers();
  auto next_block = blocks.begin();
  auto coordinate = coordinates.begin();
  for (auto next = integers.begin(); next != integers.end();) {
    Mesh &mesh = meshes[take<std::string>(next)];
    mesh.dim = static_cast<int>(*next++);
    mesh.nodes.resize(*next++);
    mesh.sets.resize(*next++);
    for (Point &node : mesh.nodes)
      for (double &value : node)
        value = *coordinate++;
    mesh.cells() = take_cells(next);
    for (std::int64_t n = blocks.empty() ? 0 : *next_block++; n > 0; --n)
      mesh.blocks.add(take_cells(next_block));
    for (MeshSet &set : mesh.sets) {
      set.name = take<std::string>(next);
      set.number = take<std::string>(next);
      set.cells = take_cells(next);
    }
  }
  return meshes;
}

} // namespace isochor
