#include <isochor/base/lane_pairs.h>
#include <isochor/fluid/line_transform.h>
#include <isochor/grid/field.h>

#include <fftw3.h>

#include <cmath>

namespace isochor {
namespace {
using End = Line::End;
using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;

/// Measured plans differ from run to run, and so would the results' last digits.
constexpr unsigned planning = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;

double eigenvalue(double phase_per_point)
{
  return std::pow(2 * std::sin(phase_per_point / 2), 2);
}

/// Fourier, cosine and sine transforms of cell values, with a line to each lane of a pack. Two
/// lanes are the real and the imaginary part of a complex transform, since FFTW vectorises only
/// those.
///
/// With the even points first and the odd ones reversed behind them, a cosine coefficient is a
/// rotation of the sum and the difference of two Fourier coefficients. A sine transform is a cosine
/// transform with every other sign changed, and unlike ends add half a wave to every mode.
class PairedTransform : public LineTransform {
public:
  explicit PairedTransform(const Line &line)
      : n_(line.n), is_mixed_(line.ends[0] != line.ends[1]),
        n_ascending_(line.is_periodic() ? n_ : (n_ + 1) / 2), skip_(line.is_periodic() ? 1 : 2),
        odd_sign_(line.ends[1] == End::dirichlet ? -1 : 1), input_(Offset{n_} * simd::width),
        output_(input_.size()), forward_(plan(FFTW_FORWARD)), backward_(plan(FFTW_BACKWARD))
  {
    for (int k = 0; k < n_; ++k) {
      const double phase = M_PI * (k + (is_mixed_ ? 0.5 : 0)) / n_;
      const double angle = line.is_periodic() ? 0 : -phase / 2;
      rotations_.push_back({std::cos(angle), std::sin(angle)});
      half_wave_.push_back({std::cos(M_PI * k / n_), std::sin(M_PI * k / n_)});
      eigenvalues.push_back(eigenvalue(line.is_periodic()               ? 2 * phase
                                       : line.ends[0] == End::dirichlet ? M_PI - phase
                                                                        : phase));
    }
  }

  void forward(int n_lines, const Batch &from, const Batch &to) override
  {
    for_each_pack(
        n_lines, from, to, forward_,
        [&](Packs lines, Packs values) {
          for_each_point([=](int m, int i, double sign) { values.set(m, sign * lines[i]); });
          add_half_wave(values, -1);
        },
        [&](Packs modes, Packs lines) {
          for_each_mode([=](int k) { lines.set(k, modes[k]); },
                        [=](int k, int partner, Rotation r) {
                          const Pack sum = modes[k] + modes[partner];
                          const Pack difference = times_i(modes[k] - modes[partner]);
                          lines.set(k, r.cos * sum + r.sin * difference);
                          lines.set(partner, r.cos * difference - r.sin * sum);
                        });
        });
  }

  void backward(int n_lines, const Batch &from, const Batch &to) override
  {
    const double scale = 0.5 / n_;
    for_each_pack(
        n_lines, from, to, backward_,
        [&](Packs lines, Packs modes) {
          for_each_mode([=](int k) { modes.set(k, 2 * lines[k]); },
                        [=](int k, int partner, Rotation r) {
                          const Pack a = lines[k];
                          const Pack b = lines[partner];
                          const Pack sum = r.cos * a - r.sin * b;
                          const Pack difference = times_i(r.sin * a + r.cos * b);
                          modes.set(k, sum - difference);
                          modes.set(partner, sum + difference);
                        });
        },
        [&](Packs values, Packs lines) {
          add_half_wave(values, 1);
          for_each_point(
              [=](int m, int i, double sign) { lines.set(i, (sign * scale) * values[m]); });
        });
  }

private:
  using Pack = simd::Pack;

  struct Rotation {
    double cos;
    double sin;
  };

  /// The points of lines that lie side by side.
  struct Packs {
    double *data;
    Offset stride = simd::width;

    Pack operator[](int i) const { return simd::load(data + i * stride); }
    void set(int i, Pack pack) const { simd::store(data + i * stride, pack); }
  };

  static Pack times_i(Pack z)
  {
    Pack swapped{};
    Pack signs{};
    for (int lane = 0; lane < simd::width; ++lane) {
      swapped[lane] = z[lane ^ 1];
      signs[lane] = lane % 2 == 0 ? -1 : 1;
    }
    return swapped * signs;
  }

  Plan plan(int sign)
  {
    constexpr int n_pairs = simd::width / 2;
    return {fftw_plan_many_dft(1, &n_, n_pairs, reinterpret_cast<fftw_complex *>(input_.data()),
                               nullptr, n_pairs, 1,
                               reinterpret_cast<fftw_complex *>(output_.data()), nullptr, n_pairs,
                               1, sign, planning),
            fftw_destroy_plan};
  }

  /// A pack of lines from `first` on. Spare lanes repeat the last line.
  static simd::Places places_of(int first, int n_lines, const Batch &batch)
  {
    simd::Places places{};
    for (int lane = 0; lane < simd::width; ++lane)
      places[lane] = std::min(first + lane, n_lines - 1) * batch.line_stride;
    return places;
  }

  void gather(Batch from, simd::Places places, Packs to) const
  {
    const int n = n_;
    int i = 0;
    for (; from.stride == 1 && i + 1 < n; i += 2) {
      const auto [first, second] = simd::load_pairs(from.data + i, places);
      to.set(i, first);
      to.set(i + 1, second);
    }
    for (; i < n; ++i)
      for (int lane = 0; lane < simd::width; ++lane)
        to.data[i * to.stride + lane] = from.data[places[lane] + i * from.stride];
  }

