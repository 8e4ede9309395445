#include <isochor/base/lane_pairs.h>
#include <isochor/base/static_loop.h>
#include <isochor/coupling/delta_function.h>
#include <isochor/coupling/kernels.h>

#include <cstring>
#include <stdexcept>
#include <tuple>

namespace isochor {
namespace {

using simd::Pack;

/// The weights of a block of nodes are found first, with a node to each SIMD lane. Then each node
/// works on the rows of its stencil, in chunks of two or four points.
constexpr int block_size = 32;
using Block = std::array<double, block_size>;

using Four [[gnu::aligned(8)]] = double __attribute__((vector_size(32)));

template <int n_points>
struct Chunk {
  static constexpr int size = 4;
  using Values = Four;
};

template <>
struct Chunk<2> {
  static constexpr int size = 2;
  using Values = simd::UnalignedTwo;
};

template <>
struct Chunk<1> : Chunk<2> {
};

/// Calls work(first point, Chunk) for the parts of a row. The last may run on beyond it.
template <int width, class Work>
void for_each_chunk(Work work)
{
  work(std::integral_constant<int, 0>(), Chunk<width>());
  if constexpr (width > 4)
    work(std::integral_constant<int, 4>(), Chunk<width - 4>());
}

/// One kernel's weights along one direction, for a block of nodes.
template <class Kernel>
struct Weights {
  static constexpr int width = Kernel::width;

  std::array<Block, width> of_point;
  Block first_point;

  /// `place` is in cells, and the points lie at whole numbers plus `stagger`.
  [[gnu::noinline]] void compute(const Block &__restrict place, double stagger)
  {
    for (int n = 0; n < block_size; ++n) {
      const double shifted = place[n] - (stagger + 0.5 * width - 1);
      first_point[n] = std::floor(shifted);
      const auto weights = Kernel::weights(shifted - first_point[n]);
      for (int k = 0; k < width; ++k)
        of_point[k][n] = weights[k];
    }
  }

  Pack operator()(int point, int node) const { return simd::load(&of_point[point][node]); }
};

/// The stencils of one velocity component for a block of nodes.
template <int dim, class X, class Y, class Z>
struct Stencils {
  const Weights<X> &x;
  const Weights<Y> &y;
  const Weights<Z> &z;
  std::array<Offset, dim> stride;

  /// The offset of each node's first face, found in doubles, which are exact and multiply in packs.
  simd::Places places(Offset origin, int node) const
  {
    Pack sum = simd::load(&x.first_point[node]) +
               static_cast<double>(stride[1]) * simd::load(&y.first_point[node]);
    if constexpr (dim == 3)
      sum += static_cast<double>(stride[2]) * simd::load(&z.first_point[node]);
    constexpr double shift = 0x1p52; // A whole number added to this appears in the low bits.
    const auto bits = reinterpret_cast<simd::Mask>(sum + (static_cast<double>(origin) + shift)) ^
                      reinterpret_cast<simd::Mask>(simd::broadcast(shift));
    simd::Places places{};
    std::memcpy(places.data(), &bits, sizeof(bits));
    return places;
  }

