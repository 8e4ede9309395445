#include <isochor/extension/argument.h>
#include <isochor/geometry/mesh.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <cmath>

namespace isochor::extension::detail {
namespace {

std::size_t count_rows(const std::vector<Argument> &arguments)
{
  return arguments.empty() ? 9 : arguments.back().first_row() + arguments.back().n_rows();
}

} // namespace

Argument::Argument(const Law::Declaration &entry, const Section &section, int dim,
                   std::size_t first_row)
    : kind_(entry.kind), name_(entry.name), section_(section), dim_(dim), first_row_(first_row)
{
  if (kind_ == Kind::positive) {
    constant_ = section.number(name_, Range::positive);
    return;
  }
  const bool is_direction = kind_ == Kind::direction;
  expression_ =
      section.expression(name_, is_direction ? Variables::reference : Variables::reference_time,
                         dim, is_vector() ? dim : 1);
  is_uniform_ = !expression_.depends_on_position();
  is_steady_ = is_direction || expression_.is_steady();
}

Vector Argument::value(const Vector &reference, double time) const
{
  Vector value{constant_, 0, 0};
  for (int d = 0; expression_ && d < (is_vector() ? dim_ : 1); ++d)
    value[d] = expression_(reference, time, d);
  if (kind_ == Kind::direction) {
    const double length = std::hypot(value[0], value[1], value[2]);
    if (length == 0)
      section_.fail(name_, "The direction has zero length at " + format_point(reference, dim_) +
                               ". Give one that vanishes nowhere.");
    for (double &component : value)
      component /= length;
  }
  return value;
}

void Argument::fill(const Vector &value, double *batch, std::size_t begin, std::size_t end) const
{
  for (std::size_t r = 0; r < n_rows(); ++r)
    std::fill_n(batch + (first_row_ + r) * batch_size + begin, end - begin, value[r]);
}

void declare_entries(const Law &law, const Schema::Scope &scope,
                     const std::vector<std::string> &reserved, Schema &section)
{
  for (const Law::Declaration &entry : law.entries)
    if (spelling::find(entry.name, reserved) >= 0)
      section.entry(entry.name, entry.default_value, entry.description);
    else
      section.user_entry(entry.name, entry.default_value, entry.description, scope);
}

std::vector<Argument> read_arguments(const Law &law, const Section &section, int dim)
{
  std::vector<Argument> arguments;
  arguments.reserve(law.entries.size());
  for (const Law::Declaration &entry : law.entries)
    arguments.emplace_back(entry, section.as(Author::user), dim, count_rows(arguments));
  return arguments;
}

std::size_t batch_length(const std::vector<Argument> &arguments)
{
  return count_rows(arguments) * batch_size;
}

} // namespace isochor::extension::detail
