#pragma once

#include <isochor/solid/elements/stress.h>
#include <isochor/solid/loads/tether.h>

#include <memory>
#include <string>
#include <vector>

namespace isochor {

template <int dim>
class Directors;

/// The sum of a structure's materials, active stresses, loads and damping.
template <int dim>
class Forces final : public Term<dim> {
public:
  static void declare_parameters(Schema &structure);

  /// `all_nodes` are the owned ones, and `directors` those of a shell that bends. It does not
  /// communicate, and may throw on some ranks alone.
  Forces(const Section &structure, const SetUp &set_up, WeightedNodes all_nodes,
         Directors<dim> *directors = nullptr);

  void before_forces(const NodalState<dim> &state) override;
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void after_step(const NodalState<dim> &state) override;
  void keep_state(StateList &state) override;
  bool depends_on_position() const override;
  bool depends_on_velocity() const override;
  void step_changed() override;
  void sample_loads(double time, std::vector<double> &values) const override;
  void sample_moduli(double time, std::vector<double> &values) const override;

  /// See Stress::peak().
  double peak_stress() const;

  bool empty() const { return terms_.empty(); }

  /// One for each section: "neo-Hookean", "Tether clamp".
  const std::vector<std::string> &labels() const { return labels_; }

  const std::vector<const Stress<dim> *> &stresses() const { return stresses_; }
  const std::vector<Tether<dim> *> &tethers() const { return tethers_; }

private:
  void add_stresses(const Section &structure, const SetUp &set_up, Directors<dim> *directors);
  void add_loads(const Section &structure, const SetUp &set_up);
  void add(std::unique_ptr<Term<dim>> term, const std::string &label);

  std::vector<std::unique_ptr<Term<dim>>> terms_;
  std::vector<std::string> labels_;
  std::vector<const Stress<dim> *> stresses_;
  std::vector<Tether<dim> *> tethers_;
};

} // namespace isochor
