#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/frame.h>

#include <algorithm>

namespace isochor {
namespace {

constexpr int leaf_size = 8;

bool meet(const BoxTree::Corners &a, const BoxTree::Corners &b)
{
  for (int d = 0; d < 3; ++d)
    if (b[1][d] < a[0][d] || b[0][d] > a[1][d])
      return false;
  return true;
}

} // namespace

BoxTree::BoxTree(const std::vector<Corners> &boxes)
{
  for (const Corners &box : boxes)
    items_.push_back({box, static_cast<int>(items_.size())});
  if (!items_.empty())
    build(0, 0, static_cast<int>(items_.size()));
}

void BoxTree::build(std::size_t node, int first, int last)
{
  Corners bound = items_[first].box;
  for (int i = first; i < last; ++i)
    for (int d = 0; d < 3; ++d) {
      bound[0][d] = std::min(bound[0][d], items_[i].box[0][d]);
      bound[1][d] = std::max(bound[1][d], items_[i].box[1][d]);
    }
  bounds_.resize(std::max(bounds_.size(), node + 1));
  bounds_[node] = bound;
  if (last - first <= leaf_size)
    return;

  const Point sides = difference(bound[1], bound[0]);
  const auto axis = std::max_element(sides.begin(), sides.end()) - sides.begin();
  const int middle = first + (last - first) / 2;
  std::nth_element(items_.begin() + first, items_.begin() + middle, items_.begin() + last,
                   [axis](const Item &a, const Item &b) {
                     return a.box[0][axis] + a.box[1][axis] < b.box[0][axis] + b.box[1][axis];
                   });
  build(2 * node + 1, first, middle);
  build(2 * node + 2, middle, last);
}

void BoxTree::find_meeting(const Corners &box, std::vector<int> &found) const
{
  found.clear();
  if (!items_.empty())
    search(0, 0, static_cast<int>(items_.size()), box, found);
}

void BoxTree::search(std::size_t node, int first, int last, const Corners &box,
                     std::vector<int> &found) const
{
  if (!meet(bounds_[node], box))
    return;
  if (last - first <= leaf_size) {
    for (int i = first; i < last; ++i)
      if (meet(items_[i].box, box))
        found.push_back(items_[i].number);
    return;
  }
  const int middle = first + (last - first) / 2;
  search(2 * node + 1, first, middle, box, found);
  search(2 * node + 2, middle, last, box, found);
}

} // namespace isochor
