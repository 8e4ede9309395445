#include <isochor/base/text.h>
#include <isochor/input/reference.h>
#include <isochor/input/spelling.h>

#include <nlohmann/json.hpp>

namespace isochor {
namespace {

constexpr std::size_t line_width = 100;

std::string title(const Schema &section)
{
  if (!section.is_named)
    return section.name;
  return section.name + (section.name_is_optional ? " [NAME]" : " NAME");
}

std::string on_one_line(const std::string &text)
{
  return spelling::single_spaced(spelling::replaced(text, "\n", " "));
}

std::string as_comment(const std::string &text, const std::string &indent)
{
  if (text.empty())
    return "";
  std::string lines;
  std::string line = indent + "#";
  for (const std::string &word : spelling::split(on_one_line(text), ' ')) {
    if (line.size() + 1 + word.size() > line_width) {
      lines += line + "\n";
      line = indent + "#";
    }
    line += " " + word;
  }
  return lines + line + "\n";
}

std::string prm_body(const Schema &section, const std::string &indent)
{
  std::string text;
  for (const Schema::Entry &entry : section.entries)
    text +=
        concat(text.empty() ? "" : "\n", as_comment(entry.description, indent),
               entry.choices.empty() ? "" : as_comment(concat("One of: ", entry.choices), indent),
               indent, spelling::trimmed("set " + entry.name + " = " + entry.default_value), "\n");
  for (const Schema &child : section.subsections)
    text +=
        concat(text.empty() ? "" : "\n", as_comment(child.description, indent), indent,
               "subsection ", title(child), "\n", prm_body(child, indent + "  "), indent, "end\n");
  return text;
}

/// Keeps the *, _ and | of a formula from being read as markup, except between backticks.
std::string escaped(const std::string &text)
{
  std::string result;
  bool is_code = false;
  for (const char c : on_one_line(text)) {
    is_code = is_code != (c == '`');
    if (c == '|' || (!is_code && (c == '*' || c == '_' || c == '<')))
      result += '\\';
    result += c;
  }
  return result;
}

std::string markdown_row(const Schema::Entry &entry)
{
  std::string meaning = entry.description;
  for (std::size_t i = 0; i < entry.choices.size(); ++i)
    meaning += concat(i == 0 ? " One of `" : ", `", entry.choices[i],
                      i + 1 == entry.choices.size() ? "`." : "`");
  return concat("| `", entry.name, "` | ",
                entry.default_value.empty() ? "" : escaped("`" + entry.default_value + "`"), " | ",
                escaped(meaning), " |\n");
}

std::string markdown_section(const Schema &section, const std::string &path)
{
  std::string text = concat("\n", path.find('/') == std::string::npos ? "## " : "### ",
                            path.empty() ? "Top level" : path, "\n");
  if (!section.description.empty())
    text += "\n" + escaped(section.description) + "\n";
  if (!section.entries.empty())
    text += "\n| Entry | Default | Meaning |\n|---|---|---|\n";
  for (const Schema::Entry &entry : section.entries)
    text += markdown_row(entry);
  for (const Schema &child : section.subsections)
    text += markdown_section(child, (path.empty() ? "" : path + "/") + title(child));
  return text;
}

nlohmann::ordered_json to_json(const Schema &section)
{
  using Json = nlohmann::ordered_json;
  Json entries = Json::object();
  for (const Schema::Entry &entry : section.entries) {
    Json &item = entries[entry.name];
    item["description"] = entry.description;
    item["default"] = entry.default_value.empty() ? Json() : Json(entry.default_value);
    if (!entry.choices.empty())
      item["choices"] = entry.choices;
  }
  Json subsections = Json::object();
  for (const Schema &child : section.subsections)
    subsections[child.name] = to_json(child);

  Json json;
  json["description"] = section.description;
  json["name"] = !section.is_named ? "none" : (section.name_is_optional ? "optional" : "required");
  json["free_entries"] = section.has_user_entries;
  json["entries"] = entries;
  json["subsections"] = subsections;
  return json;
}

} // namespace

std::string reference_as_prm(const Schema &root)
{
  return prm_body(root, "");
}

std::string reference_as_markdown(const Schema &root)
{
  return "# Parameter reference\n\nPrinted by `isochor --parameters markdown`. `NAME` stands for a "
         "name of your choice; such a section\nmay be repeated.\n" +
         markdown_section(root, "");
}

std::string reference_as_json(const Schema &root)
{
  return to_json(root).dump(2) + "\n";
}

} // namespace isochor
