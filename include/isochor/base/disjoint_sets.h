#pragma once

#include <numeric>
#include <vector>

namespace isochor {

/// Finds the connected parts of a graph from its edges.
class DisjointSets {
public:
  explicit DisjointSets(std::size_t n) : parents_(n)
  {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  /// The member that stands for all of its set.
  int find(int i)
  {
    while (parents_[i] != i)
      i = parents_[i] = parents_[parents_[i]];
    return i;
  }

  void join(int a, int b)
  {
    const int root = find(b);
    parents_[find(a)] = root;
  }

private:
  std::vector<int> parents_;
};

} // namespace isochor
