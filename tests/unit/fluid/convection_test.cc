#include <isochor/fluid/convection/convection.h>
#include <isochor/grid/wet_parts.h>

#include "../grid/fixtures.h"

#include <complex>

namespace isochor::test {
namespace {

double med(double a, double b, double c)
{
  return a < b ? std::clamp(c, a, b) : std::clamp(c, b, a);
}

/// xsPPM7 for one cell, in the form in which it is published. q[0] is the cell's value.
class PlainPpm {
public:
  PlainPpm(const double *q, double tolerance) : q_(q), tolerance_(tolerance) {}

  /// s is -1 for the left edge and +1 for the right.
  double edge(int s) const
  {
    const double *q = q_;
    const Pair e = both([&](int t) {
      return (-3 * q[-3 * t] + 25 * q[-2 * t] - 101 * q[-t] + 319 * q[0] + 214 * q[t] -
              38 * q[2 * t] + 4 * q[3 * t]) /
             420;
    });
    const Pair m = monotone(e);
    if (equal(m(-1), e(-1)) && equal(m(1), e(1)))
      return e(s);

    Pair w = both([&](int t) { return weno(t); });
    Pair bound{};
    if (equal(m(-1), q[0]) || equal(m(1), q[0])) {
      w = both([&](int t) { return med(q[0], w(t), e(t)); });
      bound = monotone(w);
    } else {
      bound = monotone(both([&](int t) {
        return med((q[0] + q[t]) / 2 - t * (slope(t) - slope(0)) / 6, w(t), e(t));
      }));
    }
    return med(w(s), bound(s), e(s));
  }

private:
  struct Pair {
    double left;
    double right;
    double operator()(int s) const { return s < 0 ? left : right; }
  };

  template <class Edge>
  static Pair both(Edge edge)
  {
    return {edge(-1), edge(1)};
  }

  bool equal(double a, double b) const { return std::abs(a - b) <= tolerance_; }

  Pair monotone(const Pair &a) const
  {
    const Pair t = both([&](int s) { return med(q_[0], a(s), q_[s]); });
    return both([&](int s) { return med(q_[0], t(s), 3 * q_[0] - 2 * t(-s)); });
  }

  double slope(int i) const
  {
    const double below = q_[i] - q_[i - 1];
    const double above = q_[i + 1] - q_[i];
    const double size =
        std::min({std::abs(below + above) / 2, 2 * std::abs(below), 2 * std::abs(above)});
    return below * above > 0 ? std::copysign(size, above) : 0;
  }

  double weno(int s) const
  {
    const auto [a, b, c, d, e] = std::array{q_[-2 * s], q_[-s], q_[0], q_[s], q_[2 * s]};
    const std::array ideal = {0.1, 0.6, 0.3};
    const std::array values = {2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e};
    const std::array bends = {a - 2 * b + c, b - 2 * c + d, c - 2 * d + e};
    const std::array slopes = {a - 4 * b + 3 * c, b - d, 3 * c - 4 * d + e};
    std::array<double, 3> weights{};
    for (int k = 0; k < 3; ++k)
      weights[k] = ideal[k] / (13.0 / 12 * bends[k] * bends[k] + 0.25 * slopes[k] * slopes[k] +
                               tolerance_ * tolerance_);
    double sum = 0;
    double total = 0;
    for (int k = 0; k < 3; ++k) {
      const double w = weights[k] / (weights[0] + weights[1] + weights[2]);
      const double g = ideal[k];
      const double mapped = w * (g + g * g - 3 * g * w + w * w) / (g * g + w * (1 - 2 * g));
      sum += mapped * values[k] / 6;
      total += mapped;
    }
    return sum / total;
  }

