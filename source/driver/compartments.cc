#include <isochor/base/mpi.h>
#include <isochor/driver/compartments.h>

#include <cmath>
#include <limits>

namespace isochor {
namespace {

/// Every rank holds the lattice.
constexpr double max_cells = 2e6;

/// A smaller hollow is taken for a gap between nodes.
constexpr int least_width = 3;

/// A cell holds one of these, or else the number of the body whose free elastic nodes are in it.
constexpr int unvisited = -1;
constexpr int visited = -2;
constexpr int held = std::numeric_limits<int>::max();

template <int dim>
class FloodMap {
public:
  explicit FloodMap(const Simulation<dim> &simulation)
      : domain_(simulation.domain()), boundaries_(simulation.fluid().problem().boundaries),
        n_bodies_(simulation.bodies().size()), is_reached_(boundaries_.parts().size())
  {
    const Box<dim> finest = domain_.cells(domain_.n_levels - 1);
    double width = std::pow(static_cast<double>(finest.n_points()) / max_cells, 1.0 / dim);
    for (const ImmersedBody<dim> &body : simulation.bodies())
      if (body.structure().exerts_force())
        width = std::max(width, body.structure().mesh().mesh_factor());
    for (int d = 0; d < dim; ++d)
      box_.hi[d] = std::max(1, static_cast<int>(finest.hi[d] / std::max(width, 1.0)));
    cells_.assign(box_.n_points(), unvisited);
    for (const auto &[offset, value] : mpi::all_gather(walls(simulation), simulation.comm()))
      cells_[offset] = std::max(cells_[offset], value);
  }

  std::vector<Compartment> compartments()
  {
    std::vector<Compartment> all;
    for_each_index(box_, [&](const Index<dim> &cell) {
      Compartment compartment;
      if (cells_[offset(cell)] == unvisited &&
          flood(cell, compartment) >= std::pow(least_width, dim))
        all.push_back(std::move(compartment));
    });
    for (std::size_t p = 0; p < is_reached_.size(); ++p)
      if (boundaries_.parts()[p].condition->kind.is_open && !is_reached_[p])
        return {};
    return all;
  }

private:
  int offset(const Index<dim> &cell) const
  {
    int offset = 0;
    for (int d = dim - 1; d >= 0; --d)
      offset = offset * box_.hi[d] + cell[d];
    return offset;
  }

  double spacing(int d) const { return (domain_.upper[d] - domain_.lower[d]) / box_.hi[d]; }

  /// For each of this rank's nodes, the offset of its cell and what that is to hold.
  std::vector<std::array<int, 2>> walls(const Simulation<dim> &simulation) const
  {
    std::vector<std::array<int, 2>> walls;
    for (std::size_t b = 0; b < n_bodies_; ++b) {
      const Structure<dim> &structure = simulation.bodies()[b].structure();
      const NodalVectors<dim> &position = structure.mesh().initial_position();
      if (!structure.exerts_force())
        continue;
      NodalVectors<dim> offsets;
      NodalVectors<dim> weights;
      structure.tethers().weigh_offsets(position, 0, WhichTethers::all, offsets, weights);
      for (std::size_t i = 0; i < position.size(); ++i) {
        const Vec<dim> x = domain_.within(position[i]);
        Index<dim> cell{};
        for (int d = 0; d < dim; ++d)
          cell[d] = std::clamp(static_cast<int>((x[d] - domain_.lower[d]) / spacing(d)), 0,
                               box_.hi[d] - 1);
        const bool is_free = !structure.forces().stresses().empty() &&
                             *std::min_element(weights[i].begin(), weights[i].end()) == 0;
        walls.push_back({offset(cell), is_free ? static_cast<int>(b) : held});
      }
    }
    return walls;
  }

  /// Returns the number of its cells.
  int flood(const Index<dim> &first, Compartment &compartment)
  {
    compartment.elastic_share.resize(n_bodies_);
    int n_cells = 0;
    int n_wall_faces = 0;
    cells_[offset(first)] = visited;
    for (std::vector<Index<dim>> left{first}; !left.empty(); ++n_cells) {
      const Index<dim> cell = left.back();
      left.pop_back();
      int n_sides = 0;
      for (int face = 0; face < 2 * dim; ++face) {
        const int d = face / 2;
        const int outward = face % 2 == 0 ? -1 : 1;
        Index<dim> next = cell;
        next[d] += outward;
        if (next[d] < 0 || next[d] == box_.hi[d]) {
          ++n_sides;
          next[d] -= outward * box_.hi[d];
          if (!domain_.periodic[d]) {
            reach_side(cell, d, outward, compartment);
            continue;
          }
        }
        int &value = cells_[offset(next)];
        if (value == unvisited) {
          value = visited;
          left.push_back(next);
        } else if (value != visited) {
          ++n_wall_faces;
          if (value != held)
            ++compartment.elastic_share[value];
        }
      }
      compartment.has_corner |= n_sides >= dim;
    }
    for (double &share : compartment.elastic_share)
      share /= std::max(n_wall_faces, 1);
    return n_cells;
  }

  void reach_side(const Index<dim> &cell, int direction, int outward, Compartment &compartment)
  {
    Vec<3> point{};
    for (int d = 0; d < dim; ++d)
      point[d] = domain_.lower[d] + (cell[d] + 0.5) * spacing(d);
    point[direction] = domain_.side(direction, outward);
    const int part = boundaries_.part_at(direction, outward, point);
    is_reached_[part] = true;
    compartment.is_sealed &= !boundaries_.parts()[part].condition->kind.is_open;
  }

  const Domain<dim> &domain_;
  const Boundaries<dim> &boundaries_;
  std::size_t n_bodies_;
  std::vector<bool> is_reached_; ///< for each part of the boundary
  Box<dim> box_;
  std::vector<int> cells_;
};

} // namespace

template <int dim>
std::vector<Compartment> find_compartments(const Simulation<dim> &simulation)
{
  return FloodMap<dim>(simulation).compartments();
}

template std::vector<Compartment> find_compartments(const Simulation<2> &);
template std::vector<Compartment> find_compartments(const Simulation<3> &);

} // namespace isochor
