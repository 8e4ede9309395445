#pragma once

#include <isochor/base/points.h>

#include <functional>
#include <optional>
#include <vector>

namespace isochor {

/// A flat piece of the boundary of a shape: a triangle, or in 2D a segment, whose third corner
/// repeats its second.
struct FlatFacet {
  std::array<Point, 3> corners;

  /// Outwards, with the length of the facet's area.
  Point normal(int dim) const
  {
    const Point side = corners[1] - corners[0];
    return dim == 2 ? Point{side[1], -side[0], 0} : 0.5 * cross(side, corners[2] - corners[0]);
  }

  Point center(int dim) const
  {
    return dim == 2 ? 0.5 * (corners[0] + corners[1])
                    : (1.0 / 3) * (corners[0] + corners[1] + corners[2]);
  }

  void turn_over(int dim)
  {
    std::swap(corners[0], corners[1]);
    corners[2] = corners[dim - 1];
  }

  Bounds bounds() const
  {
    Bounds box;
    for (const Point &corner : corners)
      box.add(corner);
    return box;
  }

  /// Cut at the middle of its longest edge, if that is longer than `most`.
  std::optional<std::array<FlatFacet, 2>> halves(double most, int dim) const;
};

/// A hierarchy of boxes round facets. A query takes a time that grows with the logarithm of their
/// number.
class FacetTree {
public:
  /// Where surfaces were cut and joined, a ray may slip between two facets.
  enum class Seams { tight, loose };

  FacetTree() = default;
  FacetTree(std::vector<FlatFacet> facets, int dim, Seams seams = Seams::tight);

  /// In the tree's own order.
  const std::vector<FlatFacet> &facets() const { return facets_; }

  /// The place that each of them had in the constructor's list.
  const std::vector<int> &numbers() const { return numbers_; }

  Bounds bounds() const { return nodes_.empty() ? Bounds() : nodes_[0].bounds; }

  /// To the nearest facet, where that is less than `exact_within`. Otherwise it is a number between
  /// the two, which is far cheaper where many facets are about as far.
  double distance(const Point &point, double exact_within) const;

  /// Whether a ray from the point crosses an odd number of facets. With loose seams, three rays
  /// vote.
  bool has_odd_crossings(const Point &point) const;

  /// The nearest facet that the segment from `start` to `start + way` crosses, or null.
  const FlatFacet *first_crossed(const Point &start, const Point &way) const;

  /// A vector that leads out of the bounds from anywhere within, in an arbitrary direction.
  Point way_out(int choice = 0) const;

  /// These call work(number) for the facets that a segment crosses, or whose bounds meet a box.
  void for_each_crossed(const Point &start, const Point &way,
                        const std::function<void(int)> &work) const;
  void for_each_near(const Bounds &box, const std::function<void(int)> &work) const;

private:
  struct Node {
    Bounds bounds;
    int begin;
    int end;
    int second_child; ///< the first follows its parent; 0 for a leaf
  };

  struct Item {
    Point center;
    int facet;
  };

  int build(std::vector<Item> &items, int begin, int end);
  template <class Test, class Work>
  void for_each_in_leaves(Test is_wanted, Work work) const;
  template <class Work>
  void for_each_crossing(const Point &start, const Point &way, Work work) const;

  int dim_ = 3;
  Seams seams_ = Seams::tight;
  std::vector<FlatFacet> facets_;
  std::vector<int> numbers_;
  std::vector<Node> nodes_;
};

} // namespace isochor