  void scatter(Packs from, Batch to, simd::Places places) const
  {
    const int n = n_;
    int i = 0;
    for (; to.stride == 1 && i + 1 < n; i += 2)
      simd::store_pairs(to.data + i, places, from[i], from[i + 1]);
    for (; i < n; ++i)
      for (int lane = 0; lane < simd::width; ++lane)
        to.data[places[lane] + i * to.stride] = from[i][lane];
  }

  /// Lines that do not lie side by side pass through whichever of FFTW's arrays is idle.
  template <class Before, class After>
  [[gnu::flatten]] void for_each_pack(int n_lines, const Batch &from, const Batch &to,
                                      const Plan &plan, Before before, After after)
  {
    const Packs input{input_.data()};
    const Packs output{output_.data()};
    for (int first = 0; first < n_lines; first += simd::width) {
      const bool are_side_by_side =
          first + simd::width <= n_lines && from.line_stride == 1 && to.line_stride == 1;
      if (!are_side_by_side)
        gather(from, places_of(first, n_lines, from), output);
      before(are_side_by_side ? Packs{from.data + first, from.stride} : output, input);
      fftw_execute(plan.get());
      after(output, are_side_by_side ? Packs{to.data + first, to.stride} : input);
      if (!are_side_by_side)
        scatter(input, to, places_of(first, n_lines, to));
    }
  }

  /// Calls work(place in the transform, place in the line, sign).
  template <class Work>
  void for_each_point(Work work) const
  {
    const int n = n_;
    const int n_ascending = n_ascending_;
    const int skip = skip_;
    const double odd_sign = odd_sign_;
#pragma GCC unroll 4
    for (int m = 0; m < n_ascending; ++m)
      work(m, skip * m, 1.0);
#pragma GCC unroll 4
    for (int m = n_ascending; m < n; ++m)
      work(m, 2 * (n - m) - 1, odd_sign);
  }

  template <class Alone, class Paired>
  void for_each_mode(Alone alone, Paired paired) const
  {
    const Rotation *rotations = rotations_.data();
    int k = 0;
    int partner = n_ - 1;
    if (!is_mixed_)
      alone(k++);
    for (; k < partner; ++k, --partner)
      paired(k, partner, rotations[k]);
    if (k == partner)
      alone(k);
  }

  void add_half_wave(Packs v, double sign) const
  {
    if (is_mixed_)
      for (int m = 0; m < n_; ++m)
        v.set(m, half_wave_[m].cos * v[m] + sign * half_wave_[m].sin * times_i(v[m]));
  }

  int n_;
  bool is_mixed_;
  int n_ascending_;
  int skip_;
  double odd_sign_;
  Field input_;
  Field output_;
  Plan forward_;
  Plan backward_;
  std::vector<Rotation> rotations_;
  std::vector<Rotation> half_wave_;
};

/// FFTW's own cosine and sine transforms, for faces between two boundaries.
class FaceTransform : public LineTransform {
public:
  explicit FaceTransform(const Line &line)
      : n_(line.n), values_(n_), modes_(n_), forward_(plan(line, values_, modes_, true)),
        backward_(plan(line, values_, modes_, false))
  {
    const auto n_dirichlet = std::count(line.ends.begin(), line.ends.end(), End::dirichlet);
    n_cells_ = n_ - 1 + static_cast<int>(n_dirichlet);
    for (int k = 0; k < n_; ++k)
      eigenvalues.push_back(
          eigenvalue(M_PI * (k + 0.5 * static_cast<double>(n_dirichlet)) / n_cells_));
  }

  void forward(int n_lines, const Batch &from, const Batch &to) override
  {
    run(n_lines, from, to, forward_, 1);
  }

  void backward(int n_lines, const Batch &from, const Batch &to) override
  {
    run(n_lines, from, to, backward_, 0.5 / n_cells_);
  }

private:
  static Plan plan(const Line &line, Field &in, Field &out, bool forward)
  {
    const bool is_sine = line.ends[0] == End::dirichlet;
    const fftw_r2r_kind kind = line.ends[0] == line.ends[1]
                                   ? (is_sine ? FFTW_RODFT00 : FFTW_REDFT00)
                               : forward ? (is_sine ? FFTW_RODFT01 : FFTW_REDFT01)
                                         : (is_sine ? FFTW_RODFT10 : FFTW_REDFT10);
    return {fftw_plan_r2r_1d(line.n, in.data(), out.data(), kind, planning), fftw_destroy_plan};
  }

  void run(int n_lines, const Batch &from, const Batch &to, const Plan &plan, double scale)
  {
    for (int l = 0; l < n_lines; ++l) {
      for (int i = 0; i < n_; ++i)
        values_[i] = from.data[l * from.line_stride + i * from.stride];
      fftw_execute(plan.get());
      for (int i = 0; i < n_; ++i)
        to.data[l * to.line_stride + i * to.stride] = scale * modes_[i];
    }
  }

  int n_;
  int n_cells_ = 0;
  Field values_;
  Field modes_;
  Plan forward_;
  Plan backward_;
};

} // namespace

std::unique_ptr<LineTransform> LineTransform::create(const Line &line)
{
  if (line.on_faces && !line.is_periodic())
    return std::make_unique<FaceTransform>(line);
  return std::make_unique<PairedTransform>(line);
}

} // namespace isochor
