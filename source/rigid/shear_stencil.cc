#include <isochor/base/normal_equations.h>
#include <isochor/rigid/shear_stencil.h>

#include <complex>

namespace isochor {
namespace {

using Complex = std::complex<double>;

/// In cells: how far the fit reaches along the wall. A plane has fewer faces to average over.
template <int dim>
constexpr double fit_radius = dim == 2 ? 2.5 : 2.1;

/// In cells: the thickness sqrt(2 nu / omega) of the Stokes layer in the fit. It lies between the
/// thinnest that a grid can hold and those that a parabola already follows.
constexpr double stokes_thickness = 1.4;

/// Of the sum of weights. They decide the terms that a narrow gap or a corner leaves open.
constexpr double slope_ridge = 1e-9;
constexpr double layer_ridge = 1e-5;
constexpr double lateral_ridge = 1e-3;

/// The Laplacian at the wall gets the weight 1/2 when its noise is this many times speed / h^2.
constexpr double tolerated_noise = 2;

/// A thin layer has about the slope sqrt(Laplacian x speed), while the fit makes it proportional to
/// the Laplacian. That part may be so many times as large, since a pulse's speed passes through
/// zero.
constexpr double most_thin_slope = 2;

/// A face in the fluid, in cells from the wall and along it.
struct Sample {
  double height;
  std::array<double, 2> along;
  double lateral_weight;
  Complex decay; ///< of the Stokes layer, from the wall to here
};

/// The profiles across the wall that the fit combines, as the grid holds them. Its wall is where
/// the line from a face to its neighbour in the solid has the body's velocity. So it takes from a
/// curved profile the mean value of such lines at the wall.
class Profiles {
public:
  explicit Profiles(const Point &normal) : normal_(normal)
  {
    // Central differences see the decay rate r as r^2 + (sum of n^4) r^4 / 12 = k^2.
    double fourth_powers = 0;
    for (const double n : normal)
      fourth_powers += n * n * n * n;
    rate_ = k / std::sqrt(1.0 + fourth_powers / 12 * k * k);
  }

  Complex decay(double height) const { return std::exp(-height * rate_); }

  /// Notes a face's lines into the solid, each with its share of the wall's area.
  void add_lines(const Sample &face)
  {
    for (const double n : normal_)
      if (const double depth = std::abs(n) - face.height; depth >= 0) {
        area_ += face.lateral_weight * std::abs(n);
        square_at_wall_ += face.lateral_weight * std::abs(n) * face.height * depth;
        decay_at_wall_ += face.lateral_weight * (depth * face.decay + face.height * decay(-depth));
      }
  }

  /// After the last add_lines().
  void average_lines()
  {
    square_at_wall_ = area_ > 0 ? square_at_wall_ / area_ : 0;
    per_decay_at_wall_ = area_ > 0 ? area_ / decay_at_wall_ : 1;
  }

  /// Couette's y, Poiseuille's y^2, and the two phases of Stokes's 1 - exp(-k y). The last two are
  /// rid of their slope and curvature at the wall.
  std::array<double, 4> operator()(const Sample &face) const
  {
    const double y = face.height;
    const double square = y * y - square_at_wall_;
    const Complex layer = 1.0 - face.decay * per_decay_at_wall_ - y * k + square / 2 * (k * k);
    return {y, square, layer.real(), layer.imag()};
  }

private:
  static constexpr Complex k{1 / stokes_thickness, 1 / stokes_thickness};

