#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/input_list.h>
#include <isochor/input/section.h>
#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>
#include <isochor/input/symbols.h>

#include <cmath>
#include <limits>

namespace isochor {
namespace {
using spelling::quote;

/// An entry as one author sees it. Looking does not count as reading.
struct EntryView {
  EntryView(Section::Node &node, const std::string &entry, Author reader)
      : declared(node.schema->find_entry(entry))
  {
    if (!declared)
      throw std::logic_error("The entry '" + node.full_name(entry) + "' was never declared.");
    const bool is_isochors = reader == Author::isochor && declared->isochor_default;
    const auto applies = [&](const Schema::Scope &scope) {
      return scope.entry.empty() ||
             spelling::folded(spelling::unquoted(EntryView(node, scope.entry, reader).value)) ==
                 spelling::folded(scope.choice);
    };
    is_hidden = is_isochors &&
                std::any_of(declared->user_scopes.begin(), declared->user_scopes.end(), applies);
    setting = is_hidden ? nullptr : node.find_setting(declared->name);
    value = is_set()      ? setting->value
            : is_isochors ? declared->isochor_default.value_or("")
                          : declared->default_value;
  }

  bool is_set() const { return setting && !setting->value.empty(); }

  const Schema::Entry *declared;
  const Section::Node::Setting *setting = nullptr;
  bool is_hidden = false; ///< by a user's entry of the same name
  std::string value;      ///< the file's, else the default, else empty
};

const Schema &declared_section(const Section::Node &node, const std::string &kind, Author reader)
{
  if (const Schema *declared = node.schema->find_section(kind, reader))
    return *declared;
  throw std::logic_error("The section '" + node.full_name(kind) + "' was never declared.");
}

int place_among(const std::vector<std::string> &choices, const std::string &word,
                const Section &section, const std::string &entry)
{
  const int place = spelling::find(spelling::unquoted(word), choices);
  if (place < 0)
    section.fail(entry,
                 concat("Unknown choice ", quote(word), ".", spelling::suggestion(word, choices),
                        choices.empty() ? " There is nothing to choose from; remove the entry"
                                        : " The choices are: ",
                        choices, "."));
  return place;
}

double whole_number(double value, double largest, Range range, const Section &section,
                    const std::string &entry)
{
  const double whole = std::round(value);
  if (std::abs(value) > largest)
    section.fail(entry, concat(value, " is beyond the limit of ", largest, ". Make it smaller."));
  if (std::abs(value - whole) > 1e-13 * std::max(1.0, std::abs(value)) ||
      (range == Range::positive && whole == 0)) {
    std::ostringstream digits;
    digits.precision(15);
    digits << value;
    section.fail(entry, "This must be a whole number, but it is " + digits.str() +
                            ". Round it with ceil(), floor() or round().");
  }
  return whole;
}

/// At the commas, but not at those of an item in quotation marks.
std::vector<std::string> split_words(const std::string &text)
{
  std::vector<std::string> words;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t first = std::min(text.find_first_not_of(" \t", start), text.size());
    const bool is_quoted = text[first] == '"' || text[first] == '\'';
    const std::size_t closing = is_quoted ? text.find(text[first], first + 1) : std::string::npos;
    const std::size_t end =
        std::min(text.find(',', closing == std::string::npos ? start : closing), text.size());
    words.push_back(spelling::trimmed(text.substr(start, end - start)));
    start = end + 1;
  }
  return words;
}

} // namespace

const std::string &Section::name() const
{
  return node_->name;
}

Section Section::section(const std::string &name) const
{
  const Schema &kind = declared_section(*node_, name, reader_);
  Node *child = node_->find_child(kind, "");
  return Section({node_, child ? child : &node_->add_child(kind, "")});
}

std::vector<Section> Section::sections(const std::string &kind) const
{
  const Schema &declared = declared_section(*node_, kind, reader_);
  std::vector<Section> found;
  for (Node &child : node_->children)
    if (child.schema == &declared && child.is_present)
      found.emplace_back(std::shared_ptr<Node>(node_, &child));
  return found;
}

bool Section::has(const std::string &entry) const
{
  const EntryView view(*node_, entry, reader_);
  if (!view.is_set() && !view.is_hidden)
    node_->known_absent.insert(view.declared->name);
  return view.is_set();
}

bool Section::is_auto(const std::string &entry) const
{
  if (spelling::folded(EntryView(*node_, entry, reader_).value) != "auto")
    return false;
  text(entry);
  return true;
}

