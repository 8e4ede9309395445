#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/name_lookup.h>
#include <isochor/input/prm_syntax.h>
#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>
#include <isochor/input/text_file.h>

namespace isochor {
namespace {
using spelling::quote;
using spelling::trimmed;
using Node = Section::Node;

constexpr int max_statements = 20'000;
constexpr int max_includes = 100;

std::string without_comment(const std::string &line)
{
  std::size_t hash = line.find('#');
  while (hash != std::string::npos && hash > 0 && line[hash - 1] == '\\')
    hash = line.find('#', hash + 1);
  return trimmed(spelling::replaced(line.substr(0, hash), "\\#", "#"));
}

/// Joins line `i` with those that a backslash continues it on, and moves `i` past them.
std::string next_statement(const std::vector<std::string> &lines, std::size_t &i)
{
  std::string statement;
  while (i < lines.size()) {
    const std::string line = without_comment(lines[i++]);
    statement += line;
    if (line.empty() || line.back() != '\\')
      break;
    statement.pop_back();
  }
  return trimmed(statement);
}

Node &open_section(Node &parent, const std::string &text, const std::string &place)
{
  const SectionTitle title = look_up_section(parent, text, place);
  Node *child = parent.find_child(*title.kind, title.name);
  if (!child) {
    child = &parent.add_child(*title.kind, title.name);
    child->is_present = true;
    child->place = place;
  }
  if (child->name != title.name)
    throw InputError(concat(place, ": ", quote(title.name), " and ", quote(child->name), " (",
                            child->place,
                            ") differ only in letter case. Spell them alike if they are one ",
                            title.kind->name, ", or rename one."));
  return *child;
}

void set_entry(Node &section, const std::string &assignment, const Origin &origin)
{
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0)
    throw InputError(concat(origin.place, ": Cannot read ", quote("set " + assignment),
                            ". Write 'set NAME = VALUE'."));
  const std::string name =
      look_up_entry(section, trimmed(assignment.substr(0, equals)), origin.place);
  if (const Node::Setting *first = section.find_setting(name))
    throw InputError(concat(origin.place, ": ", section.full_name(name),
                            ": This entry is repeated; it was already set at ", first->origin.place,
                            ". Remove one of the two."));
  section.add_setting({name, trimmed(assignment.substr(equals + 1)), origin});
}

class Reader {
public:
  explicit Reader(MPI_Comm comm) : comm_(comm) {}

  /// A file closes the sections that it opens, and no others.
  void read(const std::string &bytes, const std::filesystem::path &path, Node &outermost)
  {
    open_files_.push_back(find_file(path, comm_));
    const std::vector<std::string> lines = decode_lines(bytes, path);
    Node *section = &outermost;
    for (std::size_t i = 0; i < lines.size();) {
      const std::size_t line = i + 1;
      const std::string statement = next_statement(lines, i);
      if (!statement.empty())
        section = obey(statement, {concat(path.string(), ":", line), path.parent_path()}, *section,
                       outermost);
    }
    if (section != &outermost)
      throw InputError(concat(section->locate(), ": This subsection is still open where ",
                              path.string(), " ends. Add the missing 'end'."));
    open_files_.pop_back();
  }

private:
  /// Returns the section that is open afterwards.
  Node *obey(const std::string &statement, const Origin &origin, Node &section,
             const Node &outermost)
  {
    if (++n_statements_ > max_statements)
      throw InputError(concat(origin.place, ": There are more statements than the limit of ",
                              max_statements, ". Shorten the file."));
    const std::string first_word = statement.substr(0, statement.find_first_of(" \t"));
    const std::string keyword = spelling::folded(first_word);
    const std::string rest = trimmed(statement.substr(first_word.size()));
    if (keyword == "subsection")
      return &open_section(section, rest, origin.place);
    if (keyword == "end" && rest.empty()) {
      if (&section == &outermost)
        throw InputError(origin.place + ": This 'end' closes no subsection. Remove it.");
      return section.parent;
    }
    if (keyword == "set")
      set_entry(section, rest, origin);
    else if (keyword == "include")
      include(origin.directory / spelling::unquoted(rest), origin.place, section);
    else
      throw InputError(concat(origin.place, ": Cannot read ", quote(statement),
                              ". A line is 'set NAME = VALUE', 'subsection NAME', 'end', 'include "
                              "FILE' or a # comment; end it with \\ to continue on the next."));
    return &section;
  }

