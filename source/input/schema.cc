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

[[noreturn]] void refuse_defaults(const std::string &name)
{
  throw std::logic_error("The entry '" + name + "' is declared with two different defaults.");
}

} // namespace

Schema::Entry &Schema::declare(const std::string &name, const std::string &description)
{
  Entry *entry = find_by_name(entries, name);
  if (!entry)
    entry = &entries.emplace_back(Entry{name, "", {}, ""});
  extend(entry->description, description);
  return *entry;
}

void Schema::entry(const std::string &name, const std::string &default_value,
                   const std::string &description)
{
  choice(name, {}, default_value, description);
}

void Schema::choice(const std::string &name, const std::vector<std::string> &choices,
                    const std::string &default_value, const std::string &description)
{
  Entry &entry = declare(name, description);
  if (entry.isochor_default.value_or(default_value) != default_value)
    refuse_defaults(name);
  entry.isochor_default = default_value;
  if (entry.user_scopes.empty())
    entry.default_value = default_value;
  for (const std::string &choice : choices)
    if (spelling::find(choice, entry.choices) < 0)
      entry.choices.push_back(choice);
}

void Schema::user_entry(const std::string &name, const std::string &default_value,
                        const std::string &description, const Scope &scope)
{
  Entry &entry = declare(name, description);
  if (!entry.user_scopes.empty() && entry.default_value != default_value)
    refuse_defaults(name);
  entry.default_value = default_value;
  entry.user_scopes.push_back(scope);
}

void Schema::user_choice(const std::string &entry, const std::string &choice)
{
  std::vector<std::string> &choices = declare(entry, "").choices;
  const int place = spelling::find(choice, choices);
  (place < 0 ? choices.emplace_back() : choices[place]) = choice;
}

Schema &Schema::user_sections(const std::string &kind, const std::string &description,
                              const std::vector<std::string> &reserved)
{
  reserved_ = reserved;
  Schema &sections = subsections.emplace_back();
  sections.name = kind;
  sections.description = description;
  sections.author = Author::user;
  sections.is_named = true;
  hide_subsections();
  return sections;
}

void Schema::hide_subsections()
{
  for (auto next = subsections.begin(); next != subsections.end();) {
    const auto kind = next++;
    kind->is_hidden =
        kind->author == Author::isochor && spelling::find(kind->name, reserved_) < 0 &&
        std::any_of(subsections.begin(), subsections.end(), [&](const Schema &other) {
          return other.author == Author::user && spelling::starts_with(kind->name, other.name);
        });
    if (kind->is_hidden)
      hidden_subsections_.splice(hidden_subsections_.end(), subsections, kind);
  }
}

Schema &Schema::section(const std::string &name, const std::string &description)
{
  Schema *section = find_by_name(hidden_subsections_, name);
  if (!section)
    section = find_by_name(subsections, name);
  if (!section || section->author == Author::user) {
    section = &subsections.emplace_back();
    section->name = name;
    hide_subsections();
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

const Schema *Schema::find_section(const std::string &kind, Author reader) const
{
  const Schema *hidden = find_by_name(hidden_subsections_, kind);
  return hidden && reader == Author::isochor ? hidden : find_by_name(subsections, kind);
}

} // namespace isochor