  static constexpr int n_planes = dim == 3 ? Z::width : 1;
  double of_plane(int k, int node) const { return dim == 3 ? z.of_point[k][node] : 1; }
};

/// Calls work(each component's stencils, first node in the block, places of the nodes' vectors, how
/// many nodes are left) for each pack of nodes. Spare lanes repeat the last node.
template <int dim, class Along, class Across, class Work>
[[gnu::flatten]] void for_each_pack(const NodeGroup<dim> &group, const Vec<dim> *positions,
                                    Work work)
{
  const int n_nodes = static_cast<int>(group.nodes.size());
  const double per_length = 1 / group.spacing;
  const Vec<dim> lower = group.lower;
  // NOLINTBEGIN(*-member-init): written before read
  std::array<Weights<Along>, dim> along;
  std::array<Weights<Across>, dim> across;
  std::array<Block, dim> place;
  std::array<simd::Places, block_size / simd::width> nodes;
  // NOLINTEND(*-member-init)
  for (int begin = 0; begin < n_nodes; begin += block_size) {
    const int n = std::min(block_size, n_nodes - begin);
    for (int i = 0; i < block_size; i += simd::width) {
      simd::Places &pack = nodes[i / simd::width];
      for (int lane = 0; lane < simd::width; ++lane)
        pack[lane] = Offset{dim} * group.nodes[begin + std::min(i + lane, n - 1)];
      const auto position = simd::load_vectors(positions, pack);
      for (int d = 0; d < dim; ++d)
        simd::store(&place[d][i], (position[d] - lower[d]) * per_length);
    }
    for (int d = 0; d < dim; ++d) {
      along[d].compute(place[d], 0);
      across[d].compute(place[d], 0.5);
    }
    constexpr int z = dim - 1;
    const std::array<Offset, dim> stride = group.layout.stride;
    const std::tuple stencils{
        Stencils<dim, Along, Across, Across>{along[0], across[1], across[z], stride},
        Stencils<dim, Across, Along, Across>{across[0], along[1], across[z], stride},
        Stencils<dim, Across, Across, Along>{across[0], across[1], along[z], stride}};
    for (int i = 0; i < n; i += simd::width)
      work(stencils, i, nodes[i / simd::width], n - i);
  }
}

template <int dim, class X, class Y, class Z>
Pack sum_under(const Stencils<dim, X, Y, Z> &stencils, Offset origin, int node, const double *field)
{
  const simd::Places places = stencils.places(origin, node);
  const Offset row = stencils.stride[1];
  Pack sum{};
  for_each_chunk<X::width>([&](auto first, auto chunk) {
    using Values = typename decltype(chunk)::Values;
    constexpr int size = decltype(chunk)::size;
    std::array<double, size * simd::width> columns; // NOLINT(*-member-init): written before read
    simd::Places lanes{};
    for (int lane = 0; lane < simd::width; ++lane) {
      const double *plane = field + places[lane] + first;
      const auto &y = stencils.y.of_point;
      Values total{};
      for (int k = 0; k < stencils.n_planes; ++k, plane += stencils.stride[dim - 1]) {
        Values part = y[0][node + lane] * *reinterpret_cast<const Values *>(plane);
        for (int j = 1; j < Y::width; ++j)
          part += y[j][node + lane] * *reinterpret_cast<const Values *>(plane + j * row);
        total += stencils.of_plane(k, node + lane) * part;
      }
      lanes[lane] = Offset{size} * lane;
      *reinterpret_cast<Values *>(&columns[lanes[lane]]) = total;
    }
    for (int i = 0; i < size; i += 2) {
      const auto pair = simd::load_pairs(&columns[i], lanes);
      for (int k = 0; k < 2 && first + i + k < X::width; ++k)
        sum += pair[k] * stencils.x(first + i + k, node);
    }
  });
  return sum;
}

template <int dim, class Along, class Across>
void interpolate(const NodeGroup<dim> &group, const Vec<dim> *positions, const FaceField<dim> &a,
                 const FaceField<dim> &b, Vec<dim> *values)
{
  const Offset origin = group.layout.origin;
  const int n_fields = &a == &b ? 1 : 2;
  const double share = 1.0 / n_fields;
  std::array<std::array<const double *, dim>, 2> fields{};
  for (int c = 0; c < dim; ++c) {
    fields[0][c] = a[c].data();
    fields[1][c] = b[c].data();
  }
  for_each_pack<dim, Along, Across>(
      group, positions, [&](const auto &stencils, int node, const simd::Places &nodes, int) {
        std::array<Pack, dim> mean{};
        for (int f = 0; f < n_fields; ++f)
          static_loop<dim>([&](auto c) {
            mean[c] += share * sum_under(std::get<c>(stencils), origin, node, fields[f][c]);
          });
        simd::store_vectors(values, nodes, mean);
      });
}

template <int dim, class X, class Y, class Z>
void add_under(const Stencils<dim, X, Y, Z> &stencils, Offset origin, int node, Pack amount,
               double *field)
{
  const simd::Places places = stencils.places(origin, node);
  const Offset row = stencils.stride[1];
  for_each_chunk<X::width>([&](auto first, auto chunk) {
    using Values = typename decltype(chunk)::Values;
    const auto column = [&](int i) {
      return first + i < X::width ? amount * stencils.x(first + i, node) : Pack{};
    };
    const auto low = simd::to_pairs(column(0), column(1));
    const auto high = simd::to_pairs(column(2), column(3));
    for (int lane = 0; lane < simd::width; ++lane) {
      Values along{low[lane][0], low[lane][1]};
      if constexpr (decltype(chunk)::size == 4)
        along = Values{low[lane][0], low[lane][1], high[lane][0], high[lane][1]};
      Values rows[Y::width]; // NOLINT(*-avoid-c-arrays): a template would drop the alignment
      for (int j = 0; j < Y::width; ++j)
        rows[j] = stencils.y.of_point[j][node + lane] * along;
      double *plane = field + places[lane] + first;
      for (int k = 0; k < stencils.n_planes; ++k, plane += stencils.stride[dim - 1]) {
        const double weight = stencils.of_plane(k, node + lane);
        for (int j = 0; j < Y::width; ++j)
          *reinterpret_cast<Values *>(plane + j * row) += weight * rows[j];
      }
    }
  });
}

template <int dim, class Along, class Across>
void spread(const NodeGroup<dim> &group, const Vec<dim> *positions, const Vec<dim> *forces,
            FaceField<dim> &density)
{
  const Arrays fields(density);
  const Offset origin = group.layout.origin;
  const Pack per_volume = simd::broadcast(std::pow(group.spacing, -dim));
  Pack lanes{};
  for (int lane = 0; lane < simd::width; ++lane)
    lanes[lane] = lane;
  for_each_pack<dim, Along, Across>(
      group, positions, [&](const auto &stencils, int node, const simd::Places &nodes, int n) {
        const auto force = simd::load_vectors(forces, nodes);
        const Pack scale = lanes < static_cast<double>(n) ? per_volume : Pack{};
        static_loop<dim>([&](auto c) {
          add_under(std::get<c>(stencils), origin, node, scale * force[c], fields[c]);
        });
      });
}

template <int dim, class Along, class Across = Along>
DeltaFunction<dim> make(const std::string &name)
{
  return {name, Along::width, interpolate<dim, Along, Across>, spread<dim, Along, Across>};
}

} // namespace

template <int dim>
const std::vector<DeltaFunction<dim>> &DeltaFunction<dim>::all()
{
  using kernels::BSpline;
  static const std::vector<DeltaFunction> all = {
      make<dim, kernels::IB3>("IB3"),
      make<dim, kernels::IB4>("IB4"),
      make<dim, kernels::IB5>("IB5"),
      make<dim, kernels::IB6>("IB6"),
      make<dim, BSpline<2>>("BS2"),
      make<dim, BSpline<3>>("BS3"),
      make<dim, BSpline<4>>("BS4"),
      make<dim, BSpline<5>>("BS5"),
      make<dim, BSpline<6>>("BS6"),
      make<dim, BSpline<2>, BSpline<1>>("CBS21"),
      make<dim, BSpline<3>, BSpline<2>>("CBS32"),
      make<dim, BSpline<4>, BSpline<3>>("CBS43"),
      make<dim, BSpline<5>, BSpline<4>>("CBS54"),
      make<dim, BSpline<6>, BSpline<5>>("CBS65"),
  };
  return all;
}

template <int dim>
std::vector<std::string> DeltaFunction<dim>::names()
{
  std::vector<std::string> names;
  for (const DeltaFunction &delta : all())
    names.push_back(delta.name);
  return names;
}

template <int dim>
const DeltaFunction<dim> &DeltaFunction<dim>::named(const std::string &name)
{
  for (const DeltaFunction &delta : all())
    if (delta.name == name)
      return delta;
  throw std::invalid_argument("There is no kernel " + name);
}

template struct DeltaFunction<2>;
template struct DeltaFunction<3>;

} // namespace isochor
