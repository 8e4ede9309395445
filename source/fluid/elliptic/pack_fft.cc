#include <isochor/fluid/elliptic/pack_fft.h>

#include <cmath>

namespace isochor {
namespace {

/// One plan for all the loops, or else plans for each turn of the last: MKL takes only one loop.
void add_plans(const fftw_iodim &line, std::vector<fftw_iodim> loops, int sign, fftw_complex *input,
               fftw_complex *output, std::vector<FftwPlan> &plans)
{
  fftw_plan plan = fftw_plan_guru_dft(1, &line, static_cast<int>(loops.size()), loops.data(), input,
                                      output, sign, fftw_planning);
  if (plan != nullptr || loops.empty()) {
    plans.emplace_back(plan);
    return;
  }
  const fftw_iodim last = loops.back();
  loops.pop_back();
  for (Offset turn = 0; turn < last.n; ++turn)
    add_plans(line, loops, sign, input + turn * last.is, output + turn * last.os, plans);
}

} // namespace

PackFft::PackFft(int n, int sign, Field &input, Field &output)
    : n_(n), sign_(sign), input_(input.data()), short_length_(n)
{
  for (int k = 0; k < n; ++k)
    roots_.push_back({std::cos(2 * M_PI * k / n), sign * std::sin(2 * M_PI * k / n)});

  // Quarter q of a line holds the modes q, q + 4, q + 8 and so on.
  constexpr int n_pairs = simd::width / 2;
  std::vector<fftw_iodim> loops{{n_pairs, 1, 1}};
  int mode_stride = n_pairs;
  for (; short_length_ > 64 && short_length_ % 4 == 0; mode_stride *= 4) {
    short_length_ /= 4;
    loops.push_back({4, short_length_ * n_pairs, mode_stride});
  }
  const fftw_iodim line{short_length_, n_pairs, mode_stride};
  add_plans(line, loops, sign, reinterpret_cast<fftw_complex *>(input.data()),
            reinterpret_cast<fftw_complex *>(output.data()), plans_);
}

void PackFft::run() const
{
  using simd::Pack;
  const std::array<double, 2> *roots = roots_.data();
  const double sign = sign_;
  for (Offset length = n_, n_lines = 1; length > short_length_; length /= 4, n_lines *= 4) {
    const Offset quarter = length / 4 * simd::width;
    for (Offset line = 0; line < n_lines; ++line) {
      double *x = input_ + 4 * line * quarter;
      for (Offset j = 0; j < length / 4; ++j, x += simd::width) {
        const auto at = [&](int q) { return simd::load(x + q * quarter); };
        const auto set = [&](int q, Pack z) {
          const auto [cos, sin] = roots[q * j * n_lines];
          simd::store(x + q * quarter, cos * z + sin * times_i(z));
        };
        const Pack even_sum = at(0) + at(2);
        const Pack even_difference = at(0) - at(2);
        const Pack odd_sum = at(1) + at(3);
        const Pack odd_difference = sign * times_i(at(1) - at(3));
        simd::store(x, even_sum + odd_sum);
        set(1, even_difference + odd_difference);
        set(2, even_sum - odd_sum);
        set(3, even_difference - odd_difference);
      }
    }
  }
  for (const FftwPlan &plan : plans_)
    plan.execute();
}

} // namespace isochor
