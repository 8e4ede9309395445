#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {

NodalMatrix::NodalMatrix(const Cells &cells, int n_nodes, int n_owned, int width)
    : n_owned_(n_owned), width_(width), first_{0}
{
  const int n_cell_nodes = cells.type().n_nodes();
  std::vector<std::vector<int>> cells_at(n_nodes);
  for (int c = 0; c < cells.size(); ++c)
    for (int a = 0; a < n_cell_nodes; ++a)
      cells_at[cells[c][a]].push_back(c);
  std::vector<int> row;
  for (int node = 0; node < n_nodes; ++node) {
    row.assign(1, node);
    for (const int c : cells_at[node])
      row.insert(row.end(), cells[c], cells[c] + n_cell_nodes);
    std::sort(row.begin(), row.end());
    columns_.insert(columns_.end(), row.begin(), std::unique(row.begin(), row.end()));
    first_.push_back(static_cast<std::ptrdiff_t>(columns_.size()));
  }
  values_.resize(columns_.size() * width * width);
}

} // namespace isochor
