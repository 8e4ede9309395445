#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {

MatrixPattern::MatrixPattern(const CellBlocks &blocks, int nodes, int owned, int components)
    : n_nodes(nodes), n_owned(owned), width(components), n_rows(nodes)
{
  for (const Cells &cells : blocks)
    groups.push_back({cells.type().n_nodes(), cells.nodes});
}

NodalMatrix::NodalMatrix(const MatrixPattern &pattern)
    : n_nodes_(pattern.n_nodes), n_owned_(pattern.n_owned), width_(pattern.width), first_{0}
{
  std::vector<std::vector<std::pair<const int *, int>>> groups_at(pattern.n_rows);
  for (const auto &[size, nodes] : pattern.groups)
    for (std::size_t k = 0; k < nodes.size(); ++k)
      groups_at[nodes[k]].emplace_back(&nodes[k - k % size], size);
  std::vector<int> row;
  for (int node = 0; node < pattern.n_rows; ++node) {
    row.assign(1, node);
    for (const auto &[first, size] : groups_at[node])
      row.insert(row.end(), first, first + size);
    std::sort(row.begin(), row.end());
    columns_.insert(columns_.end(), row.begin(), std::unique(row.begin(), row.end()));
    first_.push_back(static_cast<std::ptrdiff_t>(columns_.size()));
  }
  values_.resize(columns_.size() * width_ * width_);
}

} // namespace isochor
