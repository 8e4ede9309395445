#pragma once

#include <isochor/solid/loads/nodal_coefficient.h>
#include <isochor/solid/loads/point_values.h>
#include <isochor/solid/term.h>

#include <optional>

namespace isochor {

/// A spring and a dashpot from each node of a set to its target: k (X* − X) + η (U* − U) per unit
/// measure of the set.
template <int dim>
class Tether : public Term<dim> {
public:
  static void declare_parameters(Schema &tether);

  Tether(const Section &section, const SetUp &set_up);

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  bool depends_on_position() const override { return !stiffness_ || !stiffness_->is_zero(); }
  bool depends_on_velocity() const override { return is_damped_; }
  void step_changed() override;
  void sample_loads(double time, std::vector<double> &values) const override;

  /// The largest distance of an owned node from its target, in the tethered components.
  double slip(const Vec<dim> *position, double time);

  bool is_automatic() const { return !stiffness_; }
  bool has_moving_target() const
  {
    return target_.expression() && target_.expression().depends_on_time();
  }
  bool follows_step() const { return !stiffness_ || stiffness_->follows_step(); }

  /// These take a value for every owned node; see Tethers.
  void use_rest_offsets(const std::optional<NodalVectors<dim>> &all) { rest_offsets_ = &all; }
  void add_stiffness(NodalVectors<dim> &stiffness) const;
  void add_pull(const Vec<dim> *position, double time, NodalVectors<dim> &pull);
  void add_weight(NodalVectors<dim> &weight) const;
  void add_weighted_offset(const Vec<dim> *position, double time, NodalVectors<dim> &offset);
  void move_to_target(double time, NodalVectors<dim> &position);
  void release(NodalVectors<dim> &force) const;
  void set_automatic_stiffness(const std::vector<double> &k, double damping_time);

private:
  Tether(const Section &section, const SetUp &set_up, const Selection &selection);

  double stiffness(int i) const { return stiffness_ ? (*stiffness_)[i] : automatic_stiffness_[i]; }
  double damping(int i) const { return damping_[i] + damping_time_ * automatic_stiffness_[i]; }
  const double *target(int i) const { return target_.expression() ? target_[i] : start_[i].data(); }
  void move_target(double time);
  void add_target_drag(double time, Vec<dim> *force);

  WeightedNodes nodes_;
  double cell_measure_; ///< dx to the dimension of the set
  Vec<dim> is_held_{};  ///< 1 or 0 for each component
  std::optional<NodalCoefficient> stiffness_;
  std::vector<double> automatic_stiffness_;
  double damping_time_ = 0; ///< of the automatic stiffness
  NodalCoefficient damping_;
  bool is_damped_;
  const std::optional<NodalVectors<dim>> *rest_offsets_ = nullptr;
  std::vector<Point> start_;
  PointValues target_;
  PointValues earlier_target_;
};

} // namespace isochor
