#include <isochor/base/mpi.h>
#include <isochor/motion/carried/carried_system.h>
#include <isochor/motion/carried/spectrum.h>

#include <cmath>
#include <random>
#include <utility>

namespace isochor {
namespace {

/// Enough to come within a few per cent from below. Jumps in the stress slow that, and damping has
/// a flatter spectrum.
constexpr int n_wide_iterations = 14;
constexpr int n_narrow_iterations = 10;
constexpr int n_damping_iterations = 5;

/// In cells. The second is about the shortest that the round-off of positions allows.
constexpr double displacement = 1e-3;
constexpr double narrow_displacement = 1e-9;

/// In cells: many narrow displacements, and too little to change a stiffness.
constexpr double aside = 1e-6;

/// Of the wide displacement, for the first vector: noise strains even the thinnest cell.
constexpr double noise_share = 1e-3;

/// A new direction that is this small beside the first eigenvalue is the differences' error.
constexpr double exhausted = 1e-4;

/// By bisection on the signs of the pivots of the shifted matrix.
double largest_eigenvalue(const std::vector<double> &diagonal, const std::vector<double> &beside)
{
  double below = 0;
  double above = 0;
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    above += std::abs(diagonal[i]) + 2 * beside[i];
  for (int halving = 0; halving < 50; ++halving) {
    const double shift = (below + above) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i)
      pivot = shift - diagonal[i] - beside[i] * beside[i] / pivot;
    (pivot > 0 ? above : below) = shift;
  }
  return below;
}

/// A motion of the nodes changes their positions and their velocities by these multiples of it.
struct Variation {
  double position;
  double velocity;
  bool has_contact = false; ///< whether those springs resist it too
};

template <int dim>
class Lanczos {
public:
  using Vector = std::vector<NodalVectors<dim>>; ///< by body

  /// Differentiates the forces over `perturbation`, with the nodes scattered by `shift`.
  Lanczos(CarriedSystem<dim> &system, std::vector<CarriedMotion<dim> *> bodies, Variation variation,
          double perturbation, double shift = 0)
      : system_(&system), bodies_(std::move(bodies)), variation_(variation),
        perturbation_(perturbation), forces_(bodies_.size())
  {
    for (const CarriedMotion<dim> *body : bodies_)
      positions_.push_back(body->position());
    if (shift > 0)
      add(shift, noise(), positions_);
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      compute_force(*bodies_[b], positions_[b], bodies_[b]->velocity(), forces_[b]);
      peak_stress_ = std::max(peak_stress_, bodies_[b]->structure().forces().peak_stress());
    }
  }

  double peak_stress() const { return mpi::max(peak_stress_, system_->comm()); }

  /// K M is symmetric in the product a . M b of forces, where M takes forces to accelerations.
  double run(int n_iterations)
  {
    std::vector<double> diagonal;
    std::vector<double> beside;
    Vector previous;
    Vector current =
        resist(noise(), noise_share * (variation_.position == 0 ? perturbation_
                                                                : displacement * system_->dx()));
    while (!bodies_.empty() && static_cast<int>(diagonal.size()) < n_iterations) {
      Vector motion = system_->mobility(bodies_, current, PressureResponse::rough);
      const double norm = std::sqrt(std::max(dot(current, motion), 0.0));
      if (!std::isfinite(norm) ||
          norm <= (diagonal.empty() ? 0 : exhausted * std::abs(diagonal[0])))
        break;
      scale(1 / norm, current);
      scale(1 / norm, motion);
      Vector next = resist(motion, perturbation_);
      beside.push_back(diagonal.empty() ? 0 : norm);
      diagonal.push_back(dot(next, motion));
      add(-diagonal.back(), current, next);
      add(-norm, previous, next);
      previous = std::exchange(current, std::move(next));
    }
    return largest_eigenvalue(diagonal, beside);
  }

private:
  /// The same on any number of ranks.
  Vector noise() const
  {
    Vector noise;
    for (const CarriedMotion<dim> *body : bodies_) {
      NodalVectors<dim> &values = noise.emplace_back();
      for (const std::int64_t id : body->structure().mesh().node_ids()) {
        std::minstd_rand random(
            static_cast<std::uint64_t>(id + 1) * (id + 12345) * 0x9e3779b97f4a7c15U >> 33);
        for (double &value : values.emplace_back())
          value = static_cast<double>(random()) / std::minstd_rand::max() - 0.5;
      }
    }
    return noise;
  }

