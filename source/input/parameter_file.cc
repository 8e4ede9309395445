#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/parameter_file.h>
#include <isochor/input/prm_syntax.h>
#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>
#include <isochor/input/symbols.h>
#include <isochor/input/text_file.h>

namespace isochor {
namespace {
using Node = Section::Node;

constexpr int max_table_mebibytes = 64;

/// Rank 0 looks now for the files that values may name, so that Section::path() needs no
/// communication and yet gives every rank the same answer.
void find_files(Node &node, MPI_Comm comm)
{
  for (Node::Setting &setting : node.settings)
    setting.file = find_file(setting.origin.directory / spelling::unquoted(setting.value), comm);
  for (Node &child : node.children)
    find_files(child, comm);
}

Table read_table(const Section &section, MPI_Comm comm)
{
  const std::string path = section.path("File");
  const std::string bytes = read_file(path, max_table_mebibytes, section.locate("File"), comm);
  const std::vector<std::string> columns = section.words("Columns");
  if (!columns.empty() && (columns.size() != 2 || columns[0] == columns[1]))
    section.fail("Columns", "Give two titles or numbers: those of the time and of the value. Put a "
                            "title that has a comma in quotation marks.");
  Table table = Table::from_csv(decode_lines(bytes, path, !columns.empty()), path, columns);
  if (section.has("Period")) {
    const double period = section.number("Period", Range::positive);
    if (table.last_time() - table.first_time() > period * (1 + 1e-6))
      section.fail("Period", concat("The rows run from ", table.first_time(), " to ",
                                    table.last_time(), ", which is longer than the period of ",
                                    period, ". Check the units, or cut the table to one period."));
    table.repeat(period);
  } else if (section.choice("Outside") == "hold") {
    table.hold_ends();
  }
  return table;
}

void refuse_unused_additions(Node &constants)
{
  std::vector<std::string> in_file;
  for (const Node::Setting &setting : constants.settings)
    if (!setting.is_added)
      in_file.push_back(setting.name);
  for (const Node::Setting &setting : constants.settings)
    if (setting.is_added && !constants.symbols->is_used(setting.name))
      throw InputError(concat(
          constants.locate(setting.name), ": The file has no such constant, and nothing uses it.",
          spelling::suggestion(setting.name, in_file),
          in_file.empty() ? " Remove it" : " Its constants are: ", in_file, "."));
}

void refuse_unread(Node &node)
{
  if (node.schema->has_user_entries) {
    refuse_unused_additions(node);
    return;
  }
  for (const Node::Setting &setting : node.settings)
    if (!setting.value.empty() && node.values_read.count(setting.name) == 0)
      throw InputError(node.locate(setting.name) +
                       ": This entry has no effect with the other settings of its section. Remove "
                       "it.");
  for (Node &child : node.children)
    refuse_unread(child);
}

} // namespace

struct ParameterFile::Contents {
  static ParameterFile load(const std::string &bytes, const std::string &path, const Schema &schema,
                            const std::vector<std::string> &overrides, MPI_Comm comm);

  Schema schema;
  Node root;
  std::shared_ptr<Symbols> symbols = std::make_shared<Symbols>();
};

ParameterFile ParameterFile::Contents::load(const std::string &bytes, const std::string &path,
                                            const Schema &schema,
                                            const std::vector<std::string> &overrides,
                                            MPI_Comm comm)
{
  ParameterFile file;
  file.contents_ = std::make_shared<Contents>();
  Contents &contents = *file.contents_;
  contents.schema = schema;
  declare_parameters(contents.schema);
  Node &root = contents.root;
  root.schema = &contents.schema;
  root.symbols = contents.symbols.get();
  root.place = path;
  root.is_present = true;

  read_prm(bytes, path, root, comm);
  for (const std::string &assignment : overrides)
    apply_override(assignment, root);
  find_files(root, comm);

  if (Node *constants = root.find_child(*root.schema->find_section("Constants"), ""))
    for (const Node::Setting &setting : constants->settings) {
      const std::string where = constants->locate(setting.name);
      if (setting.value.empty())
        throw InputError(where + ": This constant has no value. Give it one, or remove it.");
      root.symbols->add_constant(setting.name, setting.value, where);
    }
  for (const Section &table : file.root().sections("Table"))
    root.symbols->add_table(table.name(), read_table(table, comm), table.locate());
  return file;
}

void ParameterFile::declare_parameters(Schema &root)
{
  root.section("Constants", "Names for numbers, as in 'set N = 64', for use in any expression. "
                            "They may use each other in any order, and pi, dx and dt.")
      .has_user_entries = true;

  Schema &table = root.named_sections(
      "Table", "A measured waveform, interpolated linearly. Any expression may use it as NAME(t).");
  table.entry("File", "", "A CSV file with increasing times, and values.");
  table.entry("Columns", "",
              "The titles or numbers of the time's and the value's column, if there are more than "
              "two.");
  table.entry("Period", "", "If it is set, the waveform repeats after this time.");
  table.choice("Outside", {"error", "hold"}, "error",
               "What a table without a period does before its first row and after its last: end "
               "the run, or hold the nearest value.");
}

ParameterFile ParameterFile::read(const std::string &path, const Schema &schema,
                                  const std::vector<std::string> &overrides, MPI_Comm comm)
{
  return Contents::load(read_file(path, max_prm_mebibytes, "", comm), path, schema, overrides,
                        comm);
}

ParameterFile ParameterFile::parse(const std::string &text, const Schema &schema,
                                   const std::vector<std::string> &overrides)
{
  return Contents::load(text, "input.prm", schema, overrides, MPI_COMM_SELF);
}

Section ParameterFile::root() const
{
  return Section({contents_, &contents_->root});
}

void ParameterFile::define_dx(double dx)
{
  contents_->symbols->define_dx(dx);
}

void ParameterFile::define_dt(double dt)
{
  contents_->symbols->define_dt(dt);
}

void ParameterFile::define_dt(std::shared_ptr<VaryingStep> dt)
{
  contents_->symbols->define_dt(std::move(dt));
}

void ParameterFile::refuse_unread_entries() const
{
  contents_->symbols->check_constants();
  refuse_unread(contents_->root);
}

std::string ParameterFile::used_values() const
{
  return write_prm(contents_->root);
}

} // namespace isochor
