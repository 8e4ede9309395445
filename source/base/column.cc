#include <isochor/base/column.h>
#include <isochor/base/vec.h>

#include <map>

namespace isochor {
namespace {

constexpr std::array subject_names = {"the run",
                                      "an exact solution",
                                      "a structure",
                                      "a structure's probe",
                                      "a cavity",
                                      "a rigid body",
                                      "a wall's probe",
                                      "a scalar",
                                      "a scalar's condition",
                                      "a fluid probe",
                                      "a meter",
                                      "an open boundary",
                                      "a node",
                                      "a branch"};

/// Sorted, since the order in which files declare them is the linker's.
std::map<std::pair<Subject, std::string>, const Column *> &all_columns()
{
  static std::map<std::pair<Subject, std::string>, const Column *> columns;
  return columns;
}

std::string title(const std::string &owner, const char *name)
{
  return owner.empty() ? name : owner + '.' + name;
}

} // namespace

Column::Column(Subject subject, const char *name, const char *meaning, Kind kind)
    : subject_(subject), name_(name), meaning_(meaning), kind_(kind)
{
  all_columns().emplace(std::pair(subject, name), this);
}

void Column::add(StatisticsRow &row, const std::string &owner, double value) const
{
  row.emplace_back(title(owner, name_), value);
}

void Column::add(StatisticsRow &row, const std::string &owner, const double *vector, int dim) const
{
  const bool is_axial = kind_ == Kind::axial_vector;
  for (int d = is_axial && dim == 2 ? 2 : 0; d < (is_axial ? 3 : dim); ++d)
    row.emplace_back(title(owner, name_) + '_' + axis_names[d], vector[d]);
}

std::string Column::table()
{
  std::string text = "| Of | Column | Meaning |\n|---|---|---|\n";
  const Column *previous = nullptr;
  for (const auto &[key, column] : all_columns()) {
    const Subject subject = column->subject_;
    const bool is_first = !previous || previous->subject_ != subject;
    const bool has_owner = subject > Subject::exact_solution;
    text += std::string("| ") + (is_first ? subject_names.at(static_cast<int>(subject)) : "") +
            " | `" + title(has_owner ? "NAME" : "", column->name_) +
            (column->kind_ == Kind::scalar   ? "`"
             : column->kind_ == Kind::vector ? "_x`…"
                                             : "_z`…") +
            " | " + column->meaning_ + " |\n";
    previous = column;
  }
  return text;
}

} // namespace isochor
