#include <isochor/output/file.h>
#include <isochor/output/step_files.h>

#include <algorithm>
#include <optional>
#include <string_view>

namespace isochor {
namespace {
constexpr std::string_view prefix = "step_";
constexpr std::size_t least_digits = 8;
constexpr std::size_t most_digits = 18;

bool take(std::string_view &text, std::string_view start)
{
  if (text.substr(0, start.size()) != start)
    return false;
  text.remove_prefix(start.size());
  return true;
}

std::string_view take_digits(std::string_view &text)
{
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

std::optional<std::int64_t> step_of(std::string_view name)
{
  if (!take(name, prefix))
    return std::nullopt;
  const std::string_view digits = take_digits(name);
  if (digits.size() < least_digits || digits.size() > most_digits || !take(name, "."))
    return std::nullopt;
  const auto take_number = [&] { return !take_digits(name).empty() && take(name, "."); };
  const bool known = take(name, "h5") || take(name, "pvtu") || take(name, "vtm") ||
                     (take_number() && (take(name, "vtu") || (take_number() && take(name, "vti"))));
  if (!known || !(name.empty() || name == unfinished_suffix))
    return std::nullopt;
  return std::stoll(std::string(digits));
}
} // namespace

std::string step_file_name(std::int64_t step, const std::string &extension)
{
  std::string digits = std::to_string(step);
  digits.insert(0, least_digits - std::min(least_digits, digits.size()), '0');
  return std::string(prefix) + digits + extension;
}

std::vector<StepFile> list_step_files(const std::filesystem::path &folder)
{
  std::vector<StepFile> files;
  if (std::filesystem::is_directory(folder))
    for (const auto &entry : std::filesystem::directory_iterator(folder))
      if (const auto step = step_of(entry.path().filename().string());
          step && !entry.is_directory())
        files.push_back({*step, entry.path()});
  std::sort(files.begin(), files.end(),
            [](const StepFile &a, const StepFile &b) { return a.step < b.step; });
  return files;
}

void remove_step_files_after(std::int64_t step, const std::filesystem::path &folder)
{
  for (const StepFile &file : list_step_files(folder))
    if (file.step > step)
      std::filesystem::remove(file.path);
}

} // namespace isochor
