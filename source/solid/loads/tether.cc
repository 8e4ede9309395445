#include <isochor/solid/loads/load.h>
#include <isochor/solid/loads/tether.h>

#include <cmath>

namespace isochor {

template <int dim>
void Tether<dim>::declare_parameters(Schema &tether)
{
  tether.entry("Components", "", "The directions that are held, of x, y, z. Without it, all.");
  tether.entry("Stiffness", "auto",
               "Force per displacement and per unit measure of the set; auto is as stiff as the "
               "step allows.");
  tether.entry("Clamped", "false",
               "Whether a shell's slope is held too. Otherwise the edge is a hinge.");
  tether.entry("Damping", "0",
               "Force per velocity relative to the target and per unit measure of the set.");
  tether.entry(
      "Target", "",
      "The position to hold, as a function of X, Y, Z and t. Without it, the initial one.");
}

template <int dim>
Tether<dim>::Tether(const Section &section, const SetUp &set_up)
    : Tether(section, set_up, Selection(section, set_up.mesh, Selection::Whole::cells))
{
}

template <int dim>
Tether<dim>::Tether(const Section &section, const SetUp &set_up, const Selection &selection)
    : nodes_(selection.cells, set_up), cell_measure_(std::pow(set_up.dx, selection.dimension())),
      automatic_stiffness_(nodes_.size()), damping_(section, "Damping", dim, nodes_),
      is_damped_(!damping_.is_zero())
{
  if (section.has("Components"))
    for (const int d :
         section.selection("Components", {axis_names.begin(), axis_names.begin() + dim}))
      is_held_[d] = 1;
  else
    is_held_.fill(1);

  if (!section.is_auto("Stiffness"))
    stiffness_.emplace(section, "Stiffness", dim, nodes_);

  if (section.has("Target"))
    target_ = PointValues(section.expression("Target", Variables::reference_time, dim, dim), dim,
                          nodes_.reference, sample_points(selection.cells, set_up.mesh));
  else
    for (const int i : nodes_.nodes)
      start_.push_back(set_up.initial_position[set_up.partition.nodes()[i]]);
  if (is_damped_ || is_automatic())
    earlier_target_ = target_;
}

template <int dim>
void Tether<dim>::move_target(double time)
{
  if (target_.expression())
    target_.update(time);
}

template <int dim>
void Tether<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  move_target(state.time);
  const Vec<dim> *rest_offsets =
      rest_offsets_ && *rest_offsets_ ? (*rest_offsets_)->data() : nullptr;
  for (int i = 0; i < nodes_.size(); ++i) {
    const int node = nodes_.nodes[i];
    const double k = stiffness(i);
    const Vec<dim> rest = rest_offsets ? rest_offsets[node] : Vec<dim>{};
    for (int d = 0; d < dim; ++d)
      force[node][d] += is_held_[d] * (k * (target(i)[d] - state.position[node][d] + rest[d]) -
                                       damping(i) * state.velocity[node][d]);
  }
  if ((is_damped_ || damping_time_ > 0) && target_.expression().depends_on_time())
    add_target_drag(state.time, force);
}

template <int dim>
void Tether<dim>::add_target_drag(double time, Vec<dim> *force)
{
  // An interval in proportion to the time does not depend on its unit. The target need not exist
  // before t = 0.
  const double earlier = time == 0 ? 1e-8 : time * (1 - 1e-7);
  earlier_target_.update(earlier);
  for (int i = 0; i < nodes_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      force[nodes_.nodes[i]][d] +=
          is_held_[d] * damping(i) * (target_[i][d] - earlier_target_[i][d]) / (time - earlier);
}

template <int dim>
void Tether<dim>::step_changed()
{
  if (stiffness_)
    stiffness_->step_changed(nodes_);
  damping_.step_changed(nodes_);
  target_.step_changed();
  earlier_target_.step_changed();
}

template <int dim>
void Tether<dim>::sample_loads(double time, std::vector<double> &values) const
{
  target_.sample(time, values);
}

template <int dim>
double Tether<dim>::slip(const Vec<dim> *position, double time)
{
  move_target(time);
  double largest = 0;
  for (int i = 0; i < nodes_.size(); ++i) {
    double square = 0;
    for (int d = 0; d < dim; ++d) {
      const double offset = position[nodes_.nodes[i]][d] - target(i)[d];
      square += is_held_[d] * offset * offset;
    }
    largest = std::max(largest, square);
  }
  return std::sqrt(largest);
}

template <int dim>
void Tether<dim>::add_weight(NodalVectors<dim> &weight) const
{
  for (int i = 0; i < nodes_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      weight[nodes_.nodes[i]][d] += is_held_[d] * nodes_.weights[i] / cell_measure_;
}

template <int dim>
void Tether<dim>::add_stiffness(NodalVectors<dim> &stiffness) const
{
  for (int i = 0; i < nodes_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      stiffness[nodes_.nodes[i]][d] += is_held_[d] * this->stiffness(i);
}

template <int dim>
void Tether<dim>::add_pull(const Vec<dim> *position, double time, NodalVectors<dim> &pull)
{
  move_target(time);
  for (int i = 0; i < nodes_.size(); ++i) {
    const int node = nodes_.nodes[i];
    for (int d = 0; d < dim; ++d)
      pull[node][d] += is_held_[d] * stiffness(i) * (target(i)[d] - position[node][d]);
  }
}

template <int dim>
void Tether<dim>::add_weighted_offset(const Vec<dim> *position, double time,
                                      NodalVectors<dim> &offset)
{
  move_target(time);
  for (int i = 0; i < nodes_.size(); ++i) {
    const int node = nodes_.nodes[i];
    for (int d = 0; d < dim; ++d)
      offset[node][d] +=
          is_held_[d] * nodes_.weights[i] / cell_measure_ * (position[node][d] - target(i)[d]);
  }
}

template <int dim>
void Tether<dim>::move_to_target(double time, NodalVectors<dim> &position)
{
  move_target(time);
  for (int i = 0; i < nodes_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (is_held_[d] > 0)
        position[nodes_.nodes[i]][d] = target(i)[d];
}

template <int dim>
void Tether<dim>::release(NodalVectors<dim> &force) const
{
  for (const int node : nodes_.nodes)
    for (int d = 0; d < dim; ++d)
      force[node][d] *= 1 - is_held_[d];
}

template <int dim>
void Tether<dim>::set_automatic_stiffness(const std::vector<double> &k, double damping_time)
{
  damping_time_ = is_automatic() ? damping_time : 0;
  for (int i = 0; i < nodes_.size(); ++i)
    automatic_stiffness_[i] = k[nodes_.nodes[i]] * nodes_.weights[i] / cell_measure_;
}

template class Tether<2>;
template class Tether<3>;

namespace {
const bool registered =
    register_load<Tether>("Tether", "Springs that hold a part of the structure to a target.");
}

} // namespace isochor
