#include <isochor/rigid/wall.h>

#include <limits>
#include <utility>

namespace isochor::wall {
namespace {

/// A sliver is open so that a body displaces its true volume while inertia rules. Viscosity and the
/// flow past the wall must soon stop it, or the body would be thinner. So it has the drag of a slit
/// of its width, and a quadratic one that starts from zero as its centre enters the solid.
constexpr double slit_drag = 12;
constexpr double passing_drag = 4;

/// The Reynolds number (wall's normal speed) h / nu, above which a wall closes a face faster than
/// viscosity stops the flow through it.
constexpr double fast_wall_reynolds_number = 10;

/// The viscous solve takes deep faces for free ones. Their change is nearly harmonic, so the solve
/// hardly alters it. Above this nu dt / h^2 a side of the box reaches them, and they are set again.
/// So are those of a moving body, whose change a side that it covers would hold back.
constexpr double smoothing_viscous_number = 1;

/// One component of a rigid motion, as a linear function of the arm.
struct Component {
  Component(const Screw &motion, int c) : at_center(motion.linear[c]), slope(motion.slope(c)) {}
  double operator()(const Point &arm) const { return at_center + dot(slope, arm); }

  double at_center;
  Point slope;
};

/// Adds up amounts of one component of momentum, with their moment.
class Momentum {
public:
  void add(double amount, const Point &arm)
  {
    sum_ += amount;
    lever_ = lever_ + amount * arm;
  }

  /// Adds excess(offset, the motion's value there) over a run.
  template <class Excess>
  void add(const Footprint::Run &run, const Component &motion, Excess excess)
  {
    const double first = motion(run.arm);
    const double rise = motion.slope[0] * run.spacing;
    double sum = 0;
    double moment = 0;
    const Offset begin = run.first;
    const int n = run.length;
#pragma omp simd reduction(+ : sum, moment)
    for (int i = 0; i < n; ++i) {
      const double amount = excess(begin + i, first + i * rise);
      sum += amount;
      moment += i * amount;
    }
    add(run.volume * sum, run.arm);
    lever_[0] += run.volume * run.spacing * moment;
  }

