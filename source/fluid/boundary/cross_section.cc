#include <isochor/fluid/boundary/cross_section.h>

#include <numeric>

namespace isochor {
namespace {

using Complex = std::complex<double>;

/// There are two nodes to a cell along each direction, or fewer if they would be more than these.
constexpr double most_nodes = 1 << 16;

/// A wall between two nodes is found by so many bisections.
constexpr int n_bisections = 12;

/// A ghost's value is at most this multiple of its node's in an interpolation, where the node need
/// not follow the wall as a solution does.
constexpr double most_extrapolation = 3;

constexpr double solver_tolerance = 1e-10;

} // namespace

CrossSection::CrossSection(Window window, const std::function<Place(const Point &)> &place_of)
    : window_(window), n_nodes_(window.n_cells), spacing_{window.cell_width, window.cell_width}
{
  const bool is_line = window_.is_periodic[1] && window_.n_cells[1] == 1;
  shrink(place_of);
  const double per_cell =
      std::min(2.0, std::sqrt(most_nodes / std::max(window_.n_cells[0] * window_.n_cells[1], 1)));
  for (int k = 0; k < (is_line ? 1 : 2); ++k) {
    n_nodes_[k] = std::max(static_cast<int>(std::ceil(per_cell * window_.n_cells[k])), 1);
    spacing_[k] = window_.cell_width * window_.n_cells[k] / n_nodes_[k];
  }
  for (int j = 0; j < n_nodes_[1]; ++j)
    for (int i = 0; i < n_nodes_[0]; ++i) {
      const bool is_inside = place_of(point(Index{i, j})) == Place::inside;
      numbers_.push_back(is_inside ? size() : none);
      if (is_inside)
        nodes_.push_back({{i, j}});
    }
  for (Node &node : nodes_)
    link(node, place_of);
  if (is_line) // Flows are per unit depth.
    spacing_[1] = 1;
}

/// To the cells whose centres are inside, and one more all round.
void CrossSection::shrink(const std::function<Place(const Point &)> &place_of)
{
  Index lowest = n_nodes_;
  Index highest{-1, -1};
  for (int j = 0; j < n_nodes_[1]; ++j)
    for (int i = 0; i < n_nodes_[0]; ++i)
      if (place_of(point(Index{i, j})) == Place::inside) {
        lowest = {std::min(lowest[0], i), std::min(lowest[1], j)};
        highest = {std::max(highest[0], i), std::max(highest[1], j)};
      }
  for (int k = 0; k < 2 && highest[k] >= 0; ++k)
    if (!window_.is_periodic[k]) {
      const int first = std::max(lowest[k] - 1, 0);
      window_.corner = window_.corner + first * window_.cell_width * window_.directions[k];
      window_.n_cells[k] = std::min(highest[k] + 2, n_nodes_[k]) - first;
    }
}

void CrossSection::link(Node &node, const std::function<Place(const Point &)> &place_of) const
{
  for (int side = 0; side < 4; ++side) {
    Index next = node.index;
    next[side / 2] += side % 2 == 0 ? -1 : 1;
    node.neighbors[side] = node_at(next);
    if (node.neighbors[side] != none)
      continue;
    const Point start = point(node.index);
    const Point way = point(next) - start;
    double inside = 0;
    double outside = 1;
    for (int k = 0; k < n_bisections; ++k) {
      const double middle = (inside + outside) / 2;
      (place_of(start + middle * way) == Place::inside ? inside : outside) = middle;
    }
    node.ghosts[side] =
        place_of(start + outside * way) == Place::symmetry ? 1 : 1 - 2 / (inside + outside);
  }
}

Point CrossSection::point(const Index &index) const
{
  Point x = window_.corner;
  for (int k = 0; k < 2; ++k)
    if (window_.n_cells[k] > 1 || !window_.is_periodic[k])
      x = x + (index[k] + 0.5) * spacing_[k] * window_.directions[k];
  return x;
}

int CrossSection::node_at(Index index) const
{
  for (int k = 0; k < 2; ++k)
    if (window_.is_periodic[k])
      index[k] = (index[k] % n_nodes_[k] + n_nodes_[k]) % n_nodes_[k];
    else if (index[k] < 0 || index[k] >= n_nodes_[k])
      return none;
  return numbers_[index[0] + n_nodes_[0] * index[1]];
}

/// Conjugate gradients with Jacobi's preconditioner. The matrix is complex and symmetric, so their
/// products take no conjugate.
std::vector<Complex> CrossSection::duct_flow(Complex shift) const
{
  const std::array<double, 2> weights{1 / (spacing_[0] * spacing_[0]),
                                      1 / (spacing_[1] * spacing_[1])};
  const int n = size();
  std::vector<Complex> diagonal(n, shift);
  bool has_wall = false;
  for (int i = 0; i < n; ++i)
    for (int side = 0; side < 4; ++side) {
      const double ghost = nodes_[i].neighbors[side] == i ? 1 : nodes_[i].ghosts[side];
      diagonal[i] += weights[side / 2] * (1 - ghost);
      has_wall = has_wall || (nodes_[i].neighbors[side] == none && ghost < 1);
    }

  std::vector<Complex> w(n, has_wall ? 0 : 1);
  std::vector<Complex> residual(n, 1);
  std::vector<Complex> direction(n);
  std::vector<Complex> image(n);
  std::vector<Complex> inverse(n);
  std::transform(diagonal.begin(), diagonal.end(), inverse.begin(),
                 [](Complex x) { return 1.0 / x; });
  Complex last = 1;
  for (int iteration = 0; has_wall && iteration < 10 * n; ++iteration) {
    Complex product = 0;
    double square = 0;
    for (int i = 0; i < n; ++i) {
      product += residual[i] * residual[i] * inverse[i];
      square += std::norm(residual[i]);
    }
    if (square < solver_tolerance * solver_tolerance * n)
      break;
    const Complex beta = product / last;
    for (int i = 0; i < n; ++i)
      direction[i] = residual[i] * inverse[i] + beta * direction[i];
    Complex curvature = 0;
    for (int i = 0; i < n; ++i) {
      image[i] = diagonal[i] * direction[i];
      for (int side = 0; side < 4; ++side)
        if (const int j = nodes_[i].neighbors[side]; j != none && j != i)
          image[i] -= weights[side / 2] * direction[j];
      curvature += direction[i] * image[i];
    }
    const Complex alpha = product / curvature;
    for (int i = 0; i < n; ++i) {
      w[i] += alpha * direction[i];
      residual[i] -= alpha * image[i];
    }
    last = product;
  }
  const Complex per_flow = 1.0 / (node_area() * std::accumulate(w.begin(), w.end(), Complex()));
  for (Complex &value : w)
    value *= per_flow;
  return w;
}

/// By Crofton's formula a curve is pi/4 times as long as the sides of the nodes that it passes.
double CrossSection::wall_slope(const std::vector<double> &steady) const
{
  double drag = 0;
  double length = 0;
  for (int i = 0; i < size(); ++i)
    for (int side = 0; side < 4; ++side)
      if (nodes_[i].neighbors[side] == none && nodes_[i].ghosts[side] < 1) {
        drag +=
            steady[i] * (1 - nodes_[i].ghosts[side]) * spacing_[1 - side / 2] / spacing_[side / 2];
        length += spacing_[1 - side / 2];
      }
  const bool is_curved = !window_.is_periodic[0] && !window_.is_periodic[1];
  return length > 0 ? drag / (length * (is_curved ? M_PI / 4 : 1)) : 0;
}

/// Bilinear. A corner beyond the edge is the ghost of the corners next to it.
CrossSection::Stencil CrossSection::stencil_at(const Point &point) const
{
  Index first{};
  std::array<double, 2> share{};
  for (int k = 0; k < 2; ++k) {
    const double place = dot(point - window_.corner, window_.directions[k]) / spacing_[k] - 0.5;
    first[k] = static_cast<int>(std::floor(place));
    share[k] = place - first[k];
  }
  std::array<int, 4> nodes{};
  for (int corner = 0; corner < 4; ++corner)
    nodes[corner] = node_at({first[0] + corner % 2, first[1] + corner / 2});
  const auto ghost = [&](int from, int k) {
    return std::max(nodes_[nodes[from]].ghosts[2 * k + 1 - (from >> k & 1)], -most_extrapolation);
  };

  Stencil stencil;
  for (int corner = 0; corner < 4; ++corner) {
    const double weight =
        (corner % 2 == 1 ? share[0] : 1 - share[0]) * (corner / 2 == 1 ? share[1] : 1 - share[1]);
    const int n_beside = int{nodes[corner ^ 1] != none} + int{nodes[corner ^ 2] != none};
    if (nodes[corner] != none) {
      stencil.nodes[corner] = nodes[corner];
      stencil.weights[corner] += weight;
    } else if (n_beside > 0) {
      for (int k = 0; k < 2; ++k)
        if (const int from = corner ^ (1 << k); nodes[from] != none)
          stencil.weights[from] += weight * ghost(from, k) / n_beside;
    } else if (const int from = corner ^ 3; nodes[from] != none) {
      stencil.weights[from] += weight * (ghost(from, 0) + ghost(from, 1) - 1);
    }
  }
  return stencil;
}

} // namespace isochor
