#include <isochor/coupling/delta_function.h>
#include <isochor/coupling/kernels.h>

#include <cstring>
#include <stdexcept>

namespace isochor {
namespace {

/// Nodes are worked in blocks: first the weights, with a node to each SIMD lane, and then each
/// node's stencil, with a row along x to a register.
constexpr int block_size = 32;

/// One kernel's weights along one direction, for a block of nodes.
template <class Kernel>
struct Weights {
  static constexpr int width = Kernel::width;

  std::array<std::array<double, block_size>, width> of_point;
  std::array<int, block_size> first_point;

  /// `place` is in cells, and the points lie at whole numbers plus `stagger`.
  void compute(const std::array<double, block_size> &place, double stagger)
  {
    for (int n = 0; n < block_size; ++n) {
      const double shifted = place[n] - (stagger + 0.5 * width - 1);
      const double first = std::floor(shifted);
      const auto weights = Kernel::weights(shifted - first);
      first_point[n] = static_cast<int>(first);
      for (int k = 0; k < width; ++k)
        of_point[k][n] = weights[k];
    }
  }
};

using Two = double __attribute__((vector_size(16)));
using Four = double __attribute__((vector_size(32)));
using UnalignedTwo = double __attribute__((vector_size(16), aligned(8)));
using UnalignedFour = double __attribute__((vector_size(32), aligned(8)));

/// The values along x under a kernel, as one or two short vectors. A spare lane has weight zero.
template <int width>
struct Row {
#ifdef __AVX__
  using Part = std::conditional_t<(width > 2), Four, Two>;
#else
  using Part = Two;
#endif
  static constexpr int n_lanes = sizeof(Part) / sizeof(double);
  static constexpr int n_parts = (width + n_lanes - 1) / n_lanes;

  static Part load(const double *from)
  {
    Part part;
    std::memcpy(&part, from, sizeof(Part));
    return part;
  }

  static void add(double *to, Part part)
  {
    part += load(to);
    if constexpr (n_lanes == 4)
      *reinterpret_cast<UnalignedFour *>(to) = part;
    else
      *reinterpret_cast<UnalignedTwo *>(to) = part;
  }

  template <class Kernel>
  static Part weights(const Weights<Kernel> &along_x, int node, int part)
  {
    Part weights{};
    for (int lane = 0; lane < n_lanes; ++lane)
      if (part * n_lanes + lane < width)
        weights[lane] = along_x.of_point[part * n_lanes + lane][node];
    return weights;
  }
};

template <int dim, class Along, class Across>
class Stencils {
public:
  /// Calls work(component, node in the block, node) for all components of all nodes, in which the
  /// component is a compile-time constant.
  template <class Work>
  void for_each(const NodeGroup<dim> &group, const Vec<dim> *positions, Work work)
  {
    const int n_nodes = static_cast<int>(group.nodes.size());
    const double per_length = 1 / group.spacing;
    origin_ = group.layout.origin;
    stride_ = group.layout.stride;
    for (int begin = 0; begin < n_nodes; begin += block_size) {
      const int *nodes = group.nodes.data() + begin;
      const int n = std::min(block_size, n_nodes - begin);
      std::array<std::array<double, block_size>, dim> place{};
      for (int i = 0; i < n; ++i)
        for (int d = 0; d < dim; ++d)
          place[d][i] = (positions[nodes[i]][d] - group.lower[d]) * per_length;
      for (int d = 0; d < dim; ++d) {
        along_[d].compute(place[d], 0);
        across_[d].compute(place[d], 0.5);
      }
      for (int i = 0; i < n; ++i) {
        work(std::integral_constant<int, 0>(), i, nodes[i]);
        work(std::integral_constant<int, 1>(), i, nodes[i]);
        if constexpr (dim == 3)
          work(std::integral_constant<int, 2>(), i, nodes[i]);
      }
    }
  }

  template <int component, int direction>
  const auto &weights() const
  {
    if constexpr (component == direction)
      return along_[direction];
    else
      return across_[direction];
  }

  /// Calls work(offset of the row's first point, weight of the row).
  template <int component, class Work>
  void for_each_row(int node, Work work) const
  {
    const auto &y = weights<component, 1>();
    const auto &z = weights<component, dim - 1>();
    Offset first =
        origin_ + weights<component, 0>().first_point[node] + y.first_point[node] * stride_[1];
    if constexpr (dim == 3)
      first += z.first_point[node] * stride_[2];
#pragma GCC unroll 6
    for (int k = 0; k < (dim == 3 ? z.width : 1); ++k)
#pragma GCC unroll 6
      for (int j = 0; j < y.width; ++j)
        work(first + j * stride_[1] + k * stride_[dim - 1],
             dim == 3 ? y.of_point[j][node] * z.of_point[k][node] : y.of_point[j][node]);
  }

private:
  Offset origin_;
  std::array<Offset, dim> stride_;
  std::array<Weights<Along>, dim> along_;
  std::array<Weights<Across>, dim> across_;
};

template <int dim, class Along, class Across>
void interpolate(const NodeGroup<dim> &group, const Vec<dim> *positions, const FaceField<dim> &a,
                 const FaceField<dim> &b, Vec<dim> *values)
{
  std::array<const double *, dim> first{};
  std::array<const double *, dim> second{};
  for (int c = 0; c < dim; ++c) {
    first[c] = a[c].data();
    second[c] = b[c].data();
  }
  Stencils<dim, Along, Across> stencils; // NOLINT(*-member-init): written before read
  stencils.for_each(group, positions, [&](auto component, int i, int node) {
    constexpr int c = decltype(component)::value;
    using R = Row<(c == 0 ? Along::width : Across::width)>;
    typename R::Part total{};
    for (int part = 0; part < R::n_parts; ++part) {
      typename R::Part sum{};
      stencils.template for_each_row<c>(i, [&](Offset row, double weight) {
        const Offset o = row + part * R::n_lanes;
        sum += weight * (R::load(first[c] + o) + R::load(second[c] + o));
      });
      total += sum * R::weights(stencils.template weights<c, 0>(), i, part);
    }
    if constexpr (R::n_lanes == 4)
      values[node][c] = 0.5 * ((total[0] + total[2]) + (total[1] + total[3]));
    else
      values[node][c] = 0.5 * (total[0] + total[1]);
  });
}

template <int dim, class Along, class Across>
void spread(const NodeGroup<dim> &group, const Vec<dim> *positions, const Vec<dim> *forces,
            FaceField<dim> &density)
{
  const Arrays f(density);
  const double per_volume = std::pow(group.spacing, -dim);
  Stencils<dim, Along, Across> stencils; // NOLINT(*-member-init): written before read
  stencils.for_each(group, positions, [&](auto component, int i, int node) {
    constexpr int c = decltype(component)::value;
    using R = Row<(c == 0 ? Along::width : Across::width)>;
    for (int part = 0; part < R::n_parts; ++part) {
      const auto along_x =
          per_volume * forces[node][c] * R::weights(stencils.template weights<c, 0>(), i, part);
      stencils.template for_each_row<c>(i, [&](Offset row, double weight) {
        R::add(f[c] + row + part * R::n_lanes, weight * along_x);
      });
    }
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