  Point normal_;
  Complex rate_;
  double area_ = 0;
  double square_at_wall_ = 0;
  Complex decay_at_wall_;
  Complex per_decay_at_wall_;
};

/// The profiles, and y times a quadratic along the wall.
template <int dim>
using Equations = NormalEquations<dim == 2 ? 6 : 9>;

template <int dim>
typename Equations<dim>::Vector terms_at(const Sample &face, const Profiles &profiles)
{
  const auto [y, square, in_phase, out_of_phase] = profiles(face);
  const auto [s, t] = face.along;
  if constexpr (dim == 2)
    return {y, square, in_phase, out_of_phase, y * s, y * s * s};
  else
    return {y, square, in_phase, out_of_phase, y * s, y * s * s, y * t, y * t * t, y * s * t};
}

/// Of the cylinder on the wall that the fit reads, with room for the wall to curve away.
template <int dim>
Bounds fit_bounds(const WallPoint &point, double h, double top)
{
  const auto &[first, second] = point.curvature;
  const double sharpest = std::max(std::abs(first[0]), std::abs(second[1])) + std::abs(first[1]);
  const double sag = h * sharpest * fit_radius<dim> * fit_radius<dim> / 2;
  Point extent{};
  for (int d = 0; d < dim; ++d) {
    const double n = std::min(std::abs(point.normal[d]), 1.0);
    extent[d] = (top / 2 + sag) * n + fit_radius<dim> * std::sqrt(1 - n * n);
  }
  return {top / 2 * point.normal - extent, top / 2 * point.normal + extent};
}

} // namespace

template <int dim>
ShearStencil<dim>::ShearStencil(const WallSite<dim> &site)
    : normal_(site.point().normal), spacing_(site.spacing()), gap_(site.gap())
{
  for (int c = 0; c < dim; ++c)
    fit_component(site, c);
}

template <int dim>
void ShearStencil<dim>::fit_component(const WallSite<dim> &site, int c)
{
  const WallPoint &point = site.point();
  const auto &curvature = point.curvature;
  const Screw &motion = point.body->velocity();
  const double at_foot =
      point.body->drive().moves() ? motion.at(point.body->arm(point.foot))[c] : 0;
  const Point rigid_slope = spacing_ * motion.slope(c);

  const Box<dim> box = site.indices(fit_bounds<dim>(point, spacing_, gap_), c);
  std::vector<Face> &faces = faces_[c];
  std::vector<Sample> samples;
  samples.reserve(box.n_points());
  Profiles profiles(normal_);
  for_each_index(box, [&](const Index<dim> &index) {
    const Point x = site.place(index, c);
    const double s = dot(x, point.tangents[0]);
    const double t = dot(x, point.tangents[1]);
    const double room = 1 - (s * s + t * t) / (fit_radius<dim> * fit_radius<dim>);
    const double bend =
        curvature[0][0] * s * s + 2 * curvature[0][1] * s * t + curvature[1][1] * t * t;
    const double y = dot(x, normal_) + spacing_ * bend / 2;
    const Offset o = site.layout()(index);
    if (room <= 0 || y <= 0 || y >= gap_ || site.wall_distance(o, c) <= 0)
      return;
    samples.push_back({y, {s, t}, room * room, profiles.decay(y)});
    profiles.add_lines(samples.back());
    // The weight falls to zero on all sides, so that a moving wall's values change smoothly.
    const double share = y / WallSite<dim>::reach;
    faces.push_back({o, room * room * share * (1 - share * share)});
    if (point.body->drive().moves())
      rigid_[c].push_back(at_foot + dot(rigid_slope, x));
  });
  faces.shrink_to_fit();
  if (faces.empty())
    return;
  profiles.average_lines();

  Equations<dim> equations;
  for (std::size_t f = 0; f < faces.size(); ++f)
    equations.add(terms_at<dim>(samples[f], profiles), faces[f].weight);
  typename Equations<dim>::Vector ridges{slope_ridge, slope_ridge, layer_ridge, layer_ridge};
  std::fill(ridges.begin() + 4, ridges.end(), lateral_ridge);
  equations.factor(ridges);

  // The slope is the first coefficient, of the best fit that has the given Laplacian. At the wall
  // that is w'' + (sum of curvatures) w'. With M the matrix and L that form, the multiplier is
  // L . M^-1 e / L . M^-1 L.
  const typename Equations<dim>::Vector laplacian{spacing_ * (curvature[0][0] + curvature[1][1]),
                                                  2};
  const auto response = equations.solve(laplacian);
  const double multiplier = response[0] / Equations<dim>::dot(laplacian, response);
  const auto dual = equations.solve({1 - multiplier * laplacian[0], -multiplier * laplacian[1]});
  for (std::size_t f = 0; f < faces.size(); ++f)
    faces[f].weight *= Equations<dim>::dot(dual, terms_at<dim>(samples[f], profiles)) / spacing_;
  laplacian_weights_[c] = multiplier * spacing_;
}

template <int dim>
WallShear ShearStencil<dim>::operator()(const FaceField<dim> &velocity, const Point &laplacian,
                                        double noise) const
{
  const auto tangential = [&](const Point &v) { return v - dot(v, normal_) * normal_; };
  const Point along_wall = tangential(laplacian);
  Point of_faces{};
  Point of_laplacian{};
  Point largest{};
  for (int c = 0; c < dim; ++c) {
    const double *u = velocity[c].data();
    double sum = 0;
    double most = 0;
    for (std::size_t f = 0; f < faces_[c].size(); ++f) {
      const double relative = u[faces_[c][f].offset] - (rigid_[c].empty() ? 0 : rigid_[c][f]);
      sum += faces_[c][f].weight * relative;
      most = std::max(most, std::abs(relative));
    }
    of_faces[c] = sum;
    largest[c] = most;
    of_laplacian[c] = laplacian_weights_[c] * along_wall[c];
  }
  const double speed = norm(largest);
  if (speed == 0)
    return {};

  const double most = most_thin_slope * std::sqrt(norm(along_wall) * speed);
  const double limit = norm(of_laplacian) > most ? most / norm(of_laplacian) : 1;
  const double uncertainty = noise * spacing_ * spacing_ / (tolerated_noise * speed);
  return {tangential(of_faces + limit / (1 + uncertainty * uncertainty) * of_laplacian), speed};
}

template class ShearStencil<2>;
template class ShearStencil<3>;

} // namespace isochor
