#include <isochor/base/column.h>
#include <isochor/base/error.h>
#include <isochor/input/command_line.h>
#include <isochor/input/reference.h>
#include <isochor/input/spelling.h>

#include <CLI/CLI.hpp>

#include <charconv>
#include <cmath>
#include <filesystem>

namespace isochor {
namespace {

InputError usage_error(const std::string &problem)
{
  return InputError(problem + ". Run 'isochor --help' for the usage.");
}

double to_seconds(const std::string &text)
{
  const std::vector<std::string> parts = spelling::split(text, ':');
  bool is_valid = parts.size() <= 3;
  double seconds = 0;
  for (const std::string &part : parts) {
    const char *const end = part.data() + part.size();
    double value = 0;
    const auto result = std::from_chars(part.data(), end, value);
    is_valid &= result.ec == std::errc() && result.ptr == end && value >= 0;
    seconds = 60 * seconds + value;
  }
  if (!is_valid || !std::isfinite(seconds) || seconds <= 0)
    throw usage_error("--wall-time takes a positive number of seconds, MM:SS or HH:MM:SS, not " +
                      spelling::quote(text));
  return seconds;
}

std::string default_output(const std::filesystem::path &case_file)
{
  const std::string stem = case_file.stem();
  const bool drops_extension =
      spelling::folded(case_file.extension()) == ".prm" && stem != "." && stem != "..";
  return "output/" + (drops_extension ? stem : case_file.filename().string());
}

std::string reference(const Schema &schema, const std::string &format)
{
  const std::string key = spelling::folded(format);
  if (key.empty() || key == "prm")
    return reference_as_prm(schema);
  if (key == "markdown")
    return reference_as_markdown(schema);
  if (key == "json")
    return reference_as_json(schema);
  throw usage_error("--parameters takes prm, markdown or json, not " + spelling::quote(format));
}

void declare_options(CLI::App &app, CommandLine &line)
{
  app.get_formatter()->column_width(32);
  app.add_option("CASE.prm", line.case_file, "The parameter file")->type_name("");
  app.add_option("--set", line.overrides, "Override or add an entry; an empty value removes it")
      ->option_text("'Section/Entry=VALUE'")
      ->allow_extra_args(false);
  app.add_option("--output", line.output_directory, "The run directory (default: output/CASE)")
      ->type_name("DIR");
  app.add_flag("--resume", line.resume, "Continue from the latest checkpoint, if there is one");
  app.add_flag("--check", line.check, "Read everything, print the set-up and stop");
  app.add_option_function<std::string>(
         "--wall-time", [&line](const std::string &text) { line.wall_time = to_seconds(text); },
         "Write a checkpoint and stop after this long")
      ->type_name("[[HH:]MM:]SS");
  app.add_flag("--benchmark", line.benchmark,
               "Time an FFT pair of the grid too, and print the cost per step by phase");
  app.add_option("--parameters", "Print the reference of every section and entry")
      ->expected(0, 1)
      ->option_text("[prm|markdown|json]");
  app.add_flag("--columns", "Print the columns of statistics.csv and their meanings");
  app.set_version_flag("--version", "isochor " + version(), "Print the version");
  app.footer("Start it with 'mpirun -np N' to run on N ranks.\n\n"
             "Exit status: 0 finished, 2 bad input, 3 the simulation failed,\n"
             "4 stopped on request after a checkpoint, 1 anything else.");
}

} // namespace

std::string version()
{
  return ISOCHOR_VERSION;
}

CommandLine CommandLine::parse(int argc, const char *const *argv, const Schema &schema)
{
  CommandLine line;
  CLI::App app("Fluid-structure interaction by the immersed finite element/difference method.",
               "isochor");
  declare_options(app, line);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp &) {
    line.action = Action::help;
    line.text = app.help();
    return line;
  } catch (const CLI::CallForVersion &call) {
    line.action = Action::version;
    line.text = std::string(call.what()) + "\n";
    return line;
  } catch (const CLI::ParseError &error) {
    throw usage_error(error.what());
  }

  if (const CLI::Option *format = app.get_option("--parameters"); format->count() > 0) {
    if (!line.case_file.empty())
      throw usage_error("--parameters takes no case; --check reads one without running it");
    line.action = Action::parameters;
    line.text = reference(schema, format->results().back());
    return line;
  }
  if (app.count("--columns") > 0) {
    line.action = Action::columns;
    line.text = Column::table();
    return line;
  }
  if (line.case_file.empty())
    throw usage_error("Name a parameter file, as in 'isochor prm/cook.prm'");
  if (line.check && line.benchmark)
    throw usage_error("--check takes no steps for --benchmark to time. Give only one of them");
  if (app.count("--output") == 0)
    line.output_directory = default_output(line.case_file);
  else if (line.output_directory.empty() || line.output_directory.rfind("--", 0) == 0)
    throw usage_error("--output needs a directory");
  return line;
}

} // namespace isochor
