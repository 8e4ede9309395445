#pragma once

#include <isochor/fluid/boundary/cross_section.h>
#include <isochor/input/section.h>

#include <memory>
#include <optional>

namespace isochor {

class Schema;

/// The velocity into the fluid over an opening whose flow rate is given.
class InflowProfile {
public:
  static void declare_parameters(Schema &boundary);
  explicit InflowProfile(const Section &boundary);

  /// `viscosity` is the kinematic one, at a shear rate.
  void fit(std::shared_ptr<const CrossSection> section,
           const std::function<double(double)> &viscosity);

  const Expression &rate() const { return rate_; }
  const CrossSection &section() const { return *section_; }

  /// For a steady flow of 1.
  const std::vector<double> &steady() const { return steady_; }

  /// It lasts until the next call.
  const std::vector<double> &at(double time) const;

private:
  using Complex = std::complex<double>;

  void add_harmonics(double time) const;

  Expression rate_;
  bool is_plug_;
  double period_ = 0; ///< of Womersley's profile
  double viscosity_ = 0;
  std::shared_ptr<const CrossSection> section_;
  std::vector<double> steady_;
  mutable std::vector<std::vector<Complex>> harmonics_; ///< each for a flow of 1, once it is needed
  mutable std::optional<double> time_;
  mutable std::vector<double> values_;
};

} // namespace isochor