  void compute_force(CarriedMotion<dim> &body, const NodalVectors<dim> &position,
                     const NodalVectors<dim> &velocity, NodalVectors<dim> &force) const
  {
    for (const Stress<dim> *stress : body.structure().forces().stresses())
      stress->take_cords_as_taut(true);
    body.structure().compute_force(position, velocity, system_->clock().time, force);
    for (const Stress<dim> *stress : body.structure().forces().stresses())
      stress->take_cords_as_taut(false);
    if (variation_.has_contact)
      body.add_trial_contact(position, force);
  }

  /// The force against a motion.
  Vector resist(const Vector &motion, double perturbation)
  {
    double largest = 0;
    for (const NodalVectors<dim> &values : motion)
      for (const Vec<dim> &value : values)
        for (const double component : value)
          largest = std::max(largest, std::abs(component));
    largest = mpi::max(largest, system_->comm());
    const double size = largest > 0 ? perturbation / largest : 1;

    Vector force(bodies_.size());
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      CarriedMotion<dim> &body = *bodies_[b];
      position_ = positions_[b];
      velocity_ = body.velocity();
      add(size * variation_.position, motion[b], position_);
      add(size * variation_.velocity, motion[b], velocity_);
      compute_force(body, position_, velocity_, force[b]);
      for (std::size_t i = 0; i < force[b].size(); ++i)
        for (int d = 0; d < dim; ++d)
          force[b][i][d] = (forces_[b][i][d] - force[b][i][d]) / size;
    }
    return force;
  }

  double dot(const Vector &a, const Vector &b) const
  {
    double sum = 0;
    for (std::size_t body = 0; body < a.size(); ++body)
      for (std::size_t i = 0; i < a[body].size(); ++i)
        for (int d = 0; d < dim; ++d)
          sum += a[body][i][d] * b[body][i][d];
    return mpi::sum(sum, system_->comm());
  }

  static void scale(double factor, Vector &vector)
  {
    for (NodalVectors<dim> &values : vector)
      for (Vec<dim> &value : values)
        for (double &component : value)
          component *= factor;
  }

  static void add(double factor, double from, double &to) { to += factor * from; }

  template <class Values>
  static void add(double factor, const Values &from, Values &to)
  {
    for (std::size_t i = 0; i < from.size(); ++i)
      add(factor, from[i], to[i]);
  }

  CarriedSystem<dim> *system_;
  std::vector<CarriedMotion<dim> *> bodies_;
  Variation variation_;
  double perturbation_;
  double peak_stress_ = 0;
  Vector positions_;
  Vector forces_;
  NodalVectors<dim> position_;
  NodalVectors<dim> velocity_;
};

} // namespace

double Spectrum::step_for(double stability_number) const
{
  const double rate =
      damping_rate + std::sqrt(damping_rate * damping_rate + frequency_squared * stability_number);
  return rate > 0 ? stability_number / rate : HUGE_VAL;
}

template <int dim>
Spectrum estimate_spectrum(CarriedSystem<dim> &system, double dt, const CarriedMotion<dim> *only,
                           Differences differences)
{
  const auto stiff = system.where([&](const auto &body) {
    return (!only || only == &body) && body.structure().forces().depends_on_position();
  });
  const auto damped = system.where([&](const auto &body) {
    return (!only || only == &body) && body.structure().forces().depends_on_velocity();
  });
  const double dx = system.dx();
  const bool is_wide = differences == Differences::wide;
  Lanczos<dim> elastic(system, stiff, {1, 0}, (is_wide ? displacement : narrow_displacement) * dx,
                       differences == Differences::narrow_aside ? aside * dx : 0);
  return {elastic.run(is_wide ? n_wide_iterations : n_narrow_iterations),
          Lanczos<dim>(system, damped, {0, 1}, dx / dt).run(n_damping_iterations),
          elastic.peak_stress()};
}

template <int dim>
double estimate_number_of_all_forces(CarriedSystem<dim> &system, double dt)
{
  const auto bodies =
      system.where([](const auto &body) { return body.structure().exerts_force(); });
  const auto estimate = [&](double perturbation, double shift) {
    return dt * dt *
           Lanczos<dim>(system, bodies, {1, 2 / dt, true}, perturbation * system.dx(),
                        shift * system.dx())
               .run(n_wide_iterations);
  };
  // Among many fibres one may be at the jump in its stress, which looks like a stiffness.
  const double number = estimate(aside, 0);
  return number < Spectrum::unstable_number
             ? number
             : std::min(number, estimate(narrow_displacement, aside));
}

template double estimate_number_of_all_forces(CarriedSystem<2> &, double);
template double estimate_number_of_all_forces(CarriedSystem<3> &, double);
template Spectrum estimate_spectrum(CarriedSystem<2> &, double, const CarriedMotion<2> *,
                                    Differences);
template Spectrum estimate_spectrum(CarriedSystem<3> &, double, const CarriedMotion<3> *,
                                    Differences);

} // namespace isochor
