#include <isochor/base/mpi.h>
#include <isochor/input/command_line.h>
#include <isochor/input/reference.h>

#include "fixtures.h"

namespace isochor::input_test {
namespace {
using testing::ElementsAre;
using testing::HasSubstr;

ParameterFile read(const std::string &path, const std::vector<std::string> &overrides = {})
{
  return ParameterFile::read(path, example_schema(), overrides, MPI_COMM_SELF);
}

CommandLine command_line(std::vector<const char *> arguments)
{
  arguments.insert(arguments.begin(), "isochor");
  return CommandLine::parse(static_cast<int>(arguments.size()), arguments.data(), example_schema());
}

} // namespace

TEST(ParameterFile, ReadsCommentsContinuationsAndReopenedSections)
{
  const Section root = parse(R"(set Value = a \# b # C:\
subsection Structure Left wing
  subsection body  FORCE g
    set Value = 1 + \ # more below
                2
  end
end
subsection Structure b
end
subsection Structure Left wing
  subsection Material
  end
end)")
                           .root();
  EXPECT_EQ(root.text("Value"), "a # b");
  const std::vector<Section> structures = root.sections("Structure");
  ASSERT_EQ(structures.size(), 2U);
  EXPECT_EQ(structures[0].name(), "Left wing");
  const Section force = structures[0].sections("Body force").at(0);
  EXPECT_EQ(force.number("Value"), 3);
  EXPECT_EQ(force.locate("Value"), "input.prm:4: Structure Left wing/Body force g/Value");
  EXPECT_EQ(structures[0].sections("Material").size(), 1U);
  EXPECT_EQ(structures[1].section("Material").number("Shear modulus"), 3);
  EXPECT_TRUE(structures[1].sections("Material").empty());
}

TEST(ParameterFile, RefusesMistakesWithLineAndCure)
{
  const auto refuses = [](const std::string &text, std::initializer_list<const char *> parts) {
    expect_refusal([&] { parse(text); }, parts);
  };
  refuses("subsection Fluid\nset Viscosty = 1\nend", {"input.prm:2", "mean 'Viscosity'"});
  refuses("subsection Fluid\nset Colour = 1\nend", {"Known here: Density, Viscosity"});
  refuses("\nsubsection Strcuture a b\nend", {"input.prm:2", "mean 'Structure'"});
  refuses("set Shear modulus = 1", {"belongs in subsection Structure NAME/Material"});
  refuses("subsection Fluid\nsubsection Structure a\nend",
          {"input.prm:2", "'end' of subsection Fluid (input.prm:1) missing"});
  refuses("\nsubsection Fluid\n", {"input.prm:2", "missing 'end'"});
  refuses("end", {"input.prm:1", "closes no subsection"});
  refuses("set Value = 1\nset VALUE = 1", {"input.prm:2", "already set at input.prm:1"});
  refuses("Value = 1", {"input.prm:1", "set NAME = VALUE"});
  refuses("set Value 1", {"input.prm:1", "set NAME = VALUE"});
  refuses("subsection Structure\nend", {"needs a name"});
  refuses("subsection Fluid water\nend", {"takes no name"});
  refuses("subsection Structure a\nend\nsubsection Structure A\nend", {":3", "letter case"});
  refuses("\nset Value = \x01", {"input.prm:2", "not plain text"});
  std::string endless;
  for (int i = 0; i < 10'001; ++i)
    endless += "subsection Fluid\nend\n";
  refuses(endless, {"limit of 20000"});
}

TEST(ParameterFile, ReadsChoicesFlagsAndLists)
{
  const auto fluid = [](const std::string &value) {
    return parse("", {"Fluid/Convection=" + value}).root().section("Fluid");
  };
  EXPECT_EQ(fluid("XSppm7").choice("Convection"), "xsPPM7");
  expect_refusal([&] { fluid("centred").choice("Convection"); }, {"mean 'centered'", "none"});
  expect_refusal([&] { fluid("").number("Viscosity"); }, {"Fluid/Viscosity", "required"});
  EXPECT_TRUE(fluid("").is_auto("Step"));

  const auto root = [](const std::string &value) { return parse("set Value = " + value).root(); };
  EXPECT_TRUE(root("TRUE").flag("Value"));
  EXPECT_FALSE(root("no").flag("Value"));
  expect_refusal([&] { root("maybe").flag("Value"); }, {"neither true nor false"});
  EXPECT_FALSE(root("").has("Value"));
  EXPECT_TRUE(root("").words("Value").empty());
  EXPECT_THAT(root("B, a, \"c d\"").selection("Value", {"A", "a", "b", "c d"}),
              ElementsAre(2, 1, 3));
  expect_refusal([&] { root("x, w").selection("Value", {"x", "y"}); }, {"'w'", "are: x, y."});
  expect_refusal([&] { root("x, X").selection("Value", {"x", "y"}); }, {"twice"});
}

TEST(ParameterFile, OverridesReplaceAddAndRemove)
{
  const std::string text = "subsection Fluid\nset Density = 5\nset Step = 1\nend\n"
                           "subsection Structure a\nend";
  const Section root = parse(text, {"fluid/density=", "Fluid / Step = 1 == 1",
                                    "Structure A/Material/Shear modulus=4", "Structure b/File=x"})
                           .root();
  EXPECT_EQ(root.section("Fluid").number("Density"), 1);
  EXPECT_EQ(root.section("Fluid").locate("Step"), "--set 'Fluid / Step = 1 == 1': Fluid/Step");
  ASSERT_EQ(root.sections("Structure").size(), 2U);
  EXPECT_EQ(root.sections("Structure")[0].sections("Material").at(0).number("Shear modulus"), 4);
  expect_refusal([&] { parse(text, {"Fluid/Dens=1"}); }, {"--set 'Fluid/Dens=1'", "'Density'"});
  expect_refusal([&] { parse(text, {"Fluid/Density"}); }, {"Section/Entry=VALUE"});
  expect_refusal([&] { parse(text, {"Structure c/File="}); }, {"no subsection 'Structure c'"});
}

TEST(ParameterFile, RefusesAnEntryThatNothingReads)
{
  const ParameterFile file = parse("subsection Fluid\nset Step = AUTO\nset Density = 2\nend");
  const Section fluid = file.root().section("Fluid");
  EXPECT_TRUE(fluid.is_auto("Step") && fluid.has("Density") && !fluid.is_auto("Density"));
  expect_refusal([&] { file.refuse_unread_entries(); }, {":3: Fluid/Density", "no effect"});
  fluid.number("Density");
  EXPECT_NO_THROW(file.refuse_unread_entries());
}

TEST(ParameterFile, FindsFilesFromTheFileThatNamesThem)
{
  const Scratch scratch;
  const std::string mesh = scratch.write("parts/a.msh", "");
  scratch.write("parts/a.prm", "subsection Structure a\nset File = a.msh\nend");
  const std::string main = scratch.write("main.prm", "include parts/a.prm");
  const auto file_of = [](const ParameterFile &file) {
    return file.root().sections("Structure").at(0).path("File");
  };
  EXPECT_EQ(file_of(read(main)), mesh);
  EXPECT_EQ(file_of(read(main, {"Structure a/File=" + std::filesystem::relative(mesh).string()})),
            mesh);
  expect_refusal([&] { file_of(read(main, {"Structure a/File=a.msh"})); }, {"no file 'a.msh'"});

  scratch.write("parts/a.prm", "\ninclude ../main.prm");
  expect_refusal([&] { read(main); }, {"parts/a.prm:2", "cycle"});
  scratch.write("parts/a.prm", "include b.prm");
  expect_refusal([&] { read(main); }, {"parts/a.prm:1", "b.prm", "Check the path"});
  scratch.write("parts/b.prm", std::string(5 << 20, '#'));
  expect_refusal([&] { read(main); }, {"limit of 4 MiB"});
  expect_refusal([&] { read(std::filesystem::path(main).parent_path()); }, {"directory"});
}

TEST(ParameterFile, NeedsItsFilesOnRankZeroAlone)
{
  const Scratch scratch;
  std::string path = scratch.write("case.prm", "");
  const auto read_together = [&] {
    return ParameterFile::read(path, example_schema(), {}, MPI_COMM_WORLD);
  };
  if (mpi::rank(MPI_COMM_WORLD) == 0) {
    scratch.write("case.prm", "set Value = p(1)\ninclude table.prm");
    scratch.write("table.prm", "subsection Table p\nset File = p.csv\nend");
    scratch.write("p.csv", "0,0\n2,8");
  }
  EXPECT_EQ(read_together().root().number("Value"), 4);
  if (mpi::rank(MPI_COMM_WORLD) == 0)
    path += "x";
  expect_refusal(read_together, {"case.prmx"});
}

TEST(ParameterFile, UsedValuesRepeatTheRunFromAnotherDirectory)
{
  const auto run = [](const ParameterFile &file) {
    const Section root = file.root();
    const Section body = root.sections("Structure").at(0);
    std::ostringstream seen;
    seen << root.number("Value") << ' ' << root.section("Fluid").number("Density") << ' '
         << body.name() << ' ' << root.sections("Structure").size() << ' '
         << body.sections("Material").size() << body.section("Material").number("Shear modulus")
         << root.has("Dimension") << root.integer("Dimension");
    file.refuse_unread_entries();
    return seen.str();
  };
  const Scratch scratch;
  scratch.write("p.csv", "0,0\n2,8");
  const ParameterFile first =
      read(scratch.write("case.prm", "set Value = p(A)\nsubsection Structure no. \\#1\nend\n"
                                     "subsection Structure tracer\nend\nsubsection Table p\n"
                                     "set File = p.csv\nend\nsubsection Constants\nset A = 2\nend"),
           {"Constants/A=1/B", "Constants/B=2"});
  EXPECT_EQ(run(first), "2 1 no. #1 2 0302");
  EXPECT_THAT(first.used_values(), HasSubstr("subsection Fluid\n  set Density = 1\nend"));

  const ParameterFile second = read(scratch.write("elsewhere/parameters.prm", first.used_values()));
  EXPECT_EQ(run(second), "2 1 no. #1 2 0302");
  EXPECT_EQ(second.used_values(), first.used_values());
}

TEST(Schema, MergesRepeatedDeclarationsThatAgree)
{
  Schema schema;
  schema.entry("Stiffness", "1", "Of a spring.");
  schema.entry("Stiffness", "1", "Of a fibre.");
  ASSERT_EQ(schema.entries.size(), 1U);
  EXPECT_EQ(schema.entries[0].description, "Of a spring. Of a fibre.");
  EXPECT_THROW(schema.entry("Stiffness", "2", ""), std::logic_error);
}

TEST(Reference, ListsEveryEntryInEachFormat)
{
  const std::string prm = command_line({"--parameters"}).text;
  EXPECT_THAT(prm, HasSubstr("  # One of: xsPPM7, centered, none\n  set Convection = xsPPM7\n"));
  expect_refusal([&] { parse(prm); }, {"Table NAME/File", "required"});

  const std::string markdown = command_line({"--parameters", "markdown"}).text;
  EXPECT_THAT(markdown, HasSubstr("### Structure NAME/Material [NAME]\n"));
  EXPECT_THAT(markdown, HasSubstr("| `Viscosity` |  | Dynamic \\| not kinematic. |\n"));
  EXPECT_THAT(
      command_line({"--parameters=json"}).text,
      testing::ContainsRegex(R"("Shear modulus": \{\s*"description": "G.",\s*"default": "3")"));
}

TEST(CommandLine, ReadsEveryOption)
{
  const CommandLine plain = command_line({"prm/cook.v2.prm"});
  EXPECT_EQ(plain.action, CommandLine::Action::run);
  EXPECT_EQ(plain.output_directory, "output/cook.v2");
  EXPECT_FALSE(plain.resume || plain.check || plain.benchmark || plain.wall_time);
  EXPECT_EQ(command_line({"...prm"}).output_directory, "output/...prm");

  const CommandLine full = command_line({"--set", "A/B=1, 2", "a.prm", "--set=C=", "--output",
                                         "o p", "--resume", "--check", "--wall-time", "1:02:03"});
  EXPECT_EQ(full.case_file, "a.prm");
  EXPECT_THAT(full.overrides, ElementsAre("A/B=1, 2", "C="));
  EXPECT_EQ(full.output_directory, "o p");
  EXPECT_TRUE(full.resume && full.check);
  EXPECT_EQ(full.wall_time, 3723);
  EXPECT_EQ(command_line({"a.prm", "--wall-time", "0.5"}).wall_time, 0.5);
  EXPECT_TRUE(command_line({"a.prm", "--benchmark"}).benchmark);

  EXPECT_EQ(command_line({"--version"}).text, "isochor " + version() + "\n");
  EXPECT_EQ(command_line({"--help"}).action, CommandLine::Action::help);
  EXPECT_THAT(command_line({"a.prm", "-h"}).text, HasSubstr("--resume"));
}

TEST(CommandLine, RefusesWrongUsage)
{
  expect_refusal([] { command_line({}); }, {"Name a parameter file"});
  expect_refusal([] { command_line({"a.prm", "b.prm"}); }, {"b.prm", "--help"});
  expect_refusal([] { command_line({"a.prm", "--restart"}); }, {"--restart"});
  expect_refusal([] { command_line({"a.prm", "--set"}); }, {"--set"});
  expect_refusal([] { command_line({"a.prm", "--output", "--resume"}); }, {"needs a directory"});
  expect_refusal([] { command_line({"--parameters", "xml"}); }, {"prm, markdown or json"});
  for (const char *time : {"0", "1h", "1:2:3:4", "1:", "1:-5", "inf"})
    expect_refusal([&] { command_line({"a.prm", "--wall-time", time}); }, {"HH:MM:SS"});
}

} // namespace isochor::input_test
