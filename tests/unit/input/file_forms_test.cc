#include <isochor/input/spelling.h>
#include <isochor/input/table.h>
#include <isochor/input/text_file.h>

#include "fixtures.h"

#include <cmath>
#include <random>

namespace isochor::input_test {
namespace {
using spelling::replaced;

const char *const clean_prm = "# Viscosity in \u00B5Pa s\n"
                              "set Value = min(-2*mu, 1), if(mu > 0 & 1, (3), 4)\n"
                              "subsection Constants\n  set mu = 1e-3\nend\n"
                              "subsection Fluid\n  set Convection = none\nend\n"
                              "subsection Structure caf\u00E9\n  subsection Material\n"
                              "    set Shear modulus = 2*\\\n 4\n  end\nend\n";
const char *const clean_csv = "time,flow\n0,1.5\n0.5,-2.5\n2,1e-3\n";

std::string read_all(const std::string &bytes)
{
  const ParameterFile file = parse(bytes);
  const Section root = file.root();
  std::ostringstream seen;
  for (const double value : root.numbers("Value", 2))
    seen << value << ' ';
  seen << root.section("Fluid").choice("Convection");
  for (const Section &body : root.sections("Structure"))
    seen << ' ' << body.name() << ' ' << body.section("Material").number("Shear modulus");
  file.refuse_unread_entries();
  return seen.str();
}

Table table(const std::string &bytes)
{
  return Table::from_csv(decode_lines(bytes, "q.csv"), "q.csv");
}

/// Latin-1 in code units of `width` bytes.
std::string widened(const std::string &latin1, int width, bool is_big_endian)
{
  const std::string padding(width - 1, '\0');
  std::string bytes;
  for (const char c : latin1)
    bytes += is_big_endian ? padding + c : c + padding;
  return bytes;
}

std::vector<std::string> saved_forms(const std::string &text)
{
  const std::string latin1 = replaced(replaced(text, "\u00B5", "\xB5"), "\u00E9", "\xE9");
  return {text,
          "\uFEFF" + text,
          "\xFF\xFE" + widened(replaced(latin1, "\n", "\r\n"), 2, false),
          "\xFE\xFF" + widened(latin1, 2, true),
          widened(latin1, 2, false),
          widened(latin1, 2, true),
          std::string("\xFF\xFE\0\0", 4) + widened(latin1, 4, false),
          replaced(replaced(latin1, "-", "\x96"), " ", "\xA0"), // Windows-1252
          replaced(text, "\u00B5", "\xB5"),
          replaced(text, "\n", "\r\n") + "\x1A",
          replaced(text, "\n", "\r"),
          replaced(text, "\n", " \t\n"),
          replaced(text, " ", "\t"),
          replaced(text, " ", "\u00A0"),
          replaced(text, "-", "\u2212"),
          replaced(text, "1e-3", "1d-3"),
          text.substr(0, text.size() - 1)};
}

std::string mutated(std::string text, std::mt19937 &random)
{
  const std::vector<std::string> pieces = {
      "\n", "\\", "#",     "=",     ",",    ";",    "(",           ")",        "\"",
      " ",  "-",  "^",     "?",     ":",    "&",    ".",           "e",        "0",
      "mu", "dt", "1e308", "end\n", "set ", "max(", "subsection ", "\xFF\xFE", "\xE2\x88"};
  for (auto n = 1 + random() % 3; n > 0 && !text.empty(); --n) {
    const std::size_t at = random() % text.size();
    switch (random() % 5) {
    case 0:
      text[at] = static_cast<char>(random());
      break;
    case 1:
      text.erase(at, 1 + random() % 8);
      break;
    case 2:
      text.insert(at, text.substr(random() % text.size(), 20));
      break;
    default:
      text.insert(at, pieces[random() % pieces.size()]);
    }
  }
  return text;
}

/// Any other exception, a crash or a hang fails the test.
template <class Read>
void expect_mutants_read_or_refused(const std::string &text, const char *file_name, Read read)
{
  std::mt19937 random(2024);
  const std::vector<std::string> forms = saved_forms(text);
  int n_read = 0;
  int n_refused = 0;
  for (int i = 0; i < 4000; ++i) {
    const std::string mutant = mutated(i % 2 == 0 ? text : forms[random() % forms.size()], random);
    try {
      read(mutant);
      ++n_read;
    } catch (const InputError &error) {
      ++n_refused;
      EXPECT_THAT(error.what(), testing::StartsWith(file_name)) << mutant;
    }
  }
  EXPECT_GT(n_read, 100);
  EXPECT_GT(n_refused, 100);
}

} // namespace

TEST(FileForms, AParameterFileReadsTheSameHoweverItIsSaved)
{
  std::vector<std::string> forms = saved_forms(clean_prm);
  std::string shouted = clean_prm;
  for (const auto &[from, to] :
       std::vector<std::pair<const char *, const char *>>{{"set", "SET"},
                                                          {"subsection", "Subsection"},
                                                          {"end", "END"},
                                                          {"none", "None"},
                                                          {"Fluid", "FLUID"},
                                                          {"Shear modulus", "shear  Modulus"}})
    shouted = replaced(shouted, from, to);
  forms.push_back(shouted);
  for (const std::string &form : forms)
    EXPECT_EQ(read_all(form), "-0.002 3 none caf\u00E9 8") << form;
}

TEST(FileForms, ATableReadsTheSameHoweverItIsSaved)
{
  const std::string semicolons = replaced(clean_csv, ",", ";");
  std::vector<std::string> forms = saved_forms(clean_csv);
  forms.insert(forms.end(),
               {semicolons, "sep=;\n" + semicolons, replaced(semicolons, ".", ","),
                replaced(clean_csv, ",", "\t"), replaced(clean_csv, ",", "   "),
                replaced(clean_csv, ",", " , "), replaced(clean_csv, "\n", ",,\n,,\n\n"),
                replaced(clean_csv, "\n", "\n,"), replaced(clean_csv, "time,flow\n", ""),
                "Run 7; inlet, 2 Hz\n# remark\n\n" + std::string(clean_csv),
                "2024 inlet\n" + semicolons, "#TIME,FLOW\n0,1.5\n#0.2,9\n####\n0.5,-2.5\n2,1e-3",
                "\"t, s\",\"q\"\n\"0\",\"1.5\"\n\"0.5\",\"-2.5\"\n\"2\",\"1E-3\"",
                "0,\"1,5\"\n\"0,5\",\"-2,5\"\n2,\"0,001\"", "0,+1.5 # rest\n.5,-2.5\n2.,1e-3",
                "3 16\n0 1.5\n0.5 -2.5\n2 1e-3\n",
                "# svFSI\n 3\t1\n\n0.0\t1.5\n0.5\t-2.5\n2.0\t1.0D-3\n\n"});
  for (const std::string &form : forms) {
    const Table q = table(form);
    EXPECT_THAT((std::vector{q.first_time(), q(0), q(0.5), q(2), q.last_time()}),
                testing::ElementsAre(0, 1.5, -2.5, 1e-3, 2))
        << form;
  }
}

TEST(FileForms, MutatedParameterFilesAreReadOrRefused)
{
  expect_mutants_read_or_refused(clean_prm, "input.prm", read_all);
}

TEST(FileForms, MutatedTablesAreReadOrRefused)
{
  expect_mutants_read_or_refused(clean_csv, "q.csv", [](const std::string &bytes) {
    const Table q = table(bytes);
    EXPECT_TRUE(std::isfinite(q(q.first_time() / 2 + q.last_time() / 2))) << bytes;
  });
}

TEST(Table, RefusesWhatItCouldMisread)
{
  const auto refuses = [](const std::string &text, std::initializer_list<const char *> parts) {
    expect_refusal([&] { table(text); }, parts);
  };
  refuses("t,q\n0,1\n1,2\n1,3", {"q.csv:4", "Times must increase"});
  refuses("3 16\n0 1\n1 2", {"q.csv:1", "count of the rows", "should be 2"});
  refuses("2,16\n0,1\n1,2", {"q.csv:2", "Times must increase"});
  refuses("0,1\n0,5,2\n1,3", {"q.csv:2", "decimal comma"});
  refuses("0;1,200\n1;2,500", {"q.csv:1", "group thousands"});
  refuses("0;1.200,5\n1;2", {"q.csv:1", "not a finite number"});
  refuses("0;1.200\n0,5;2", {"q.csv:2", "decimal point"});
  refuses("0,l\n1,2\n2,3", {"q.csv:1", "'l' is not a finite number"});
  refuses("O,1\n1,2\n2,3", {"q.csv:1", "'O' is not a finite number"});
  refuses("0,1\n1,NaN\n2,3", {"q.csv:2", "'NaN'"});
  refuses("0,1\n#DIV/0!,2\n2,3", {"q.csv:2", "'#DIV/0!'"});
  refuses("0,1\n1,\n2,3", {"q.csv:2", "Complete the row"});
  refuses("0,1\n1,2\nTotal,3", {"q.csv:3", "'Total'"});
  refuses("t,q\n0,1", {"at least two rows"});
  refuses("", {"at least two rows"});
}

TEST(Table, AFirstRowThatFitsInIsNoLineOfCounts)
{
  EXPECT_EQ(table("2 16\n3 1\n4 2")(2), 16);
}

TEST(Table, ChoosesTwoOfALoggersColumns)
{
  const auto chosen = [](const std::string &text, const std::vector<std::string> &columns) {
    return Table::from_csv(decode_lines(text, "q.csv", true), "q.csv", columns);
  };
  const std::string log = "Logger 7,rate,2 Hz\nDate,Time (s),Flow,p\n,s,ml/s,mmHg\n"
                          "1 May,0,1.5,80\n1 May,1,,90\n1 May,2,2.5,100\n";
  for (const std::string &text :
       {log, replaced(log, ",", "\t"), replaced(replaced(log, ",", ";"), ".", ",")}) {
    EXPECT_DOUBLE_EQ(chosen(text, {"time", "Flow"})(1), 2);
    EXPECT_DOUBLE_EQ(chosen(text, {"2", "4"})(0.5), 85);
  }
  expect_refusal([&] { chosen(log, {"Time", "Q"}); }, {"q.csv", "'Q'", "Date, Time (s), Flow, p"});
  expect_refusal([&] { chosen("t,q,q\n0,1,2\n1,2,3", {"t", "q"}); }, {"Several columns"});
  expect_refusal([&] { chosen("t,q,p\nNaN,1,2\n1,2,3\n2,3,4", {"t", "p"}); }, {"q.csv:2", "'NaN'"});
  expect_refusal([&] { chosen("t,q,p\n0,1,2\n1,2,5,3", {"t", "p"}); }, {"q.csv:3", "shifted"});
}

TEST(Table, InterpolatesRepeatsHoldsOrEnds)
{
  const Scratch scratch;
  const std::string csv = scratch.write("q.csv", "1,10\n2,30\n4,20");
  const auto flow = [&](const std::string &setting) {
    const ParameterFile file = parse("set Value = 2*q(t)\nsubsection Constants\nset T = 5\nend",
                                     {"Table q/File=" + csv, "Table q/" + setting});
    Expression expression = file.root().expression("Value", Variables::time, 0);
    file.refuse_unread_entries();
    return expression;
  };

  const Expression periodic = flow("Period=T");
  for (const double shift : {0, 5, -10, 500}) {
    EXPECT_DOUBLE_EQ(periodic(1.25 + shift), 30);
    EXPECT_DOUBLE_EQ(periodic(3 + shift), 50);
    EXPECT_DOUBLE_EQ(periodic(5 + shift), 30);
  }
  EXPECT_DOUBLE_EQ(flow("Period=3")(4.5), 40);
  expect_refusal([&] { flow("Period=2"); }, {"longer than the period"});

  EXPECT_EQ(flow("Outside=hold")(-100.0), 20);
  EXPECT_EQ(flow("Outside=hold")(100.0), 40);

  const Expression once = flow("Outside=error");
  EXPECT_EQ(once(4.5), 40);
  EXPECT_NO_THROW(raise_deferred_error(MPI_COMM_WORLD));
  once(7.0);
  expect_refusal([] { raise_deferred_error(MPI_COMM_WORLD); },
                 {"input.prm:1", "Table q runs from 1 to 4", "no value at 7", "Period"});
}

} // namespace isochor::input_test
