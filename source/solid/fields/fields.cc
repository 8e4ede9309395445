#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/fields/file_arrays.h>
#include <isochor/solid/fields/harmonic.h>

namespace isochor {
namespace {

/// A node whose shape function is smaller at a point is left out there, so it may lack a value.
constexpr double least_weight = 1e-12;

enum class Source { array, harmonic, formula };

Source source_of(const Section &field)
{
  const bool is_harmonic = field.has("Zero on") || field.has("One on");
  if (int{field.has("Array")} + int{is_harmonic} + int{field.has("Value")} != 1)
    field.fail("", "A field has an Array, or Zero on and One on, or a Value. Give it exactly one "
                   "of the three.");
  return is_harmonic ? Source::harmonic : (field.has("Array") ? Source::array : Source::formula);
}

bool has_components(const std::string &formula)
{
  int depth = 0;
  for (const char c : formula) {
    depth += int{c == '('} - int{c == ')'};
    if (depth == 0 && (c == ',' || c == ';'))
      return true;
  }
  return false;
}

bool has_array(const VisualMesh &output, const std::string &name)
{
  for (const auto *arrays : {&output.point_data, &output.cell_data})
    for (const VisualMesh::Array &array : *arrays)
      if (array.name == name)
        return true;
  return false;
}

} // namespace

void Fields::declare_parameters(Schema &field)
{
  field.entry("Array", "",
              "The name of point or cell data in a mesh file, or those of a vector's components.");
  field.entry("File", "", "The file that has the Array. Without it, the mesh's.");
  field.entry("Zero on", "", "In place of an Array: the sets on which a harmonic function is 0.");
  field.entry("One on", "", "The sets on which it is 1.");
  field.entry("Value", "",
              "In place of both: a scalar or a vector, as a function of X, Y, Z and other fields.");
}

Fields::Fields(const Mesh &mesh) : mesh_{mesh.dim, mesh.nodes, mesh.blocks, {}} {}

std::shared_ptr<Fields> Fields::create(const Section &structure,
                                       const std::vector<Section> &sections, const Mesh &mesh,
                                       MPI_Comm comm)
{
  if (sections.empty())
    return nullptr;
  const auto fields = std::make_shared<Fields>(mesh);
  define_point_variables(structure, fields);
  FileArrays files(structure.section("Mesh"), mesh, comm);
  for (const Section &section : sections)
    if (source_of(section) == Source::array) {
      fields->add(section, {files.read(section)});
    } else if (source_of(section) == Source::harmonic) {
      MeshArray harmonic{section.name(), true, 1, solve_harmonic(section, mesh, comm)};
      MeshArray gradient{section.name() + "_gradient", true, mesh.dim,
                         nodal_gradient(harmonic.values, mesh)};
      fields->add(section, {std::move(harmonic)});
      fields->add(section, {std::move(gradient)});
    }
  // A formula sees only those before it, so none can depend on itself.
  for (const Section &section : sections)
    if (source_of(section) == Source::formula) {
      const int n = has_components(section.text("Value")) ? mesh.dim : 1;
      Expression formula = section.expression("Value", Variables::reference, mesh.dim, n);
      if (formula.depends_on_step())
        section.fail("Value", "A field cannot follow an automatic dt. Write it without dt.");
      fields->add(section, {{section.name(), false, n, {}}, std::move(formula)});
    }
  return fields;
}

void Fields::add(const Section &section, Quantity quantity)
{
  const int n = quantity.array.n_components;
  quantity.first_variable = static_cast<int>(names_.size());
  for (int k = 0; k < n; ++k) {
    std::string name = section.name();
    if (n > 1)
      name += "_" + (n <= 3 ? axis_names[k] : std::to_string(k + 1));
    check_variable_name(section, name);
    if (std::find(names_.begin(), names_.end(), name) != names_.end())
      section.fail("", "Another field already gives the name " + name + ". Rename one of them.");
    names_.push_back(name);
    quantity_of_variable_.push_back(static_cast<int>(quantities_.size()));
  }
  quantities_.push_back(std::move(quantity));
  point_.reset();
}

void Fields::move_to(const Point &point)
{
  point_ = point;
  cell_.reset();
  values_.assign(names_.size(), std::nullopt);
}

double Fields::interpolate(const MeshArray &array, int component, const Point &point)
{
  if (!cell_) {
    if (!locator_)
      locator_.emplace(mesh_);
    std::optional<CellPoint> found = locator_->find(point);
    if (!found)
      return std::nan("");
    cell_ = found->cell;
    weights_ = std::move(found->shapes.values);
  }
  const auto value = [&](std::size_t i) {
    return array.values[i * array.n_components + component];
  };
  if (!array.is_nodal)
    return value(*cell_);
  // Differences keep a uniform value exact, as conditions such as `region == 2` need.
  const int *nodes = mesh_.blocks.nodes_of(*cell_);
  const double nearest =
      value(nodes[std::max_element(weights_.begin(), weights_.end()) - weights_.begin()]);
  double change = 0;
  for (std::size_t a = 0; a < weights_.size(); ++a)
    if (std::abs(weights_[a]) > least_weight)
      change += weights_[a] * (value(nodes[a]) - nearest);
  return nearest + change;
}

double Fields::value(int variable, const Point &point)
{
  if (point_ != point)
    move_to(point);
  if (const std::optional<double> known = values_[variable])
    return *known;
  const Quantity &quantity = quantities_[quantity_of_variable_[variable]];
  const int component = variable - quantity.first_variable;
  return values_[variable].emplace(quantity.formula
                                       ? evaluate_unchecked(quantity.formula, point, 0, component)
                                       : interpolate(quantity.array, component, point));
}

void Fields::visualize(const Partition &partition, VisualMesh &output)
{
  if (visual_arrays_.empty())
    for (const Quantity &quantity : quantities_)
      visual_arrays_.push_back(visual_array(quantity, partition));
  for (std::size_t i = 0; i < quantities_.size(); ++i) {
    VisualMesh::Array array = visual_arrays_[i];
    while (has_array(output, array.name))
      array.name = "field_" + array.name;
    (quantities_[i].array.is_nodal ? output.point_data : output.cell_data).push_back(array);
  }
}

VisualMesh::Array Fields::visual_array(const Quantity &quantity, const Partition &partition)
{
  const MeshArray &array = quantity.array;
  const int n = array.n_components;
  VisualMesh::Array visual{array.name, n == 2 ? 3 : n, {}};
  const auto append = [&](const auto &component) {
    for (int k = 0; k < visual.n_components; ++k) {
      const auto value = k < n ? static_cast<float>(component(k)) : 0;
      visual.values.push_back(std::isfinite(value) ? value : 0);
    }
  };
  if (array.is_nodal) {
    for (const std::size_t node : partition.nodes())
      append([&](int k) { return array.values[node * n + k]; });
    return visual;
  }
  int local_cell = 0;
  for (const Cells &cells : partition.blocks()) {
    const ShapeTable center = tabulate(cells.type(), Rule::center);
    for (int i = 0; i < cells.size(); ++i) {
      const int c = partition.mesh_cell(local_cell++);
      const Point point = Frame(center, 0, mesh_.blocks.nodes_of(c), mesh_.nodes.data()).position;
      const Visit visit(this, c, center, 0, point);
      append([&](int k) { return value(quantity.first_variable + k, point); });
    }
  }
  return visual;
}

Fields::Visit::Visit(Fields *fields, int cell, const ShapeTable &table, int q, const Point &point)
    : fields_(fields)
{
  if (fields == nullptr)
    return;
  fields->move_to(point);
  fields->cell_ = cell;
  const double *weights = &table.values[std::size_t(q) * table.n_nodes];
  fields->weights_.assign(weights, weights + table.n_nodes);
}

Fields::Visit::~Visit()
{
  if (fields_ != nullptr)
    fields_->point_.reset();
}

} // namespace isochor
