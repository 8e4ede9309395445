#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/name_lookup.h>
#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>

#include <functional>

namespace isochor {
namespace {
using spelling::quote;
using Holds = std::function<bool(const Schema &)>;

constexpr std::size_t max_name_length = 100;

/// The subsection with the longest name that `title` starts with.
const Schema *kind_of(const Schema &parent, const std::string &title)
{
  const Schema *longest = nullptr;
  for (const Schema &kind : parent.subsections)
    if (spelling::starts_with(title, kind.name) &&
        (!longest || kind.name.size() > longest->name.size()))
      longest = &kind;
  return longest;
}

void collect_locations(const Schema &schema, const std::string &path, const Holds &holds,
                       std::vector<std::string> &locations)
{
  if (holds(schema))
    locations.push_back(path.empty() ? "at the top level" : "in subsection " + path);
  for (const Schema &child : schema.subsections)
    collect_locations(
        child, concat(path, path.empty() ? "" : "/", child.name, child.is_named ? " NAME" : ""),
        holds, locations);
}

/// The other sections that declare a name. If one of them encloses this, an `end` may be missing.
std::string other_locations(const Section::Node &section, const Holds &holds,
                            const std::string &place)
{
  const Section::Node *root = &section;
  const Section::Node *unclosed = nullptr;
  for (; root->parent; root = root->parent)
    if (!unclosed && holds(*root->parent->schema))
      unclosed = root;
  std::vector<std::string> locations;
  collect_locations(*root->schema, "", holds, locations);

  std::string advice;
  for (const std::string &location : locations)
    advice += (advice.empty() ? " It belongs " : " or ") + location;
  if (!advice.empty())
    advice += ".";
  if (unclosed && place.rfind("--set", 0) != 0)
    advice +=
        concat(" Is the 'end' of subsection ", section.title(), " (", section.place, ") missing?");
  return advice;
}

template <class List>
std::vector<std::string> names_of(const List &declared)
{
  std::vector<std::string> names;
  names.reserve(declared.size());
  for (const auto &item : declared)
    names.push_back(item.name);
  return names;
}

[[noreturn]] void refuse(const std::string &what, const Section::Node &section,
                         const std::string &place, std::string advice,
                         const std::vector<std::string> &known)
{
  if (advice.empty())
    advice = known.empty() ? " Remove it." : concat(" Known here: ", known, ".");
  throw InputError(concat(place, ": Unknown ", what,
                          section.parent ? " in " + section.full_name() : " at the top level", ".",
                          advice));
}

} // namespace

SectionTitle look_up_section(const Section::Node &parent, const std::string &title,
                             const std::string &place)
{
  const std::string words = spelling::single_spaced(title);
  const Schema *kind = kind_of(*parent.schema, words);
  if (!kind) {
    const std::vector<std::string> known = names_of(parent.schema->subsections);
    std::string advice = other_locations(
        parent, [&](const Schema &schema) { return kind_of(schema, words) != nullptr; }, place);
    // The user's name, of any number of words, may follow the kind.
    for (std::size_t end = words.size(); advice.empty() && end != std::string::npos && end > 0;
         end = words.rfind(' ', std::min(end - 1, max_name_length)))
      advice = spelling::suggestion(words.substr(0, end), known);
    refuse("subsection " + quote(words), parent, place, advice, known);
  }

  std::string name = words + " ";
  for (auto n = std::count(kind->name.begin(), kind->name.end(), ' '); n >= 0; --n)
    name.erase(0, name.find(' ') + 1);
  name = spelling::trimmed(name);
  if (!kind->is_named && !name.empty())
    throw InputError(
        concat(place, ": Subsection ", kind->name, " takes no name. Remove ", quote(name), "."));
  if (kind->is_named && !kind->name_is_optional && name.empty())
    throw InputError(concat(place, ": Subsection ", kind->name,
                            " needs a name of your choice, as in '", kind->name, " first'."));
  if (name.size() > max_name_length)
    throw InputError(concat(place, ": The name is longer than the limit of ", max_name_length,
                            " bytes. Shorten it."));
  return {kind, name};
}

std::string look_up_entry(const Section::Node &section, const std::string &entry,
                          const std::string &place)
{
  if (section.schema->has_user_entries)
    return entry;
  if (const Schema::Entry *declared = section.schema->find_entry(entry))
    return declared->name;

  const std::vector<std::string> known = names_of(section.schema->entries);
  std::string advice = spelling::suggestion(entry, known);
  if (const Schema *kind = section.schema->find_section(entry, Author::user))
    advice = " " + kind->name + " is a subsection; set one of its entries.";
  advice += other_locations(
      section, [&](const Schema &schema) { return schema.find_entry(entry) != nullptr; }, place);
  refuse("entry " + quote(entry), section, place, advice, known);
}

} // namespace isochor
