#pragma once

#include <isochor/base/points.h>

#include <complex>
#include <functional>
#include <vector>

namespace isochor {

/// The part of a plane that an opening takes, as the nodes of a lattice. Every rank holds all of
/// it. A profile is a value for each node.
class CrossSection {
public:
  enum class Place { inside, wall, symmetry };

  /// A rectangle that holds the opening. In 2D its second direction is z, with one periodic cell.
  struct Window {
    Point corner;
    std::array<Point, 2> directions; ///< of length 1
    std::array<int, 2> n_cells;
    double cell_width;
    std::array<bool, 2> is_periodic;
  };

  /// `place_of` says whether a point of the plane is inside, or what it lies beyond.
  CrossSection(Window window, const std::function<Place(const Point &)> &place_of);

  int size() const { return static_cast<int>(nodes_.size()); }
  Point point(int node) const { return point(nodes_[node].index); }
  double node_area() const { return spacing_[0] * spacing_[1]; }
  double area() const { return size() * node_area(); }

  /// The profile with (shift - Laplacian) w = 1 that is zero on the walls, scaled to a flow of 1.
  /// With no shift that is steady flow in a duct. Where there is no wall it is a plug.
  std::vector<std::complex<double>> duct_flow(std::complex<double> shift) const;

  /// The mean slope of that steady profile on the walls.
  double wall_slope(const std::vector<double> &steady) const;

  /// Interpolates a profile at the foot of a point on the plane.
  struct Stencil {
    std::array<int, 4> nodes{};
    std::array<double, 4> weights{};

    double operator()(const std::vector<double> &profile) const
    {
      double sum = 0;
      for (std::size_t k = 0; k < nodes.size(); ++k)
        sum += weights[k] * profile[nodes[k]];
      return sum;
    }
  };
  Stencil stencil_at(const Point &point) const;

private:
  using Index = std::array<int, 2>;

  /// Its four sides are numbered 2 direction + (upper ? 1 : 0).
  struct Node {
    Index index;
    std::array<int, 4> neighbors{};

    /// Where there is no neighbour: the value there over this node's.
    std::array<double, 4> ghosts{};
  };

  static constexpr int none = -1;

  void shrink(const std::function<Place(const Point &)> &place_of);
  void link(Node &node, const std::function<Place(const Point &)> &place_of) const;
  Point point(const Index &index) const;
  int node_at(Index index) const;

  Window window_;
  Index n_nodes_{};
  std::array<double, 2> spacing_{};
  std::vector<int> numbers_; ///< for each point of the lattice
  std::vector<Node> nodes_;
};

} // namespace isochor
