#pragma once

#include <isochor/geometry/cell_type.h>

#include <vector>

namespace isochor {

/// Finds which of many boxes hold a point, or meet another box.
class BoxTree {
public:
  /// The lower and the upper corner.
  using Corners = std::array<Point, 2>;

  explicit BoxTree(const std::vector<Corners> &boxes);

  /// Replaces `found` by their numbers.
  void find_meeting(const Corners &box, std::vector<int> &found) const;
  void find(const Point &point, std::vector<int> &found) const
  {
    find_meeting({point, point}, found);
  }

private:
  struct Item {
    Corners box;
    int number;
  };

  /// Node n has the children 2n + 1 and 2n + 2, each with half of its items.
  void build(std::size_t node, int first, int last);
  void search(std::size_t node, int first, int last, const Corners &box,
              std::vector<int> &found) const;

  std::vector<Item> items_;
  std::vector<Corners> bounds_; ///< of each node
};

} // namespace isochor
