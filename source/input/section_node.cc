#include <isochor/input/section_node.h>
#include <isochor/input/spelling.h>

namespace isochor {

Section::Node::Setting *Section::Node::find_setting(const std::string &entry)
{
  for (Setting &setting : settings)
    if (setting.name == entry)
      return &setting;
  return nullptr;
}

Section::Node *Section::Node::find_child(const Schema &kind, const std::string &user_name)
{
  const std::string wanted = spelling::folded(user_name);
  for (Node &child : children)
    if (child.schema == &kind && child.key == wanted)
      return &child;
  return nullptr;
}

Section::Node &Section::Node::add_child(const Schema &kind, const std::string &user_name)
{
  Node &child = children.emplace_back();
  child.schema = &kind;
  child.parent = this;
  child.symbols = symbols;
  child.name = user_name;
  child.key = spelling::folded(user_name);
  child.place = place;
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