  const double *q_;
  double tolerance_;
};

/// The convective term on one face of the flow u(component, face), whose speed is about one.
template <int dim, class Flow>
double plain_convection(const Flow &u, int c, const Index<dim> &face, double h)
{
  constexpr double tolerance = 1e-6;
  const auto moved = [](Index<dim> index, int d, int distance) {
    index[d] += distance;
    return index;
  };
  // Component `a`, half a cell below its face i along direction `d`.
  const auto edge = [&](int a, int d, const Index<dim> &i) {
    std::array<double, 8> q{};
    for (int k = 0; k < 8; ++k)
      q[k] = u(a, moved(i, d, k - 4));
    const double below = PlainPpm(&q[3], tolerance).edge(1);
    const double above = PlainPpm(&q[4], tolerance).edge(-1);
    const double speed = (u(d, i) + u(d, moved(i, a, -1))) / 2;
    return std::abs(speed) <= tolerance ? (below + above) / 2 : speed > 0 ? below : above;
  };
  double term = 0;
  for (int d = 0; d < dim; ++d) {
    const Index<dim> next = moved(face, d, 1);
    term += (edge(d, c, face) + edge(d, c, next)) / 2 * (edge(c, d, next) - edge(c, d, face)) / h;
  }
  return term;
}

/// Of the flow u(component, level, face), which gives the ghosts too.
template <int dim, class Flow>
FaceField<dim> convection_of(const FlowGrid<dim> &flow, ConvectionScheme scheme, const Flow &u,
                             double speed)
{
  FaceField<dim> velocity = flow.grid.make_face_field();
  for (const Patch<dim> *patch : flow.grid.leaves())
    for (int c = 0; c < dim; ++c)
      for_each_index(patch->cells.grown(ghost_width).points(c), [&](const Index<dim> &face) {
        velocity[c][patch->layout(face)] = u(c, patch->level, face);
      });
  FaceField<dim> term = flow.random_face_field(1);
  Convection<dim>(scheme, ConvectionForm::advective)
      .store(flow.grid, WetParts<dim>(flow.grid).wet, velocity, {speed}, term);
  return term;
}

enum class Roughness { smooth, noisy, discontinuous };

template <int dim>
void check_against_plain_form(const GridCase<dim> &c, Roughness roughness, double speed)
{
  const FlowGrid<dim> flow(c);
  const auto u = [&](int d, const Index<dim> &face) {
    const double wave = std::sin(d + 0.41 * face[0] - 0.29 * face[1] + 0.13 * face[dim - 1]);
    return roughness == Roughness::smooth  ? wave
           : roughness == Roughness::noisy ? 0.5 * (wave + noise(d, face))
                                           : std::round(1.4 * wave);
  };
  const FaceField<dim> term = convection_of(
      flow, ConvectionScheme::xsppm7,
      [&](int d, int, const Index<dim> &face) { return speed * u(d, face); }, speed);
  Largest error;
  for (int d = 0; d < dim; ++d)
    flow.for_each_point(d, [&](const auto &, const Index<dim> &face, Offset o) {
      error.add(term[d][o] / (speed * speed) - plain_convection<dim>(u, d, face, c.spacing));
    });
  EXPECT_LT(error.get(), 1e-12) << "roughness " << static_cast<int>(roughness);
}

/// For the flow u_c = sin(c + k . x).
template <int dim>
double convection_error(ConvectionScheme scheme, int n, int n_levels)
{
  GridCase<dim> c{{}, "pppppp", 8, n_levels, 2 * M_PI / n};
  c.n_cells.fill(n);
  const FlowGrid<dim> flow(c);
  const std::array<double, 3> k = {1, -0.7, 0.4};
  const auto phase = [&](int level, const Index<dim> &face, int d) {
    const Vec<dim> x = flow.domain.position(level, face, d);
    return std::inner_product(x.begin(), x.end(), k.begin(), 0.0);
  };
  const FaceField<dim> term = convection_of(
      flow, scheme,
      [&](int d, int level, const Index<dim> &face) { return std::sin(d + phase(level, face, d)); },
      1);
  Largest error;
  for (int d = 0; d < dim; ++d)
    flow.for_each_point(d, [&](const Patch<dim> &patch, const Index<dim> &face, Offset o) {
      const double theta = phase(patch.level, face, d);
      double exact = 0;
      for (int e = 0; e < dim; ++e)
        exact += std::sin(e + theta) * k[e] * std::cos(d + theta);
      error.add(term[d][o] - exact);
    });
  return error.get();
}

} // namespace

TEST(Convection, MatchesThePlainFormWhateverThePatchesAndTiles)
{
  for (const auto roughness : {Roughness::smooth, Roughness::noisy, Roughness::discontinuous})
    for_each_case({{{23, 37}, "wwpp"}, {{23, 37}, "wwpp", 5}, {{261, 3}, "wwww"}},
                  {{{5, 34, 2}, "wwwwpp"}, {{2, 3, 19}, "ppppww"}, {{9, 8, 8}, "wwppww", 4}},
                  [&](const auto &c) { check_against_plain_form(c, roughness, 1); });
}

TEST(Convection, DoesNotDependOnUnits)
{
  for (const auto roughness : {Roughness::smooth, Roughness::noisy, Roughness::discontinuous})
    for (const double speed : {1e-30, 1e-7, 1e12})
      check_against_plain_form<2>({{13, 11}, "wwww"}, roughness, speed);
}

TEST(Convection, VanishesInAFluidAtRest)
{
  const FlowGrid<2> flow({{13, 11}, "wwww"});
  const auto rest = [](auto...) { return 0.0; };
  EXPECT_EQ(total_of_faces(flow.grid, convection_of(flow, ConvectionScheme::xsppm7, rest, 0)).sum,
            0);
}

TEST(Convection, UpwindingIsOfFifthOrderInAUniformStream)
{
  const auto error = [](int n) {
    const FlowGrid<2> flow({{n, 4}, "pppp", 0, 1, 2 * M_PI / n});
    const auto x_of = [&](const Index<2> &face) { return flow.domain.position(0, face, 1)[0]; };
    const FaceField<2> term = convection_of(
        flow, ConvectionScheme::upwind,
        [&](int d, int, const Index<2> &face) { return d == 0 ? -1 : std::sin(x_of(face)); }, 1);
    Largest largest;
    flow.for_each_point(1, [&](const auto &, const Index<2> &face, Offset o) {
      largest.add(term[1][o] + std::cos(x_of(face)));
    });
    return largest.get();
  };
  EXPECT_NEAR(error(16) / error(32), 32, 1.5);
}

/// Von Neumann's analysis, with Crank-Nicolson's viscosity.
TEST(Convection, UpwindingKeepsAdamsBashforthStable)
{
  using Complex = std::complex<double>;
  const auto growth = [](const LinearScheme<3> &scheme, double courant, double reynolds) {
    double most = 0;
    for (int i = 1; i <= 200; ++i) {
      const auto wave = [phase = M_PI * i / 200](int k) { return std::polar(1.0, k * phase); };
      Complex edge = 0;
      for (int k = 0; k < 3; ++k)
        edge += scheme.mean[k] * (wave(k + 1) + wave(-k)) -
                scheme.damping[k] * (wave(k + 1) - wave(-k));
      const double viscous = courant / reynolds * (2 - 2 * wave(1).real());
      const Complex z = -courant * edge * (1.0 - wave(-1)) / (1 + viscous / 2);
      const Complex b = 1.0 + 1.5 * z - viscous / (1 + viscous / 2);
      for (const double sign : {-1, 1})
        most = std::max(most, std::abs(b + sign * std::sqrt(b * b - 2.0 * z)) / 2);
    }
    return most - 1;
  };
  for (const double courant : {0.05, 0.2, 0.3, 0.4, 0.45, 0.5})
    for (const double reynolds : {1.0, 10.0, 15.0, 20.0, 40.0, 100.0, 1e3, 1e12})
      EXPECT_LT(growth(upwind_scheme(courant, 1 / reynolds), courant, reynolds), 1e-12)
          << courant << ", " << reynolds;
  EXPECT_GT(growth(upwind_scheme(0, 0), 0.5, 1e12), 0.01) << "without the fourth difference";
}

TEST(Convection, IsSecondOrder)
{
  for (const auto scheme :
       {ConvectionScheme::upwind, ConvectionScheme::xsppm7, ConvectionScheme::centered}) {
    EXPECT_GT(convection_error<2>(scheme, 32, 2) / convection_error<2>(scheme, 64, 2), 3.7);
    EXPECT_GT(convection_error<3>(scheme, 16, 1) / convection_error<3>(scheme, 32, 1), 3.7);
  }
}

} // namespace isochor::test
