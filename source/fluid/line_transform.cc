#include <isochor/fluid/line_transform.h>
#include <isochor/grid/field.h>

#include <fftw3.h>

#include <cmath>

namespace isochor {
namespace {
using End = Line::End;
using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;

/// Measured plans differ from run to run, and so would the results' last digits.
constexpr unsigned planning = FFTW_ESTIMATE;

double eigenvalue(double phase_per_point)
{
  return std::pow(2 * std::sin(phase_per_point / 2), 2);
}

/// Fourier, cosine and sine transforms of cell values, two lines at a time as the real and the
/// imaginary part of one complex transform of the same length. FFTW vectorises only those.
///
/// With the even points first and the odd ones reversed behind them, a cosine coefficient is a
/// rotation of the sum and the difference of two Fourier coefficients. A sine transform is a cosine
/// transform with every other sign changed, and unlike ends add half a wave to every mode.
class PairedTransform : public LineTransform {
public:
  explicit PairedTransform(const Line &line)
      : n_(line.n), n_pairs_(std::clamp(512 / n_, 1, 8)), is_mixed_(line.ends[0] != line.ends[1]),
        n_ascending_(line.is_periodic() ? n_ : (n_ + 1) / 2), skip_(line.is_periodic() ? 1 : 2),
        odd_sign_(line.ends[1] == End::dirichlet ? -1 : 1), pitch_(n_ + 4),
        values_(2 * pitch_ * n_pairs_), modes_(values_.size()),
        forward_(plan(values_, modes_, FFTW_FORWARD)),
        backward_(plan(modes_, values_, FFTW_BACKWARD))
  {
    for (int k = 0; k < n_; ++k) {
      const double phase = M_PI * (k + (is_mixed_ ? 0.5 : 0)) / n_;
      const double angle = line.is_periodic() ? 0 : -phase / 2;
      rotations_.push_back({Complex{1, 1} * std::cos(angle), Complex{1, 1} * std::sin(angle)});
      half_wave_.push_back(
          {Complex{1, 1} * std::cos(M_PI * k / n_), Complex{1, 1} * std::sin(M_PI * k / n_)});
      eigenvalues.push_back(eigenvalue(line.is_periodic()               ? 2 * phase
                                       : line.ends[0] == End::dirichlet ? M_PI - phase
                                                                        : phase));
    }
  }

  void forward(const Batch &batch) override
  {
    for_each_tile(
        batch, forward_,
        [&](Pair lines, Complex *v, Complex *) {
          for_each_point([=](int m, int i, double sign) { v[m] = sign * lines.get(i); });
          add_half_wave(v, -1);
        },
        [&](Pair lines, Complex *, const Complex *modes) {
          for_each_mode([=](int k) { lines.set(k, modes[k]); },
                        [=](int k, int partner, Rotation r) {
                          const Complex sum = modes[k] + modes[partner];
                          const Complex difference = times_i(modes[k] - modes[partner]);
                          lines.set(k, r.cos * sum + r.sin * difference);
                          lines.set(partner, r.cos * difference - r.sin * sum);
                        });
        });
  }

  void backward(const Batch &batch) override
  {
    const double scale = 0.5 / n_;
    for_each_tile(
        batch, backward_,
        [&](Pair lines, Complex *, Complex *modes) {
          for_each_mode([=](int k) { modes[k] = 2 * lines.get(k); },
                        [=](int k, int partner, Rotation r) {
                          const Complex a = lines.get(k);
                          const Complex b = lines.get(partner);
                          const Complex sum = r.cos * a - r.sin * b;
                          const Complex difference = times_i(r.sin * a + r.cos * b);
                          modes[k] = sum - difference;
                          modes[partner] = sum + difference;
                        });
        },
        [&](Pair lines, Complex *v, const Complex *) {
          add_half_wave(v, 1);
          for_each_point([=](int m, int i, double sign) { lines.set(i, (sign * scale) * v[m]); });
        });
  }

private:
  using Complex = double __attribute__((vector_size(16)));

  struct Rotation {
    Complex cos;
    Complex sin;
  };

  struct Pair {
    double *real;
    double *imaginary;
    Offset stride;

    Complex get(int i) const { return Complex{real[i * stride], imaginary[i * stride]}; }
    void set(int i, Complex z) const
    {
      real[i * stride] = z[0];
      imaginary[i * stride] = z[1];
    }
  };

  static Complex times_i(Complex z) { return Complex{z[1], z[0]} * Complex{-1, 1}; }

  Plan plan(Field &in, Field &out, int sign)
  {
    return {fftw_plan_many_dft(1, &n_, n_pairs_, reinterpret_cast<fftw_complex *>(in.data()),
                               nullptr, 1, static_cast<int>(pitch_),
                               reinterpret_cast<fftw_complex *>(out.data()), nullptr, 1,
                               static_cast<int>(pitch_), sign, planning),
            fftw_destroy_plan};
  }

  template <class Before, class After>
  void for_each_tile(const Batch &batch, const Plan &plan, Before before, After after)
  {
    for (int first = 0; first < batch.n_lines; first += 2 * n_pairs_) {
      const auto each_pair = [&](auto work) {
        for (int p = 0, l = first; p < n_pairs_ && l < batch.n_lines; ++p, l += 2)
          work(Pair{batch.data + l * batch.line_stride, // A last odd line pairs with itself.
                    batch.data + std::min(l + 1, batch.n_lines - 1) * batch.line_stride,
                    batch.stride},
               reinterpret_cast<Complex *>(values_.data()) + p * pitch_,
               reinterpret_cast<Complex *>(modes_.data()) + p * pitch_);
      };
      each_pair(before);
      fftw_execute(plan.get());
      each_pair(after);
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

  void add_half_wave(Complex *v, double sign) const
  {
    if (is_mixed_)
      for (int m = 0; m < n_; ++m)
        v[m] = half_wave_[m].cos * v[m] + sign * half_wave_[m].sin * times_i(v[m]);
  }

  int n_;
  int n_pairs_;
  bool is_mixed_;
  int n_ascending_;
  int skip_;
  double odd_sign_;
  Offset pitch_;
  Field values_;
  Field modes_;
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

  void forward(const Batch &batch) override { run(batch, forward_, 1); }
  void backward(const Batch &batch) override { run(batch, backward_, 0.5 / n_cells_); }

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

  void run(const Batch &batch, const Plan &plan, double scale)
  {
    for (int l = 0; l < batch.n_lines; ++l) {
      double *line = batch.data + l * batch.line_stride;
      for (int i = 0; i < n_; ++i)
        values_[i] = line[i * batch.stride];
      fftw_execute(plan.get());
      for (int i = 0; i < n_; ++i)
        line[i * batch.stride] = scale * modes_[i];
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
