#include <isochor/base/lane_pairs.h>
#include <isochor/fluid/elliptic/line_transform.h>
#include <isochor/fluid/elliptic/pack_fft.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {
using simd::Pack;
using End = Line::End;

double eigenvalue(double phase_per_point)
{
  return std::pow(2 * std::sin(phase_per_point / 2), 2);
}

/// The points of lines that lie side by side.
struct Packs {
  double *data;
  Offset stride = simd::width;

  Pack operator[](int i) const { return simd::load(data + i * stride); }
  std::array<Pack, 2> pair(int i) const { return {(*this)[i], (*this)[i + 1]}; }
  void set(int i, Pack pack) const { simd::store(data + i * stride, pack); }

  void set_pair(int i, Pack first, Pack second) const
  {
    set(i, first);
    set(i + 1, second);
  }
};

/// The same for a pack of any lines. Spare lanes repeat the last one.
template <bool are_contiguous>
struct Lines {
  double *data;
  Offset stride;
  simd::Places starts{};

  Lines(const LineTransform::Batch &batch, int first, int n_lines)
      : data(batch.data), stride(batch.stride)
  {
    for (int lane = 0; lane < simd::width; ++lane)
      starts[lane] = std::min(first + lane, n_lines - 1) * batch.line_stride;
  }

  Pack operator[](int i) const
  {
    Pack pack{};
    for (int lane = 0; lane < simd::width; ++lane)
      pack[lane] = data[starts[lane] + i * stride];
    return pack;
  }

  std::array<Pack, 2> pair(int i) const
  {
    return are_contiguous ? simd::load_pairs(data + i, starts)
                          : std::array{(*this)[i], (*this)[i + 1]};
  }

  void set(int i, Pack pack) const
  {
    for (int lane = 0; lane < simd::width; ++lane)
      data[starts[lane] + i * stride] = pack[lane];
  }

  void set_pair(int i, Pack first, Pack second) const
  {
    if constexpr (are_contiguous) {
      simd::store_pairs(data + i, starts, first, second);
    } else {
      set(i, first);
      set(i + 1, second);
    }
  }
};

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
      : n_(line.n), is_periodic_(line.is_periodic()), is_mixed_(line.ends[0] != line.ends[1]),
        odd_sign_(line.ends[1] == End::dirichlet ? -1 : 1), input_(Offset{n_} * simd::width),
        output_(input_.size()), forward_(n_, FFTW_FORWARD, input_, output_),
        backward_(n_, FFTW_BACKWARD, input_, output_)
  {
    const auto phase = [&](int k) { return M_PI * (k + (is_mixed_ ? 0.5 : 0)) / n_; };
    for (int k = 0; k < n_; ++k) {
      const double angle = is_periodic_ ? 0 : -phase(k) / 2;
      rotations_.push_back({std::cos(angle), std::sin(angle)});
      half_wave_.push_back({std::cos(M_PI * k / n_), std::sin(M_PI * k / n_)});
    }
    const auto add_mode = [&](int k) {
      eigenvalues.push_back(eigenvalue(is_periodic_                     ? 2 * phase(k)
                                       : line.ends[0] == End::dirichlet ? M_PI - phase(k)
                                                                        : phase(k)));
    };
    for_each_mode([&](int, int k) { add_mode(k); },
                  [&](int, int k, int partner, Rotation) {
                    add_mode(k);
                    add_mode(partner);
                  });
  }

  void forward(int n_lines, const Batch &from, const Batch &to) override
  {
    const Packs values{input_.data()};
    const Packs modes{output_.data()};
    for_each_pack(n_lines, from, to, [&](const auto in, const auto out) {
      for_each_point([=](int i, int m) { values.set(m, in[i]); },
                     [=, sign = odd_sign_](int i, int m, int next) {
                       const auto [even, odd] = in.pair(i);
                       values.set(m, even);
                       values.set(next, sign * odd);
                     });
      add_half_wave(values, -1);
      forward_.run();
      for_each_mode([=](int i, int k) { out.set(i, modes[k]); },
                    [=](int i, int k, int partner, Rotation r) {
                      const Pack sum = modes[k] + modes[partner];
                      const Pack difference = times_i(modes[k] - modes[partner]);
                      out.set_pair(i, r.cos * sum + r.sin * difference,
                                   r.cos * difference - r.sin * sum);
                    });
    });
  }

  void backward(int n_lines, const Batch &from, const Batch &to) override
  {
    const Packs modes{input_.data()};
    const Packs values{output_.data()};
    const double scale = 0.5 / n_;
    for_each_pack(n_lines, from, to, [&](const auto in, const auto out) {
      for_each_mode([=](int i, int k) { modes.set(k, 2 * in[i]); },
                    [=](int i, int k, int partner, Rotation r) {
                      const auto [a, b] = in.pair(i);
                      const Pack sum = r.cos * a - r.sin * b;
                      const Pack difference = times_i(r.sin * a + r.cos * b);
                      modes.set(k, sum - difference);
                      modes.set(partner, sum + difference);
                    });
      backward_.run();
      add_half_wave(values, 1);
      for_each_point([=](int i, int m) { out.set(i, scale * values[m]); },
                     [=, odd_scale = odd_sign_ * scale](int i, int m, int next) {
                       out.set_pair(i, scale * values[m], odd_scale * values[next]);
                     });
    });
  }

