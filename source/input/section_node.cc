#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>

namespace isochor {

Section::Node::Setting *Section::Node::find_setting(const std::string &entry)
{
  const auto found = settings_by_name.find(entry);
  return found == settings_by_name.end() ? nullptr : &*found->second;
}

void Section::Node::add_setting(Setting setting)
{
  const auto added = settings.insert(settings.end(), std::move(setting));
  settings_by_name.emplace(added->name, added);
}

void Section::Node::remove_setting(const std::string &entry)
{
  settings.erase(settings_by_name.at(entry));
  settings_by_name.erase(entry);
}

Section::Node *Section::Node::find_child(const Schema &kind, const std::string &user_name)
{
  const auto found = children_by_key.find({&kind, spelling::folded(user_name)});
  return found == children_by_key.end() ? nullptr : found->second;
}

Section::Node &Section::Node::add_child(const Schema &kind, const std::string &user_name)
{
  Node &child = children.emplace_back();
  child.schema = &kind;
  child.parent = this;
  child.symbols = symbols;
  child.name = user_name;
  child.place = place;
  children_by_key.emplace(std::pair(&kind, spelling::folded(user_name)), &child);
  return child;
}

std::string Section::Node::title() const
{
  return name.empty() ? schema->name : schema->name + " " + name;
}

std::string Section::Node::full_name(const std::string &entry) const
{
  if (!parent)
    return entry;
  return parent->full_name(entry.empty() ? title() : title() + "/" + entry);
}

std::string Section::Node::locate(const std::string &entry)
{
  const Setting *setting = find_setting(entry);
  const std::string what = full_name(entry);
  return (setting ? setting->origin.place : place) + (what.empty() ? "" : ": " + what);
}

} // namespace isochor
