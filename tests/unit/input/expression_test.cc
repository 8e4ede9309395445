#include <isochor/input/varying_step.h>

#include "fixtures.h"

#include <cmath>

namespace isochor::input_test {
namespace {

Section with_value(const std::string &value, const std::string &constants = "")
{
  return parse("set Value = " + value + "\nsubsection Constants\n" + constants + "\nend").root();
}

double number(const std::string &value, const std::string &constants = "")
{
  return with_value(value, constants).number("Value");
}

} // namespace

TEST(Expression, FollowsTheRulesOfArithmetic)
{
  // clang-format off
  const std::vector<std::pair<const char *, double>> cases = {
      {"pi", M_PI}, {"-2^2", -4}, {"2^3^2", 512}, {"2^-1*3", 1.5}, {"1 - -2", 3}, {"8/2/2", 2},
      {"1d-3", 1e-3}, {"1.5D+2", 150}, {".5E1", 5}, {"+5.", 5}, {"\u22122e\u22121", -0.2},
      {"log(exp(2))", 2}, {"log10(1000)", 3}, {"sqrt (16)", 4}, {"pow(-2, 3)", -8},
      {"erfc(0)", 1}, {"atan2(1, -1)", 0.75 * M_PI}, {"mod(-1, 3)", 2}, {"sign(-3)", -1},
      {"min(3, 1, 2)", 1}, {"max(1,2)", 2}, {"int(2.6)", 3}, {"floor(-0.5)", -1},
      {"ceil(2.001)", 3}, {"ceil(3*0.1/0.1)", 3}, {"floor(0.3/0.1)", 3},
      {"if(1 > 2, 1/0, 7)", 7}, {"1 < 2 & 2 <= 1", 0}, {"1 == 2 | 2 != 1", 1},
      {"1 || 0 && 0", 1}, {"0.5 && 1", 1}, {"1 > 2 ? 3 : 4", 4}};
  // clang-format on
  for (const auto &[text, value] : cases)
    EXPECT_DOUBLE_EQ(number(text), value) << text;
}

TEST(Expression, ReadsItsVariablesAndOutlivesItsFile)
{
  const Expression field = with_value("-x^2 + A*z; min(t, y); A", "set A = 3")
                               .expression("Value", Variables::space_time, 3, 3);
  const Vec<3> point = {2, 5, 7};
  EXPECT_EQ(field(point, 4, 0), 17);
  EXPECT_EQ(field(point, 4, 1), 4);
  EXPECT_EQ(field(point, 4, 2), 3);
  EXPECT_TRUE(field.depends_on_position() && field.depends_on_time());
  EXPECT_FALSE(field.depends_on_step());

  const Expression ramp = with_value("2*t").expression("Value", Variables::reference_time, 2);
  EXPECT_FALSE(ramp.depends_on_position());
  EXPECT_EQ(ramp(3.0), 6);
}

TEST(Expression, IsEvaluatedAsWritten)
{
  const auto at = [](const char *text, double x) {
    return with_value(text).expression("Value", Variables::space, 1)(Vec<1>{x});
  };
  for (const double x : {0.1, 0.7, 3.5, 1e17}) {
    EXPECT_EQ(at("(x - 3.5)/3", x), (x - 3.5) / 3);
    EXPECT_EQ(at("(x + 1) - 1", x), (x + 1) - 1);
    EXPECT_EQ(at("x*3/10", x), x * 3 / 10);
  }
}

TEST(Expression, RefusesMistakesWithTheirCure)
{
  // clang-format off
  const std::vector<std::pair<const char *, const char *>> cases = {
      {"0,16", "decimal comma"}, {"min(2, 0,5)", "decimal comma"}, {"1 +", "does not parse"},
      {"(1", "missing ')'"}, {"1)", "missing '('"}, {"1,", "empty component"},
      {"2 cm", "leave out units"}, {"1 000", "follows a number"}, {"2**3", "write ^"},
      {"pi = 3", "lone ="}, {"1/0", "not finite"}, {"min(1, sqrt(-1))", "not finite"},
      {"rand()", "Unknown name 'rand'"}, {"Sin(1)", "Did you mean 'sin'"},
      {"pi(2)", "not a function"}, {"sin", "needs an argument"}, {"pow(2)", "does not parse"},
      {"2*t", "cannot depend on t"}, {"50%", "Cannot read"}, {"auto", "cannot be 'auto'"},
      {"dx", "until Grid has been read"}, {"1 < 2 < 3", "&&"}, {"1e999", "does not parse"}};
  // clang-format on
  for (const auto &bad : cases)
    expect_refusal([&] { number(bad.first); }, {bad.second, "input.prm:1: Value: "});

  expect_refusal([] { with_value("1,5; 2").numbers("Value", 3); }, {"decimal comma"});
  expect_refusal([] { with_value("1, 2, 3").point<2>("Value"); }, {"3 components", "Give 2"});
  expect_refusal([] { with_value("z").expression("Value", Variables::space, 2); }, {"Use x, y."});
  expect_refusal([] { with_value("x").expression("Value", Variables::reference_time, 2); },
                 {"Use X, Y, t."});
}

TEST(Expression, DefersAValueThatIsNotFinite)
{
  const Expression field = with_value("t/x").expression("Value", Variables::space_time, 2);
  EXPECT_EQ(field(Vec<2>{0, 3}, 2), 0);
  expect_refusal([] { raise_deferred_error(MPI_COMM_WORLD); },
                 {"input.prm:1: Value", "not finite at x = 0, y = 3, t = 2"});
}

TEST(Expression, ChecksRangesAndWholeNumbers)
{
  EXPECT_EQ(with_value("0.3/0.1").integer("Value"), 3);
  EXPECT_EQ(with_value("1e12").integer("Value"), 1'000'000'000'000);
  EXPECT_EQ(with_value("0").number("Value", Range::non_negative), 0);
  expect_refusal([] { with_value("64.00001").integer("Value"); }, {"64.00001", "ceil()"});
  expect_refusal([] { with_value("1e-20").integer("Value", Range::positive); }, {"whole number"});
  expect_refusal([] { with_value("1, 1e10").integers("Value", 2); }, {"limit"});
  expect_refusal([] { with_value("0").number("Value", Range::positive); }, {"must be positive"});
  expect_refusal([] { with_value("1, -1").numbers("Value", 2, Range::non_negative); },
                 {"Component 2 is -1"});
}

TEST(Constants, ComeInAnyOrderAndKeepTheirCase)
{
  EXPECT_EQ(number("a^2 + A", "set a = -b\nset b = 3\nset A = 1"), 10);
  expect_refusal([] { number("m", "set M = 1"); }, {"Did you mean 'M'"});
  expect_refusal([] { number("a", "set a = b\nset b = c\nset c = b"); },
                 {"input.prm:4: Constants/b", "b -> c -> b"});
  expect_refusal([] { number("a", "set a = 1,5"); }, {"input.prm:3", "decimal comma"});
  for (const std::string name : {"x", "t", "s1", "dx", "pi", "sin"})
    expect_refusal([&] { number("1", "set " + name + " = 1"); }, {"Choose another name"});
  expect_refusal([] { number("1", "set my size = 1"); }, {"cannot refer to 'my size'"});

  std::string chain;
  for (int i = 0; i < 200; ++i)
    chain += "set c" + std::to_string(i) + " = c" + std::to_string(i + 1) + "\n";
  expect_refusal([&] { number("c0", chain + "set c200 = 1"); }, {"limit of 100"});
}

TEST(Constants, WaitForTheGridAndFollowTheStep)
{
  ParameterFile file =
      parse("set Value = 2*k\nsubsection Constants\nset k = h/s\nset s = dt^2\nset h = 4*dx\nend");
  const Section root = file.root();
  expect_refusal([&] { root.number("Value"); }, {"input.prm:1", "dx through the constant 'h'"});
  file.define_dx(0.25);
  expect_refusal([&] { root.number("Value"); }, {"dt through the constant 's'"});
  file.define_dt(0.5);
  EXPECT_EQ(root.number("Value"), 8);

  const auto step = std::make_shared<VaryingStep>(1);
  file.define_dt(step);
  const Expression stiffness = root.expression("Value", Variables::none, 0);
  EXPECT_TRUE(stiffness.depends_on_step());
  EXPECT_EQ(stiffness(), 2);
  step->set(0.25);
  EXPECT_EQ(stiffness(), 32);
  expect_refusal([&] { root.number("Value"); }, {"set Time/Step"});
}

TEST(Constants, HideAnEntrysArguments)
{
  const ParameterFile file = parse("set Value = a + 10*b\nsubsection Constants\nset b = 2\nend");
  const Expression sum = file.root().expression("Value", Variables::none, 0, 1, {"a", "b"});
  sum.set_argument(0, 3);
  sum.set_argument(1, 4);
  EXPECT_EQ(sum(), 23);
  EXPECT_TRUE(sum.depends_on_argument(0) && !sum.depends_on_argument(1));
}

TEST(Constants, MayBeUnusedButNotBrokenOrMistyped)
{
  const std::string text = "subsection Constants\nset M = 2\nend";
  EXPECT_NO_THROW(parse(text, {"Constants/M=3"}).refuse_unread_entries());
  EXPECT_NO_THROW(parse(text, {"Constants/M=Q", "Constants/Q=3"}).refuse_unread_entries());
  expect_refusal([&] { parse(text, {"Constants/M=1/0"}).refuse_unread_entries(); }, {"not finite"});
  expect_refusal([&] { parse(text, {"Constants/m=3"}).refuse_unread_entries(); },
                 {"--set 'Constants/m=3'", "Did you mean 'M'"});
}

} // namespace isochor::input_test