std::string Section::text(const std::string &entry) const
{
  const EntryView view(*node_, entry, reader_);
  const Schema::Entry &declared = *view.declared;
  if (view.value.empty())
    fail(entry, concat("This entry is required. Add 'set ", declared.name, " = ...'",
                       node_->parent ? " to subsection " + node_->title() : " at the top level",
                       declared.choices.empty() ? "" : ", with one of: ", declared.choices, ".",
                       declared.description.empty() ? "" : " (" + declared.description + ")"));
  if (!view.is_hidden)
    node_->values_read[declared.name] = view.value;
  return view.value;
}

Expression Section::expression(const std::string &entry, Variables variables, int n_coordinates,
                               int n_components,
                               const std::vector<std::string> &argument_names) const
{
  const std::string value = text(entry);
  if (spelling::folded(value) == "auto")
    fail(entry, "This cannot be 'auto' here. Give it a value.");
  const Node *scope = node_.get();
  while (scope->parent && scope->point_variables.expired())
    scope = scope->parent;
  return node_->symbols->compile(value, variables, n_coordinates, n_components, argument_names,
                                 locate(entry), scope->point_variables.lock().get());
}

std::vector<double> Section::numbers(const std::string &entry, int n, Range range) const
{
  const Expression formula = expression(entry, Variables::none, 0, n);
  if (formula.depends_on_step())
    fail(entry, "This is a fixed number, but it uses dt, which changes while the step is "
                "automatic. Write it without dt, or set Time/Step.");
  std::vector<double> values(n);
  for (int i = 0; i < n; ++i) {
    values[i] = formula(0.0, i);
    if ((range == Range::positive && values[i] <= 0) ||
        (range == Range::non_negative && values[i] < 0))
      fail(entry,
           concat(n == 1 ? "The value" : concat("Component ", i + 1), " is ", values[i],
                  ". It must be ", range == Range::positive ? "positive." : "zero or positive."));
  }
  return values;
}

double Section::number(const std::string &entry, Range range) const
{
  return numbers(entry, 1, range)[0];
}

long Section::integer(const std::string &entry, Range range) const
{
  return static_cast<long>(whole_number(number(entry, range), 1e15, range, *this, entry));
}

std::vector<int> Section::integers(const std::string &entry, int n, Range range) const
{
  std::vector<int> values;
  for (const double value : numbers(entry, n, range))
    values.push_back(static_cast<int>(
        whole_number(value, std::numeric_limits<int>::max(), range, *this, entry)));
  return values;
}

bool Section::flag(const std::string &entry) const
{
  const std::string value = text(entry);
  const int place = spelling::find(spelling::unquoted(value),
                                   {"false", "true", "no", "yes", "off", "on", "0", "1"});
  if (place < 0)
    fail(entry, quote(value) + " is neither true nor false. Write one of those.");
  return place % 2 == 1;
}

std::string Section::choice(const std::string &entry) const
{
  const std::vector<std::string> &choices = EntryView(*node_, entry, reader_).declared->choices;
  return choices[place_among(choices, text(entry), *this, entry)];
}

std::vector<std::string> Section::words(const std::string &entry) const
{
  if (EntryView(*node_, entry, reader_).value.empty())
    return {};
  std::vector<std::string> words = split_words(text(entry));
  for (std::string &word : words) {
    word = spelling::unquoted(word);
    if (word.empty())
      fail(entry, quote(text(entry)) + " has an empty item. Remove the spare comma.");
  }
  return words;
}

std::vector<int> Section::selection(const std::string &entry,
                                    const std::vector<std::string> &choices) const
{
  std::vector<int> places;
  for (const std::string &word : words(entry)) {
    const int place = place_among(choices, word, *this, entry);
    if (std::find(places.begin(), places.end(), place) != places.end())
      fail(entry, quote(word) + " is listed twice. Remove one.");
    places.push_back(place);
  }
  return places;
}

std::string Section::path(const std::string &entry) const
{
  const std::string value = spelling::unquoted(text(entry));
  const EntryView view(*node_, entry, reader_);
  const Node::Setting *setting = view.setting;
  if (setting)
    input_list::add(setting->origin.directory / value);
  if (!setting || setting->file.empty())
    fail(entry, concat("There is no file '",
                       setting ? (setting->origin.directory / value).string() : value,
                       "'. A path is relative to the file that names it, or in --set to the "
                       "working directory."));
  node_->values_read[view.declared->name] = setting->file;
  return setting->file;
}

std::string Section::locate(const std::string &entry) const
{
  const Schema::Entry *declared = node_->schema->find_entry(entry);
  return node_->locate(declared ? declared->name : entry);
}

void Section::fail(const std::string &entry, const std::string &problem) const
{
  throw InputError(locate(entry) + ": " + problem);
}

} // namespace isochor
