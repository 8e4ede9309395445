#pragma once

#include <isochor/base/mpi.h>
#include <isochor/grid/ghosts.h>

#include <gtest/gtest.h>

#include <cmath>
#include <sstream>
#include <string>
#include <vector>

namespace isochor::test {

/// A grid and its boundaries. `sides` has a letter for each of xmin, xmax, ymin...: periodic, wall,
/// slip, open, or half open and half wall.
template <int dim>
struct GridCase {
  Index<dim> n_cells;
  std::string sides;
  int patch_size = 0;
  int n_levels = 1;
  double spacing = 0.3;

  Domain<dim> domain() const
  {
    Domain<dim> domain{{}, {}, n_cells, {}, n_levels, patch_size};
    for (int d = 0; d < dim; ++d) {
      domain.lower[d] = (d - 0.7) * spacing * n_cells[d];
      domain.upper[d] = domain.lower[d] + spacing * n_cells[d];
      domain.periodic[d] = sides[2 * d] == 'p';
    }
    return domain;
  }

  std::string name() const
  {
    std::ostringstream text;
    for (const int n : n_cells)
      text << n << ' ';
    text << sides << ", patch " << patch_size << ", " << n_levels << " levels";
    return text.str();
  }
};

/// Uniform in [-1, 1), and the same on every rank.
template <std::size_t n>
double noise(int seed, const std::array<int, n> &index)
{
  auto bits = static_cast<std::uint64_t>(seed);
  for (const int i : index) {
    bits = (bits + 0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9 + static_cast<std::uint64_t>(i);
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    bits ^= bits >> 31;
  }
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

/// A few cells across the lower corner for an even seed or the upper for an odd one, and a few more
/// anywhere.
template <int dim>
std::vector<Box<dim>> scattered_demands(const Domain<dim> &domain, int seed)
{
  const Index<dim> n = domain.cells(domain.n_levels - 1).hi;
  Index<dim> corner{};
  Index<dim> anywhere{};
  for (int d = 0; d < dim; ++d) {
    corner[d] = seed % 2 * n[d];
    anywhere[d] = static_cast<int>(0.5 * n[d] * (1 + noise(seed, std::array{d})));
  }
  return {Box<dim>::of_point(corner).grown(1), Box<dim>::of_point(anywhere).grown(1)};
}

/// The largest magnitude on any rank. A NaN counts as infinite.
class Largest {
public:
  void add(double value)
  {
    value_ = std::isnan(value) ? HUGE_VAL : std::max(value_, std::abs(value));
  }
  double get() const { return mpi::max(value_, MPI_COMM_WORLD); }

private:
  double value_ = 0;
};

/// A grid with the mirrors of a flow whose boundary data are zero.
template <int dim>
struct FlowGrid {
  Domain<dim> domain;
  Grid<dim> grid;
  Mirror<dim> pressure;
  std::vector<Mirror<dim>> velocity;

  explicit FlowGrid(const GridCase<dim> &c, int seed = 0)
      : FlowGrid(c, scattered_demands(c.domain(), seed))
  {
  }

  FlowGrid(const GridCase<dim> &c, const std::vector<Box<dim>> &demands)
      : domain(c.domain()), grid(domain, MPI_COMM_WORLD, demands), pressure(grid, cell_centers)
  {
    for (int d = 0; d < dim; ++d)
      set_rules(velocity.emplace_back(grid, d), c.sides);
    set_rules(pressure, c.sides);
  }

  std::vector<const Mirror<dim> *> velocity_mirrors() const
  {
    std::vector<const Mirror<dim> *> mirrors;
    mirrors.reserve(dim);
    for (const Mirror<dim> &mirror : velocity)
      mirrors.push_back(&mirror);
    return mirrors;
  }

  /// Calls work(patch, index, offset) for the own points of this rank's leaves.
  template <class Work>
  void for_each_point(Centering centering, Work work) const
  {
    for (const Patch<dim> *patch : grid.leaves())
      for_each_index(patch->owned(centering),
                     [&](const Index<dim> &index) { work(*patch, index, patch->layout(index)); });
  }

  /// value(level, index) on the leaves' own points, and something far off everywhere else.
  template <class Value>
  Field field(Centering centering, Value value) const
  {
    Field field = grid.make_field();
    field.fill(1e6);
    for_each_point(centering, [&](const Patch<dim> &patch, const Index<dim> &index, Offset o) {
      field[o] = value(patch.level, index);
    });
    return field;
  }

  /// The same with value(component, level, index).
  template <class Value>
  FaceField<dim> face_field(Value value) const
  {
    FaceField<dim> result;
    for (int c = 0; c < dim; ++c)
      result[c] = field(c, [&](int level, const Index<dim> &i) { return value(c, level, i); });
    return result;
  }

  Field random_field(Centering centering, int seed) const
  {
    return field(centering, [&](int l, const Index<dim> &i) { return noise(16 * seed + l, i); });
  }

  FaceField<dim> random_face_field(int seed) const
  {
    return face_field(
        [&](int c, int l, const Index<dim> &i) { return noise(16 * (3 * seed + c) + l, i); });
  }

  /// The discrete curl of a random potential that lies on the finest level's edges and vanishes on
  /// the boundary. It is the same flow on every grid of the domain.
  FaceField<dim> solenoidal_field(int seed) const
  {
    const Index<dim> n = domain.cells(domain.n_levels - 1).hi;
    const auto potential = [&](int c, int d, int level, const Index<dim> &index) {
      const int ratio = 1 << (domain.n_levels - 1 - level);
      Box<dim> edge;
      for (int e = 0; e < dim; ++e) {
        const bool is_across = e == c || e == d;
        edge.lo[e] = index[e] * ratio % n[e];
        edge.hi[e] = edge.lo[e] + (is_across ? 1 : ratio);
        if (is_across && edge.lo[e] == 0 && !domain.periodic[e])
          return 0.0;
      }
      double sum = 0;
      for_each_index(edge, [&](const Index<dim> &i) { sum += noise(4 * seed + c + d, i); });
      return (c < d ? sum : -sum) / static_cast<double>(edge.n_points() * ratio);
    };
    return face_field([&](int c, int level, const Index<dim> &face) {
      double curl = 0;
      for (int d = 0; d < dim; ++d) {
        Index<dim> next = face;
        ++next[d];
        curl += d == c ? 0 : potential(c, d, level, next) - potential(c, d, level, face);
      }
      return curl;
    });
  }

  /// The largest divergence times h. Fills the ghosts.
  double largest_outflow(FaceField<dim> &u) const
  {
    Ghosts<dim>(grid, velocity_mirrors(), Halo::sides).fill(u);
    Largest largest;
    for_each_point(cell_centers, [&](const Patch<dim> &patch, const Index<dim> &, Offset o) {
      double outflow = 0;
      for (int d = 0; d < dim; ++d)
        outflow += u[d][o + patch.layout.stride[d]] - u[d][o];
      largest.add(outflow);
    });
    return largest.get();
  }

private:
  void set_rules(Mirror<dim> &mirror, const std::string &sides) const
  {
    for (auto &side : mirror.sides())
      for_each_index(side.rim.box, [&](const Index<dim> &index) {
        char kind = sides[2 * side.direction + (side.outward > 0 ? 1 : 0)];
        if (const int along = (side.direction + 1) % dim; kind == 'h')
          kind = index[along] >> side.patch->level < domain.n_cells[along] / 2 ? 'o' : 'w';
        const Offset r = side.rim(index);
        if (mirror.centering() == cell_centers) {
          side.parity[r] = kind == 'o' ? -1 : 1;
        } else if (mirror.centering() == side.direction) {
          side.parity[r] = kind == 's' ? -1 : 1;
          side.is_fixed[r] = kind != 'o';
        } else {
          side.parity[r] = kind == 'w' ? -1 : 1;
        }
      });
  }
};

/// Runs a generic check on each case, which a failure then names.
template <class Check>
void for_each_case(const std::vector<GridCase<2>> &planar, const std::vector<GridCase<3>> &spatial,
                   Check check)
{
  const auto run = [&](const auto &cases) {
    for (const auto &c : cases) {
      SCOPED_TRACE(c.name());
      check(c);
    }
  };
  run(planar);
  run(spatial);
}

} // namespace isochor::test