  Screw along(int c) const
  {
    return {sum_ * unit_vector(c), cross(lever_, unit_vector(c))};
  }

private:
  double sum_ = 0;
  Point lever_{};
};

/// Calls work(offset, the motion's value there) for the closed and the deep faces.
template <class Work>
void for_each_solid_face(const Footprint &print, const Component &motion, const HeldFaces &held,
                         Work work)
{
  for (const Footprint::Closed &face : print.closed)
    work(held[face.held].offset, motion(face.arm));
  for (const Footprint::Run &run : print.runs) {
    const double first = motion(run.arm);
    const double rise = motion.slope[0] * run.spacing;
    for (int i = 0; i < run.length; ++i)
      work(run.first + i, first + i * rise);
  }
}

/// A cut face is lost to this wall if another body has closed it.
bool is_lost(const Footprint::Cut &face, const HeldFaces &held)
{
  return held[face.held].freedom == 0;
}

bool is_shared(const Footprint::Cut &face, const HeldFaces &held)
{
  constexpr double round_off = 1e-9;
  return held[face.held].freedom * (1 + face.penalty) < 1 - round_off;
}

/// The share of its velocity against the wall that a face loses in a step as the wall closes it.
/// That velocity goes as a^p, with a the open share, and a linear profile has p = 2. Where
/// viscosity keeps up with the wall it removes that velocity by itself, and so sudden an onset
/// would show in the force. There p rises from 0, as 5 (1 - a).
double lost_by_closing(const Footprint::Cut &face, const Step &step)
{
  const double travel = face.closing_rate * step.length;
  if (travel <= std::numeric_limits<double>::epsilon())
    return 0;
  const double a = face.open_share;
  const double viscous = std::pow(fast_wall_reynolds_number * step.viscous_number, 2);
  const double power = (2 * travel * travel + 5 * (1 - a) * viscous) / (travel * travel + viscous);
  const double loss = power * std::min(travel, 1 - a);
  return loss / (a + loss);
}

double dragged_share(const Footprint::Cut &face, const Step &step, const HeldFaces &held)
{
  const double coefficient = face.penalty + step.implicit_number * face.n_links;
  return is_lost(face, held) ? 0 : 1 - 1 / (1 + coefficient);
}

} // namespace

void close(Footprint &print, int c, const Screw &velocity, const Field &old_velocity,
           HeldFaces &held, Field &change)
{
  const Component wall(velocity, c);
  for (const Footprint::Closed &face : print.closed) {
    HeldFace &row = held[face.held];
    row.freedom = 0;
    change[row.offset] = wall(face.arm) - old_velocity[row.offset];
  }
  Momentum taken;
  for (const Footprint::Run &run : print.runs)
    taken.add(run, wall, [u = old_velocity.data(), b = change.data()](Offset o, double rigid) {
      return std::exchange(b[o], rigid - u[o]) - (rigid - u[o]);
    });
  print.taken_from_runs = taken.along(c);
}

/// With U the wall's velocity, a the open share and x the face's change, the wall adds three terms:
///
///   friction (U - u - x)        viscosity sees the wall at its true distance;
///   (1 / a - 1) (dU - x)        only the open share can gain on the wall;
///   lost_by_closing (U - u) / a the old U - u falls with a, so none is left when the face shuts.
void find_penalty(Footprint &print, int c, const Screw &velocity, const Screw &gain,
                  const Step &step, const Field &old_velocity, const HeldFaces &held)
{
  const Component wall(velocity, c);
  const Component wall_gain(gain, c);
  for (Footprint::Cut &face : print.cut) {
    const double relative = wall(face.arm) - old_velocity[held[face.held].offset];
    const double a = face.open_share;
    const double viscous_number = step.viscous_number * face.fineness * face.fineness;
    const double passing = passing_drag * (1 - 2 * a) * std::abs(relative) * step.length *
                           step.per_spacing * face.fineness;
    const double friction = face.is_sliver ? (slit_drag * viscous_number + passing) / (a * a)
                                           : viscous_number * face.wall_coefficient;
    const double blockage = 1 / a - 1;
    const double old_relative = relative - wall_gain(face.arm);
    face.penalty = friction + blockage;
    face.source = friction * relative + blockage * wall_gain(face.arm) +
                  lost_by_closing(face, step) / a * old_relative;
  }
}

void find_source(Footprint &print, int c, const Screw &change)
{
  const Component wall(change, c);
  for (Footprint::Cut &face : print.cut)
    face.source = face.penalty * wall(face.arm);
}

void add_penalty(const Footprint &print, HeldFaces &held, Field &change)
{
  double *b = change.data();
  for (const Footprint::Cut &face : print.cut) {
    HeldFace &row = held[face.held];
    const double scale = 1 / (1 + row.freedom * face.penalty);
    b[row.offset] = (b[row.offset] + row.freedom * face.source) * scale;
    row.freedom *= scale;
  }
}

Screw take_momentum(const Footprint &print, int c, const Screw &velocity, bool moves,
                    const Step &step, const HeldFaces &held, const std::vector<double> &free_change,
                    const Field &old_velocity, Field &new_velocity)
{
  const double *old = old_velocity.data();
  double *u = new_velocity.data();
  const auto change = [&](int k) { return u[held[k].offset] - old[held[k].offset]; };
  const auto stopped = [&](int k) { return free_change[k] + held[k].diffusion - change(k); };
  Momentum taken;
  for (const Footprint::Closed &face : print.closed)
    taken.add(face.volume * stopped(face.held), face.arm);
  // The two forms agree for a face that one wall holds, but a large penalty would multiply the
  // error of the solve.
  for (const Footprint::Cut &face : print.cut)
    if (!is_lost(face, held))
      taken.add(face.volume * (is_shared(face, held)
                                   ? face.penalty * change(face.held) - face.source
                                   : stopped(face.held)),
                face.arm);
  const Component wall(velocity, c);
  if (moves || step.viscous_number > smoothing_viscous_number)
    for (const Footprint::Run &run : print.runs)
      taken.add(run, wall,
                [u](Offset o, double rigid) { return std::exchange(u[o], rigid) - rigid; });
  return taken.along(c) + print.taken_from_runs;
}

Weights weigh(const Footprint &print, const Step &step, const HeldFaces &held)
{
  Weights weights;
  for (const Footprint::Closed &face : print.closed)
    weights.solid.add(face.volume, face.arm);
  for (const Footprint::Run &run : print.runs)
    weights.solid.add_row(run.volume, run.arm, run.length, run.spacing);
  weights.dragged = weights.solid;
  for (const Footprint::Cut &face : print.cut) {
    weights.solid.add(face.volume * (1 - face.open_share), face.arm);
    weights.dragged.add(face.volume * dragged_share(face, step, held), face.arm);
    weights.links.add(face.volume * face.n_links, face.arm);
  }
  return weights;
}

void drag(const Footprint &print, int c, const Screw &change, const Step &step,
          const HeldFaces &held, Field &velocity)
{
  const Component motion(change, c);
  double *u = velocity.data();
  for_each_solid_face(print, motion, held, [u](Offset o, double value) { u[o] += value; });
  for (const Footprint::Cut &face : print.cut)
    u[held[face.held].offset] += dragged_share(face, step, held) * motion(face.arm);
}

void impose(const Footprint &print, int c, const Screw &velocity, const HeldFaces &held,
            Field &field)
{
  for_each_solid_face(print, Component(velocity, c), held,
                      [u = field.data()](Offset o, double value) { u[o] = value; });
}

void impose_on_slivers(const Footprint &print, int c, const Screw &velocity, double below_share,
                       const HeldFaces &held, Field &field)
{
  const Component motion(velocity, c);
  for (const Footprint::Cut &face : print.cut)
    if (face.is_sliver && face.open_share < below_share)
      field[held[face.held].offset] = motion(face.arm);
}

/// A face without volume lies on a side of the box or under finer ones, and is not the wall's to
/// set.
void add_excess(const Footprint &print, int c, const Screw &velocity, bool moves,
                const HeldFaces &held, const Field &field, Excess &excess, double &largest)
{
  const Component motion(velocity, c);
  const double *u = field.data();
  Momentum momentum;
  double total = 0;
  double squares = 0;
  double most = largest;
  for (std::size_t k = print.n_in_stubs; k < print.closed.size(); ++k) {
    const Footprint::Closed &face = print.closed[k];
    const double slip = face.volume > 0 ? u[held[face.held].offset] - motion(face.arm) : 0;
    most = std::max(most, std::abs(slip));
    total += std::abs(slip);
    squares += slip * slip;
    if (moves)
      momentum.add(face.volume * slip, face.arm);
  }
  for (const Footprint::Run &run : print.runs) {
    const double first = motion(run.arm);
    const double rise = motion.slope[0] * run.spacing;
    const double *row = u + run.first;
    const int n = run.volume > 0 ? run.length : 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < n; ++i)
      total += std::abs(row[i] - (first + i * rise));
    if (moves)
      momentum.add(run, motion, [u](Offset o, double rigid) { return u[o] - rigid; });
  }
  largest = most;
  excess.momentum += momentum.along(c);
  excess.total += total;
  excess.squares += squares;
  excess.n_closed += static_cast<double>(print.closed.size() - print.n_in_stubs);
}

} // namespace isochor::wall
