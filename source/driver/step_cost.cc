#include <isochor/driver/step_cost.h>
#include <isochor/fluid/elliptic/fftw_plan.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <memory>
#include <numeric>
#include <sstream>

namespace isochor {
namespace {

/// 64 MB of values and modes, which one rank can hold and plan for in seconds.
constexpr double max_timed_cells = 1 << 22;

double count(const std::vector<int> &n_cells)
{
  return std::accumulate(n_cells.begin(), n_cells.end(), 1.0, std::multiplies<>());
}

double time_whole_pair(std::vector<int> n_cells)
{
  std::reverse(n_cells.begin(), n_cells.end()); // FFTW's last index runs fastest.
  const int rank = static_cast<int>(n_cells.size());
  const auto n = static_cast<std::size_t>(count(n_cells));
  const auto allocate = [](std::size_t size) {
    return std::unique_ptr<double, decltype(&fftw_free)>(fftw_alloc_real(size), fftw_free);
  };
  const auto values = allocate(n);
  const auto modes = allocate(2 * (n / n_cells.back()) * (n_cells.back() / 2 + 1));
  auto *complex_modes = reinterpret_cast<fftw_complex *>(modes.get());
  const FftwPlan forward(
      fftw_plan_dft_r2c(rank, n_cells.data(), values.get(), complex_modes, FFTW_MEASURE));
  const FftwPlan backward(
      fftw_plan_dft_c2r(rank, n_cells.data(), complex_modes, values.get(), FFTW_MEASURE));

  std::vector<double> seconds;
  for (const double begin = wall_seconds(); seconds.size() < 11 || wall_seconds() < begin + 0.5;) {
    for (std::size_t i = 0; i < n; ++i)
      values.get()[i] = static_cast<double>(i % 17);
    const double start = wall_seconds();
    forward.execute();
    backward.execute();
    seconds.push_back(wall_seconds() - start);
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[seconds.size() / 2];
}

} // namespace

double time_fft_pair(const std::vector<int> &n_cells)
{
  std::vector<int> timed = n_cells;
  while (count(timed) > max_timed_cells)
    *std::max_element(timed.begin(), timed.end()) /= 2;
  const auto work = [](double n) { return n * std::log(n); };
  return time_whole_pair(timed) *
         (timed == n_cells ? 1 : work(count(n_cells)) / work(count(timed)));
}

std::string cost_table(const PhaseSeconds &seconds, std::int64_t n_steps, double pair_seconds)
{
  std::ostringstream table;
  table << std::fixed << "  " << std::left << std::setw(16) << "Per step" << std::right
        << std::setw(10) << "ms" << std::setw(10) << "pairs";
  const auto add_row = [&](const char *name, double per_step) {
    table << "\n  " << std::left << std::setw(16) << name << std::right << std::setprecision(4)
          << std::setw(10) << 1e3 * per_step << ' ' << std::setprecision(2) << std::setw(9)
          << per_step / pair_seconds;
  };
  const double n = std::max<double>(n_steps, 1);
  for (std::size_t phase = 0; phase < seconds.size(); ++phase)
    if (seconds[phase] > 0)
      add_row(phase_names[phase], seconds[phase] / n);
  add_row("total", std::accumulate(seconds.begin(), seconds.end(), 0.0) / n);
  add_row("one FFT pair", pair_seconds);
  return table.str();
}

} // namespace isochor
