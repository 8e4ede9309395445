#include <isochor/base/column.h>
#include <isochor/base/disjoint_sets.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/measures/cavity.h>
#include <isochor/solid/mesh/selection.h>

#include <map>

namespace isochor {
namespace {

const Column volume_column(Subject::cavity, "volume", "What it encloses; an area in 2D");

} // namespace

void Cavity::declare_parameters(Schema &cavity)
{
  Selection::declare_parameters(cavity);
}

Cavity::Cavity(const Section &section, const SetUp &set_up)
    : name_(section.name()), dim_(set_up.mesh.dim),
      faces_(Selection(section, set_up.mesh, Selection::Whole::surface).cells)
{
  if (faces_.type().dimension() != dim_ - 1)
    section.fail("On", concat("A cavity is bounded by ", dim_ == 2 ? "curves" : "surfaces",
                              ", and this names ", faces_.type().name(), ". Name its wall."));
  std::map<int, int> numbers;
  std::vector<Point> nodes;
  for (int &node : faces_.nodes) {
    const auto [entry, is_new] = numbers.try_emplace(node, n_nodes_);
    if (is_new) {
      nodes.push_back(set_up.initial_position[node]);
      if (const int i = set_up.partition.local_number(node);
          i >= 0 && i < set_up.partition.n_owned_nodes())
        owned_.emplace_back(n_nodes_, i);
      ++n_nodes_;
    }
    node = entry->second;
  }
  table_ = tabulate(faces_.type(), Rule::accurate);
  if (dim_ == 2)
    join_ends(nodes);
  else
    find_rims(nodes);
}

void Cavity::find_rims(const std::vector<Point> &nodes)
{
  const Cells edges = boundary_faces(faces_);
  rim_table_ = tabulate(faces_.type().face_type(), Rule::accurate);
  DisjointSets joined(nodes.size());
  for (int e = 0; e < edges.size(); ++e)
    joined.join(edges[e][0], edges[e][1]);
  std::map<int, std::vector<int>> by_rim;
  for (int e = 0; e < edges.size(); ++e)
    by_rim[joined.find(edges[e][0])].push_back(e);
  for (const auto &rim : by_rim)
    rims_.push_back(edges.subset(rim.second));
}

/// Each to the nearest start that is left, so two walls make a channel.
void Cavity::join_ends(const std::vector<Point> &nodes)
{
  std::vector<int> balance(nodes.size());
  for (int f = 0; f < faces_.size(); ++f) {
    --balance[faces_[f][0]];
    ++balance[faces_[f][1]];
  }
  for (int end = 0; end < n_nodes_; ++end)
    for (; balance[end] > 0; --balance[end]) {
      int start = -1;
      for (int i = 0; i < n_nodes_; ++i)
        if (balance[i] < 0 &&
            (start < 0 || distance(nodes[i], nodes[end]) < distance(nodes[start], nodes[end])))
          start = i;
      ++balance[start];
      chords_.push_back({end, start});
    }
}

/// V = |∮ (x − origin) · n da| / dim
double Cavity::volume(const std::vector<Point> &nodes) const
{
  const Point &origin = nodes[0];
  double flux = 0;
  for (int f = 0; f < faces_.size(); ++f)
    for (int q = 0; q < table_.size(); ++q) {
      const Frame frame(table_, q, faces_[f], nodes.data());
      flux += table_.weights[q] * dot(frame.position - origin, frame.normal());
    }
  for (const auto &[from, to] : chords_)
    flux += cross(nodes[from] - origin, nodes[to] - nodes[from])[2];
  for (const Cells &rim : rims_) {
    Point area{};
    Point moment{};
    double length = 0;
    for (int e = 0; e < rim.size(); ++e)
      for (int q = 0; q < rim_table_.size(); ++q) {
        const Frame frame(rim_table_, q, rim[e], nodes.data());
        const Point way = rim_table_.weights[q] * frame.tangents[0];
        area = area + 0.5 * cross(frame.position - origin, way);
        moment = moment + norm(way) * (frame.position - origin);
        length += norm(way);
      }
    if (length > 0) // The edge of a polar mesh may be a point.
      flux -= dot(moment, area) / length;
  }
  return std::abs(flux) / dim_;
}

template <int dim>
void Cavity::add_statistics(const NodalVectors<dim> &position, MPI_Comm comm,
                            StatisticsRow &row) const
{
  std::vector<double> all(3 * static_cast<std::size_t>(n_nodes_));
  for (const auto &[here, there] : owned_)
    std::copy_n(position[there].begin(), dim, &all[3 * static_cast<std::size_t>(here)]);
  mpi::reduce(all, MPI_SUM, comm);
  std::vector<Point> nodes(n_nodes_);
  std::copy(all.begin(), all.end(), components(nodes));
  volume_column.add(row, name_, volume(nodes));
}

template void Cavity::add_statistics<2>(const NodalVectors<2> &, MPI_Comm, StatisticsRow &) const;
template void Cavity::add_statistics<3>(const NodalVectors<3> &, MPI_Comm, StatisticsRow &) const;

} // namespace isochor
