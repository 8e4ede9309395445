#include <isochor/coupling/coupling.h>
#include <isochor/coupling/kernels.h>

#include "../grid/fixtures.h"

namespace isochor::test {
namespace {
using kernels::BSpline;

template <class Kernel>
double kernel_at(double distance)
{
  const double shifted = distance - 0.5 * Kernel::width + 1;
  const int k = -static_cast<int>(std::floor(shifted));
  return k >= 0 && k < Kernel::width ? Kernel::weights(shifted + k)[k] : 0;
}

/// Calls check(sum), where sum(term) adds up term(j, distance, weight), for places across a cell.
template <class Kernel, class Check>
void across_a_cell(Check check)
{
  for (int i = 0; i <= 64; ++i)
    check([r = std::min(i / 64.0, std::nextafter(1.0, 0.0))](auto term) {
      double sum = 0;
      for (int k = 0; k < Kernel::width; ++k)
        sum += term(k, r + 0.5 * Kernel::width - 1 - k, Kernel::weights(r)[k]);
      return sum;
    });
}

template <class Kernel>
void expect_moments(const std::vector<double> &moments)
{
  across_a_cell<Kernel>([&](auto sum) {
    EXPECT_LT(sum([](int, double, double w) { return std::max(-w, 0.0); }), 1e-14);
    for (std::size_t p = 0; p < moments.size(); ++p)
      EXPECT_NEAR(sum([=](int, double d, double w) { return std::pow(d, p) * w; }), moments[p],
                  1e-14)
          << "width " << Kernel::width << ", moment " << p;
  });
}

template <class Kernel>
void check_ib_kernel(const std::vector<double> &moments, double sum_of_squares,
                     const std::array<double, 7> &table)
{
  expect_moments<Kernel>(moments);
  across_a_cell<Kernel>([&](auto sum) {
    EXPECT_NEAR(sum([](int, double, double w) { return w * w; }), sum_of_squares, 1e-14);
    if (Kernel::width % 2 == 0) {
      EXPECT_NEAR(sum([](int k, double, double w) { return k % 2 * w; }), 0.5, 1e-14);
    }
  });
  const std::array<double, 7> places = {0, 0.25, 0.5, 1, 1.3, 2, 2.4};
  for (std::size_t i = 0; i < places.size(); ++i)
    for (const int sign : {-1, 1})
      EXPECT_NEAR(kernel_at<Kernel>(sign * places[i]), table[i], 1e-12) << places[i];
}

/// As a sum of truncated powers.
double b_spline(int n, double x)
{
  double sum = 0;
  double binomial = 1;
  for (int k = 0; k <= n && x + 0.5 * n - k >= 0; binomial *= (k - n) / (k + 1.0), ++k)
    sum += binomial * std::pow(x + 0.5 * n - k, n - 1);
  return x < 0.5 * n ? sum / std::tgamma(n) : 0;
}

template <int n>
void check_b_spline()
{
  std::vector<double> moments = {1, 0, n / 12.0, 0};
  moments.resize(std::min(n, 4));
  expect_moments<BSpline<n>>(moments);
  for (int i = -56; i <= 56; ++i)
    EXPECT_NEAR(kernel_at<BSpline<n>>(i / 16.0), b_spline(n, i / 16.0), 1e-13) << n << ' ' << i;
}

template <class Check>
void on_grids(Check check)
{
  for_each_case(
      {{{13, 17}, "wwww", 4}, {{19, 12}, "ppsw", 5}, {{7, 5}, "pppp"}, {{2, 9}, "wsso", 4}},
      {{{9, 8, 13}, "wwswws", 4}, {{5, 3, 12}, "ppwspp"}}, check);
}

/// This rank's nodes; the second rank has none. Each coordinate is anywhere, on a side, or within
/// `overshoot` cells of one. Along a periodic direction it may be some periods away.
template <int dim>
NodalVectors<dim> scatter_nodes(const Domain<dim> &domain, double overshoot)
{
  const int rank = mpi::rank(MPI_COMM_WORLD);
  NodalVectors<dim> nodes(rank == 1 ? 0 : 70);
  for (int n = 0; n < static_cast<int>(nodes.size()); ++n)
    for (int d = 0; d < dim; ++d) {
      const auto draw = [&](int seed) { return noise(seed, std::array{rank, n, d}); };
      const double side = draw(1) > 0 ? 1 : 0;
      const double kind = draw(2);
      double x = kind < 0 ? 0.5 + 0.5 * draw(3) : side;
      x += domain.periodic[d] ? std::round(4 * draw(4)) : 0;
      nodes[n][d] = domain.lower[d] + x * (domain.upper[d] - domain.lower[d]);
      if (kind > 0.3)
        nodes[n][d] += overshoot * domain.finest_spacing() * std::clamp(1.5 * draw(5), -1.0, 1.0);
    }
  return nodes;
}

template <int dim>
void drift(NodalVectors<dim> &nodes, const Domain<dim> &domain, double n_cells)
{
  const double h = domain.finest_spacing();
  for (int n = 0; n < static_cast<int>(nodes.size()); ++n)
    for (int d = 0; d < dim; ++d) {
      double &x = nodes[n][d];
      x += noise(6, std::array{n, d}) > 0 ? n_cells * h : -n_cells * h;
      if (!domain.periodic[d])
        x = std::clamp(x, domain.lower[d] - 0.998 * h, domain.upper[d] + 0.998 * h);
    }
}

template <int dim>
void expect_adjoint(const FlowGrid<dim> &flow, Ghosts<dim> &ghosts, const FaceField<dim> &u,
                    Coupling<dim> &coupling)
{
  NodalVectors<dim> velocities;
  coupling.interpolate(u, velocities);
  NodalVectors<dim> forces = velocities;
  double difference = 0;
  for (int n = 0; n < static_cast<int>(forces.size()); ++n)
    for (int d = 0; d < dim; ++d) {
      forces[n][d] = noise(8, std::array{n, d});
      difference += forces[n][d] * velocities[n][d];
    }
  FaceField<dim> f = flow.grid.make_face_field();
  coupling.spread(forces, f);
  ghosts.fold(f);
  for (int d = 0; d < dim; ++d)
    flow.for_each_point(d, [&](const Patch<dim> &patch, const auto &, Offset o) {
      difference -= f[d][o] * u[d][o] * flow.grid.cell_volume(patch);
    });
  EXPECT_NEAR(mpi::sum(difference, MPI_COMM_WORLD), 0, 1e-12);
}

template <int dim>
double distance(const NodalVectors<dim> &a, const NodalVectors<dim> &b)
{
  Largest largest;
  for (std::size_t n = 0; n < a.size(); ++n)
    for (int d = 0; d < dim; ++d)
      largest.add(a[n][d] - b[n][d]);
  return largest.get();
}

template <int dim>
void check_drifting_nodes(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  Ghosts<dim> ghosts(flow.grid, flow.velocity_mirrors(), Halo::full);
  FaceField<dim> u = flow.random_face_field(1);
  ghosts.fill(u);
  for (const DeltaFunction<dim> &delta : DeltaFunction<dim>::all()) {
    SCOPED_TRACE(delta.name);
    const NodalVectors<dim> start = scatter_nodes(flow.domain, 0.998);
    NodalVectors<dim> nodes = start;
    Coupling<dim> coupling(flow.grid, delta, nodes);
    // The first move takes nodes from the sides of their patches to the end of the margin.
    for (const double move : {0.0, ghost_width - 0.5 * delta.width - 0.002, 0.7, 5.0}) {
      drift(nodes, flow.domain, move);
      coupling.locate(nodes);
      expect_adjoint(flow, ghosts, u, coupling);

      Coupling<dim> fresh(flow.grid, delta, nodes);
      fresh.locate(nodes);
      std::array<NodalVectors<dim>, 2> values;
      coupling.interpolate(u, values[0]);
      fresh.interpolate(u, values[1]);
      EXPECT_LT(distance<dim>(values[0], values[1]), 1e-14);
    }
    EXPECT_GT(distance<dim>(coupling.anchors(), start), 0) << "the routing was never renewed";
  }
}

/// Compares with the sum over all faces of a periodic box.
template <int dim>
void check_against_plain_sum(const GridCase<dim> &c, const std::string &name, int along, int across)
{
  const FlowGrid<dim> flow(c, std::vector{c.domain().cells(c.n_levels - 1)});
  const int level = c.n_levels - 1;
  const double h = flow.domain.finest_spacing();
  const auto value = [](int d, int, const Index<dim> &face) { return noise(d, face); };
  FaceField<dim> twice = flow.face_field([&](auto... place) { return 2 * value(place...); });
  Ghosts<dim>(flow.grid, flow.velocity_mirrors(), Halo::full).fill(twice);
  const NodalVectors<dim> nodes = scatter_nodes(flow.domain, 1);
  Coupling<dim> coupling(flow.grid, DeltaFunction<dim>::named(name), nodes);
  coupling.locate(nodes);
  NodalVectors<dim> values;
  coupling.interpolate_mean(twice, flow.grid.make_face_field(), values);

  NodalVectors<dim> sums(nodes.size());
  for (std::size_t n = 0; n < nodes.size(); ++n)
    for (int d = 0; d < dim; ++d)
      for_each_index(flow.domain.cells(level), [&](const Index<dim> &face) {
        const Vec<dim> x = flow.domain.position(level, face, d);
        double weight = 1;
        for (int e = 0; e < dim && weight != 0; ++e)
          weight *= b_spline(e == d ? along : across,
                             std::remainder(nodes[n][e] - x[e], c.spacing * c.n_cells[e]) / h);
        sums[n][d] += weight * value(d, level, face);
      });
  EXPECT_LT(distance<dim>(values, sums), 1e-11) << name;
}

/// The largest divergence times h of an interpolated flow, by central differences.
template <int dim>
double interpolated_divergence(const FlowGrid<dim> &flow, const FaceField<dim> &u,
                               const DeltaFunction<dim> &delta)
{
  constexpr double step = 1e-6; // cells
  NodalVectors<dim> nodes = scatter_nodes(flow.domain, 0.9);
  drift(nodes, flow.domain, 1e-3); // off the knots, where low orders have kinks
  Coupling<dim> coupling(flow.grid, delta, nodes);
  std::vector<double> divergence(nodes.size());
  for (int d = 0; d < dim; ++d)
    for (const int sign : {-1, 1}) {
      NodalVectors<dim> moved = nodes;
      for (Vec<dim> &x : moved)
        x[d] += sign * step * flow.domain.finest_spacing();
      coupling.locate(moved);
      NodalVectors<dim> values;
      coupling.interpolate(u, values);
      for (std::size_t n = 0; n < nodes.size(); ++n)
        divergence[n] += sign * values[n][d] / (2 * step);
    }
  Largest largest;
  for (const double value : divergence)
    largest.add(value);
  return largest.get();
}

template <int dim>
void check_divergence(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  FaceField<dim> u = flow.solenoidal_field(1);
  Ghosts<dim>(flow.grid, flow.velocity_mirrors(), Halo::full).fill(u);
  for (const DeltaFunction<dim> &delta : DeltaFunction<dim>::all())
    if (delta.name[0] == 'C')
      EXPECT_LT(interpolated_divergence(flow, u, delta), 1e-7) << delta.name;
    else
      EXPECT_GT(interpolated_divergence(flow, u, delta), 1e-3) << delta.name;
}

template <int dim>
void check_escapes(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  const Domain<dim> &domain = flow.domain;
  const bool is_last = mpi::rank(MPI_COMM_WORLD) == mpi::size(MPI_COMM_WORLD) - 1;
  const NodalVectors<dim> start(is_last ? 1 : 0, domain.lower);
  for (int d = 0; d < dim; ++d) {
    const double beyond = domain.periodic[d] ? 1e30 : 1.01 * c.spacing;
    for (const double x : {domain.lower[d] - beyond, domain.upper[d] + beyond, std::nan("")}) {
      Coupling<dim> coupling(flow.grid, DeltaFunction<dim>::named("CBS32"), start);
      NodalVectors<dim> nodes = start;
      if (is_last)
        nodes[0][d] = x;
      EXPECT_THROW(coupling.locate(nodes), OutsideDomain);
    }
  }
}

} // namespace

TEST(Kernels, PeskinsMeetTheirConditionsAndTables)
{
  check_ib_kernel<kernels::IB3>({1, 0}, 0.5,
                                {2.0 / 3, 0.633795939622, 0.5, 1.0 / 6, 0.040933270911, 0, 0});
  check_ib_kernel<kernels::IB4>({1, 0}, 0.375,
                                {0.5, 0.477859456942, 0.426776695297, 0.25, 0.130441750422, 0, 0});
  check_ib_kernel<kernels::IB5>({1, 0, (38 - std::sqrt(69)) / 60, 0}, 0.392547928184440,
                                {0.540743419214, 0.514244366144, 0.438777599429, 0.223689453476,
                                 0.112733990533, 0.005938836916, 0.000019486666});
  check_ib_kernel<kernels::IB6>({1, 0, 59.0 / 60 - std::sqrt(29) / 20, 0}, 0.325777615390186,
                                {0.446481226756, 0.431221688477, 0.388539721467, 0.25,
                                 0.160538159785, 0.026759386622, 0.004372194975});
}

TEST(Kernels, BSplinesMatchTheirClosedForm)
{
  check_b_spline<1>();
  check_b_spline<2>();
  check_b_spline<3>();
  check_b_spline<4>();
  check_b_spline<5>();
  check_b_spline<6>();
}

TEST(Coupling, InterpolationIsTheSumOverFaces)
{
  for_each_case({{{13, 9}, "pppp", 4}, {{8, 9}, "pppp", 8, 2}}, {{{7, 8, 7}, "pppppp", 4}},
                [](const auto &c) {
                  check_against_plain_sum(c, "BS2", 2, 2);
                  check_against_plain_sum(c, "BS5", 5, 5);
                  check_against_plain_sum(c, "CBS32", 3, 2);
                  check_against_plain_sum(c, "CBS65", 6, 5);
                });
}

TEST(Coupling, SpreadingIsTheAdjointOfInterpolationAsNodesDrift)
{
  EXPECT_EQ(DeltaFunction<3>::all().size(), 14U);
  on_grids([](const auto &c) { check_drifting_nodes(c); });
}

TEST(Coupling, OnlyCompositeKernelsKeepAFlowFreeOfDivergence)
{
  for_each_case({{{13, 17}, "wwww", 4}, {{19, 12}, "ppsw", 5}, {{2, 9}, "wsss"}},
                {{{9, 8, 13}, "wwswws", 4}, {{5, 3, 12}, "ppwspp"}},
                [](const auto &c) { check_divergence(c); });
}

TEST(Coupling, ALostNodeIsAnErrorOnAllRanks)
{
  on_grids([](const auto &c) { check_escapes(c); });

  const FlowGrid<2> flow({{32, 32}, "wwww", 8, 2}, std::vector{Box<2>::of_point({0, 0})});
  EXPECT_THROW(Coupling<2>(flow.grid, DeltaFunction<2>::named("IB4"), {flow.domain.upper}),
               OutsideDomain);
}

} // namespace isochor::test
