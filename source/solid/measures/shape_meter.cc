#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/base/points.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/measures/shape_meter.h>

namespace isochor {
namespace {

const Column centroid_column(Subject::structure, "centroid",
                             "Of what it fills or encloses, or else of its length or area",
                             Column::Kind::vector);
const Column deformation_column(Subject::structure, "deformation",
                                "(L − B)/(L + B), from the longest and shortest axes of the "
                                "ellipse or ellipsoid with the second moments of what it fills or "
                                "encloses");

/// A volume below this part of (the nodes' radius)^dim is round-off, as that of a figure of eight.
constexpr double least_volume = 1e-12;

/// ∫ 1, ∫ r and ∫ r ⊗ r, where r is measured from some origin.
template <int dim>
struct Moments {
  void add(const Point &r, double weight)
  {
    size += weight;
    for (int i = 0; i < dim; ++i) {
      first[i] += weight * r[i];
      for (int j = 0; j <= i; ++j)
        second[i][j] += weight * r[i] * r[j];
    }
  }

  /// Collective.
  void sum(MPI_Comm comm)
  {
    std::array<double, 1 + dim + dim * dim> all{size};
    for (int i = 0; i < dim; ++i) {
      all[1 + i] = first[i];
      std::copy_n(second[i].begin(), dim, &all[1 + dim + dim * i]);
    }
    mpi::reduce(all, MPI_SUM, comm);
    size = all[0];
    for (int i = 0; i < dim; ++i) {
      first[i] = all[1 + i];
      std::copy_n(&all[1 + dim + dim * i], dim, second[i].begin());
    }
  }

  double mean(int i) const { return size == 0 ? 0 : first[i] / size; }

  /// For j ≤ i.
  double covariance(int i, int j) const
  {
    return size == 0 ? 0 : second[i][j] / size - mean(i) * mean(j);
  }

  double radius() const
  {
    double square = 0;
    for (int i = 0; i < dim; ++i)
      square += covariance(i, i);
    return std::sqrt(std::max(square, 0.0));
  }

  double size = 0;
  Vec<dim> first{};
  std::array<Vec<dim>, dim> second{}; ///< the lower triangle
};

/// The moments of some cells, in which a point has the weight `density(r, frame)`.
template <int dim, class Density>
Moments<dim> integrate(const Cells &cells, const ShapeTable &table, const Vec<dim> *position,
                       const Point &origin, const Density &density)
{
  Moments<dim> moments;
  for (int c = 0; c < cells.size(); ++c)
    for (int q = 0; q < table.size(); ++q) {
      const Frame frame(table, q, cells[c], position);
      const Point r = difference(frame.position, origin);
      moments.add(r, table.weights[q] * density(r, frame));
    }
  return moments;
}

/// For f homogeneous of degree k in r, ∫ f dV = ∮ f r · n da / (dim + k).
template <int dim>
Moments<dim> enclosed_by(const Cells &faces, const ShapeTable &table, const Vec<dim> *position,
                         const Point &origin)
{
  Moments<dim> moments =
      integrate<dim>(faces, table, position, origin,
                     [](const Point &r, const Frame &frame) { return dot(r, frame.normal()); });
  moments.size /= dim;
  for (int i = 0; i < dim; ++i) {
    moments.first[i] /= dim + 1;
    for (double &second : moments.second[i])
      second /= dim + 2;
  }
  return moments;
}

/// The least and the largest eigenvalue of a symmetric matrix, by Jacobi's rotations. The roots of
/// its cubic would lose half the digits where two are equal, and Clang cannot link to the
/// eigenvectors() of Debian's deal.II.
template <int dim>
std::pair<double, double> range_of_eigenvalues(std::array<Vec<dim>, dim> a)
{
  constexpr int n_sweeps = 6; // Each doubles the digits.
  for (int turn = 0; turn < n_sweeps * dim; ++turn) {
    const int p = turn % dim;
    const int q = (turn + 1) % dim;
    const double angle = a[p][q] == 0 ? 0 : std::atan(2 * a[p][q] / (a[p][p] - a[q][q])) / 2;
    const auto rotate = [c = std::cos(angle), s = std::sin(angle)](double &x, double &y) {
      std::tie(x, y) = std::pair(c * x + s * y, c * y - s * x);
    };
    for (int k = 0; k < dim; ++k)
      rotate(a[p][k], a[q][k]);
    for (int k = 0; k < dim; ++k)
      rotate(a[k][p], a[k][q]);
  }
  return std::minmax({a[0][0], a[1][1], a[dim - 1][dim - 1]});
}

/// The axes of an ellipsoid are in proportion to the roots of its covariance's eigenvalues.
template <int dim>
double deformation(const Moments<dim> &moments)
{
  const double radius = moments.radius();
  if (radius == 0 || !std::isfinite(radius))
    return radius;
  std::array<Vec<dim>, dim> covariance{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j <= i; ++j)
      covariance[i][j] = covariance[j][i] = moments.covariance(i, j) / (radius * radius);
  const auto [least, largest] = range_of_eigenvalues<dim>(covariance);
  const double longest = std::sqrt(largest);
  const double shortest = std::sqrt(std::max(least, 0.0));
  return (longest - shortest) / (longest + shortest);
}

} // namespace

template <int dim>
ShapeMeter<dim>::ShapeMeter(const Partition &partition, bool has_volume)
    : partition_(partition), has_volume_(has_volume),
      cells_(partition.cells().type().dimension() == dim ? boundary_faces(partition.cells())
                                                         : partition.cells()),
      table_(tabulate(cells_.type(), Rule::accurate))
{
}

template <int dim>
void ShapeMeter<dim>::add_statistics(const std::string &name, const Vec<dim> *position,
                                     StatisticsRow &row) const
{
  // Moments about the mean of the nodes keep their digits however far the structure has gone.
  Moments<dim> nodes;
  for (int i = 0; i < partition_.n_owned_nodes(); ++i)
    nodes.add(to_point(position[i]), 1);
  nodes.sum(partition_.comm());
  Point origin{};
  for (int d = 0; d < dim; ++d)
    origin[d] = nodes.mean(d);

  Moments<dim> moments;
  if (has_volume_) {
    moments = enclosed_by<dim>(cells_, table_, position, origin);
    moments.sum(partition_.comm());
  }
  if (std::abs(moments.size) <= least_volume * std::pow(nodes.radius(), dim)) {
    moments = integrate<dim>(cells_, table_, position, origin,
                             [](const Point &, const Frame &frame) { return frame.measure(dim); });
    moments.sum(partition_.comm());
  }

  Vec<dim> centroid{};
  for (int d = 0; d < dim; ++d)
    centroid[d] = origin[d] + moments.mean(d);
  centroid_column.add(row, name, centroid.data(), dim);
  if (has_volume_)
    deformation_column.add(row, name, deformation(moments));
}

template class ShapeMeter<2>;
template class ShapeMeter<3>;

} // namespace isochor