private:
  struct Rotation {
    double cos;
    double sin;
  };

  /// Calls work(lines to read, lines to write) for each pack of lines.
  template <class Work>
  [[gnu::flatten]] static void for_each_pack(int n_lines, const Batch &from, const Batch &to,
                                             Work work)
  {
    for (int first = 0; first < n_lines; first += simd::width)
      if (first + simd::width <= n_lines && from.line_stride == 1 && to.line_stride == 1)
        work(Packs{from.data + first, from.stride}, Packs{to.data + first, to.stride});
      else if (from.stride == 1 && to.stride == 1)
        work(Lines<true>(from, first, n_lines), Lines<true>(to, first, n_lines));
      else
        work(Lines<false>(from, first, n_lines), Lines<false>(to, first, n_lines));
  }

  /// Calls paired(place in the line, the places of that point and the next in the transform), and
  /// alone() for a last odd one.
  template <class Alone, class Paired>
  void for_each_point(Alone alone, Paired paired) const
  {
    const int n = n_;
    const int step = is_periodic_ ? 2 : 1;
    const int next_step = is_periodic_ ? 2 : -1;
    int i = 0;
    int m = 0;
    for (int next = is_periodic_ ? 1 : n - 1; i + 1 < n; i += 2, m += step, next += next_step)
      paired(i, m, next);
    if (i < n)
      alone(i, m);
  }

  /// The same for the modes, which a line holds with each beside its partner.
  template <class Alone, class Paired>
  void for_each_mode(Alone alone, Paired paired) const
  {
    const Rotation *rotations = rotations_.data();
    int i = 0;
    int k = 0;
    int partner = n_ - 1;
    if (!is_mixed_)
      alone(i++, k++);
    for (; k < partner; i += 2, ++k, --partner)
      paired(i, k, partner, rotations[k]);
    if (k == partner)
      alone(i, k);
  }

  void add_half_wave(Packs v, double sign) const
  {
    if (is_mixed_)
      for (int m = 0; m < n_; ++m)
        v.set(m, half_wave_[m].cos * v[m] + sign * half_wave_[m].sin * times_i(v[m]));
  }

  int n_;
  bool is_periodic_;
  bool is_mixed_;
  double odd_sign_;
  Field input_;
  Field output_;
  PackFft forward_;
  PackFft backward_;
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
  static FftwPlan plan(const Line &line, Field &in, Field &out, bool forward)
  {
    const bool is_sine = line.ends[0] == End::dirichlet;
    const fftw_r2r_kind kind = line.ends[0] == line.ends[1]
                                   ? (is_sine ? FFTW_RODFT00 : FFTW_REDFT00)
                               : forward ? (is_sine ? FFTW_RODFT01 : FFTW_REDFT01)
                                         : (is_sine ? FFTW_RODFT10 : FFTW_REDFT10);
    return FftwPlan(fftw_plan_r2r_1d(line.n, in.data(), out.data(), kind, fftw_planning));
  }

  void run(int n_lines, const Batch &from, const Batch &to, const FftwPlan &plan, double scale)
  {
    for (int l = 0; l < n_lines; ++l) {
      for (int i = 0; i < n_; ++i)
        values_[i] = from.data[l * from.line_stride + i * from.stride];
      plan.execute();
      for (int i = 0; i < n_; ++i)
        to.data[l * to.line_stride + i * to.stride] = scale * modes_[i];
    }
  }

  int n_;
  int n_cells_ = 0;
  Field values_;
  Field modes_;
  FftwPlan forward_;
  FftwPlan backward_;
};

} // namespace

std::unique_ptr<LineTransform> LineTransform::create(const Line &line)
{
  if (line.on_faces && !line.is_periodic())
    return std::make_unique<FaceTransform>(line);
  return std::make_unique<PairedTransform>(line);
}

} // namespace isochor
