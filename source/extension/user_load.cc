#include <isochor/extension/argument.h>
#include <isochor/extension/reserved_names.h>
#include <isochor/input/spelling.h>
#include <isochor/solid/loads/load.h>

#include <stdexcept>

namespace isochor::extension::detail {
namespace {

/// Each batch of nodes keeps its own arguments, so those constant in time are written only once.
template <int dim>
class UserLoad : public Term<dim> {
public:
  UserLoad(const Law &law, const Section &section, const SetUp &set_up)
      : UserLoad(law, section, set_up, Selection(section, set_up.mesh, Selection::Whole::cells))
  {
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    std::array<double, 3 * batch_size> results;
    for (std::size_t b = 0; b < batches_.size(); ++b) {
      double *batch = batches_[b].data();
      const int *nodes = &nodes_.nodes[b * batch_size];
      const double *weights = &nodes_.weights[b * batch_size];
      const std::size_t n = n_nodes_in(b);
      for (const Argument &argument : arguments_)
        if (!argument.is_steady())
          evaluate(argument, b, state.time);
      for (int d = 0; d < dim; ++d)
        for (std::size_t i = 0; i < n; ++i) {
          batch[(3 + d) * batch_size + i] = state.position[nodes[i]][d];
          batch[(6 + d) * batch_size + i] = state.velocity[nodes[i]][d];
        }
      law_.apply(n, batch, results.data());
      for (int d = 0; d < dim; ++d)
        for (std::size_t i = 0; i < n; ++i)
          force[nodes[i]][d] += weights[i] * results[d * batch_size + i];
    }
  }

  bool depends_on_position() const override { return true; }
  bool depends_on_velocity() const override { return true; }

  void sample_loads(double time, std::vector<double> &values) const override
  {
    for (const Argument &argument : arguments_)
      for (std::size_t i = 0; i < samples_.size() && !argument.is_steady(); ++i)
        std::copy_n(argument.value(samples_[i], time).begin(), argument.n_rows(),
                    std::back_inserter(values));
  }

private:
  UserLoad(const Law &law, const Section &section, const SetUp &set_up, const Selection &selection)
      : law_(law), arguments_(read_arguments(law, section, dim)), nodes_(selection.cells, set_up),
        samples_(sample_points(selection.cells, set_up.mesh)),
        batches_((nodes_.nodes.size() + batch_size - 1) / batch_size,
                 std::vector<double>(batch_length(arguments_)))
  {
    for (std::size_t b = 0; b < batches_.size(); ++b) {
      for (int d = 0; d < dim; ++d)
        for (std::size_t i = 0; i < n_nodes_in(b); ++i)
          batches_[b][d * batch_size + i] = nodes_.reference[b * batch_size + i][d];
      for (const Argument &argument : arguments_)
        evaluate(argument, b, 0);
    }
  }

  std::size_t n_nodes_in(std::size_t b) const
  {
    return std::min(batch_size, nodes_.nodes.size() - b * batch_size);
  }

  void evaluate(const Argument &argument, std::size_t b, double time)
  {
    const std::size_t stride = argument.is_uniform() ? n_nodes_in(b) : 1;
    for (std::size_t i = 0; i < n_nodes_in(b); i += stride)
      argument.fill(argument.value(nodes_.reference[b * batch_size + i], time), batches_[b].data(),
                    i, i + stride);
  }

  const Law &law_;
  std::vector<Argument> arguments_;
  WeightedNodes nodes_;
  std::vector<Point> samples_;
  std::vector<std::vector<double>> batches_;
};

/// The registry keeps the law alive.
template <int dim>
void add_kind(const std::string &name, const std::string &description,
              const std::shared_ptr<const Law> &law)
{
  const auto declare = [=](Schema &structure) {
    Schema &load = structure.user_sections(name, description, reserved::sections);
    Selection::declare_parameters(load);
    declare_entries(*law, {}, reserved::load_entries, load);
  };
  const auto create = [law](const Section &section, const SetUp &set_up) {
    return std::make_unique<UserLoad<dim>>(*law, section, set_up);
  };
  Registry<LoadKind<dim>>::replace(name, {Author::user, declare, create});
}

} // namespace

void add_load(const std::string &section, const std::string &description, Law law)
{
  std::vector<std::string> taken = reserved::sections;
  for (const auto &[name, kind] : Registry<LoadKind<2>>::all())
    if (kind.author == Author::user)
      taken.push_back(name);
  if (spelling::find(section, taken) >= 0)
    throw std::invalid_argument("A structure already has sections '" + section +
                                "'. Choose another name.");
  const auto shared = std::make_shared<const Law>(std::move(law));
  add_kind<2>(section, description, shared);
  add_kind<3>(section, description, shared);
}

} // namespace isochor::extension::detail