  void include(const std::filesystem::path &path, const std::string &place, Node &section)
  {
    const std::string bytes = read_file(path, max_prm_mebibytes, place, comm_);
    if (std::count(open_files_.begin(), open_files_.end(), find_file(path, comm_)) > 0)
      throw InputError(
          concat(place, ": '", path.string(),
                 "' is already being read, so the includes form a cycle. Remove this one."));
    if (++n_includes_ > max_includes)
      throw InputError(concat(place, ": There are more includes than the limit of ", max_includes,
                              ". Merge some of the files."));
    read(bytes, path, section);
  }

  MPI_Comm comm_;
  std::vector<std::string> open_files_;
  int n_statements_ = 0;
  int n_includes_ = 0;
};

/// A default is written as a comment where a reader has seen that the entry is absent, since it
/// might act otherwise on finding it. So is a named section that the file lacks.
std::string write_section(const Node &node, const std::string &indent, bool as_comment)
{
  std::string text;
  const auto write = [&](const std::string &name, const std::string &value, bool is_comment) {
    text += concat(indent, is_comment ? "# " : "", "set ", name, " = ",
                   spelling::replaced(value, "#", "\\#"), "\n");
  };
  if (node.schema->has_user_entries)
    for (const Node::Setting &setting : node.settings)
      write(setting.name, setting.value, false);
  for (const Schema::Entry &entry : node.schema->entries)
    if (const auto read = node.values_read.find(entry.name); read != node.values_read.end())
      write(entry.name, read->second, as_comment || node.known_absent.count(entry.name) > 0);

  for (const Node &child : node.children) {
    const bool is_comment = as_comment || (child.schema->is_named && !child.is_present);
    const std::string body = write_section(child, indent + "  ", is_comment);
    const std::string margin = indent + (is_comment ? "# " : "");
    if (child.is_present || (!body.empty() && !child.schema->is_hidden))
      text += concat(text.empty() ? "" : "\n", margin, "subsection ",
                     spelling::replaced(child.title(), "#", "\\#"), "\n", body, margin, "end\n");
  }
  return text;
}

} // namespace

void read_prm(const std::string &bytes, const std::string &path, Node &root, MPI_Comm comm)
{
  Reader(comm).read(bytes, path, root);
}

void apply_override(const std::string &assignment, Node &root)
{
  const std::string place = "--set " + quote(assignment);
  const std::vector<std::string> lines = decode_lines(assignment, place);
  const std::size_t equals = lines[0].find('=');
  if (lines.size() > 1 || equals == std::string::npos ||
      lines[0].find('\\', lines[0].size() - 1) != std::string::npos)
    throw InputError(place + ": Write --set 'Section/Entry=VALUE', on one line.");
  const std::string value = trimmed(lines[0].substr(equals + 1));
  const std::vector<std::string> path = spelling::split(lines[0].substr(0, equals), '/');

  Node *section = &root;
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const SectionTitle title = look_up_section(*section, path[i], place);
    Node *child = section->find_child(*title.kind, title.name);
    if (!child && value.empty() && !title.name.empty())
      throw InputError(concat(place, ": The file has no subsection ", quote(path[i]),
                              " to remove an entry from. Check its name."));
    section = child ? child : &section->add_child(*title.kind, title.name);
    if (!section->is_present && !value.empty()) {
      section->is_present = true;
      section->place = place;
    }
  }

  const std::string name = look_up_entry(*section, path.back(), place);
  Node::Setting *setting = section->find_setting(name);
  if (setting && value.empty())
    section->remove_setting(name);
  else if (setting)
    *setting = {name, value, {place, ""}, setting->is_added};
  else if (!value.empty() || section->schema->has_user_entries)
    section->add_setting({name, value, {place, ""}, true});
}

std::string write_prm(const Node &root)
{
  return write_section(root, "", false);
}

} // namespace isochor
