#include <isochor/input/schema.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <stdexcept>

namespace isochor {
namespace {

template <class List>
auto *find_by_name(List &list, const std::string &name)
{
  const std::string key = spelling::folded(name);
  const auto match = std::find_if(list.begin(), list.end(), [&](const auto &item) {
    return spelling::folded(item.name) == key;
  });
  return match == list.end() ? nullptr : &*match;
}

void extend(std::string &description, const std::string &more)
{
  if (description.find(more) == std::string::npos)
    description += (description.empty() ? "" : " ") + more;
}

} // namespace

void Schema::entry(const std::string &name, const std::string &default_value,
                   const std::string &description)
{
  choice(name, {}, default_value, description);
}

void Schema::choice(const std::string &name, const std::vector<std::string> &choices,
                    const std::string &default_value, const std::string &description)
{
  Entry *entry = find_by_name(entries, name);
  if (!entry)
    entry = &entries.emplace_back(Entry{name, default_value, {}, ""});
  if (entry->default_value != default_value)
    throw std::logic_error("The entry '" + name + "' is declared with two different defaults.");
  extend(entry->description, description);
  for (const std::string &choice : choices)
    if (spelling::find(choice, entry->choices) < 0)
      entry->choices.push_back(choice);
}

Schema &Schema::section(const std::string &name, const std::string &description)
{
  Schema *section = find_by_name(subsections, name);
  if (!section) {
    section = &subsections.emplace_back();
    section->name = name;
  }
  extend(section->description, description);
  return *section;
}

Schema &Schema::named_sections(const std::string &kind, const std::string &description,
                               bool name_is_optional)
{
  Schema &sections = section(kind, description);
  sections.is_named = true;
  sections.name_is_optional |= name_is_optional;
  return sections;
}

const Schema::Entry *Schema::find_entry(const std::string &name) const
{
  return find_by_name(entries, name);
}

const Schema *Schema::find_section(const std::string &kind) const
{
  return find_by_name(subsections, kind);
}

} // namespace isochor
