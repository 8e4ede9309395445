#include <isochor/output/statistics_table.h>

#include "scratch_directory.h"

namespace isochor {
namespace {
using testing::ContainsRegex;
using namespace std::string_literals;

std::string rewritten(const std::string &text)
{
  return StatisticsTable::parse(text, "s.csv").text();
}

TEST(StatisticsTable, ReadsWhatOtherProgramsSave)
{
  const std::string own = "step,time,'=ü\n0,0,\n12,0.5,3\n";
  for (const std::string &text : std::vector<std::string>{
           own, "step,time,'=ü\r\n0,0,\r\n12,0.5,3\r\n", "step,time,'=ü\r0,0,\r12,0.5,3\r",
           "step,time,'=ü\r\r\n0,0,\r\r\n12,0.5,3\r\r\n", "\xEF\xBB\xBF" + own, own + "\x1A",
           own + "\0\0\0"s, "step,time,'=ü\n0,0,\n12,0.5,3",
           "\"step\",\"time\",\"'=ü\"\n\"0\",\"0\",\"\"\n\"12\",\"0.5\",\"3\"\n",
           "step,time,=ü\n0.0,0,nan\n1.2E+01,0.5,3\n",
           "\nstep, time ,'=ü\n\n 0, 0\n,,\n12 , \" 0.5\" ,3\n  \n",
           "step,time,'=ü,,\n0,0,,,\n12,0.5,3,,\n", "time,step,'=ü\n0.5,12,3\n0,0,\n",
           ",step,time,'=ü\n0,0,0,\n1,12,0.5,3\n",
           "\"\",\"step\",\"time\",\"'=ü\"\n\"1\",0,0,NA\n\"2\",12,0.5,3\n"})
    EXPECT_EQ(rewritten(text), own) << text;
}

TEST(StatisticsTable, KeepsAColumnOfNotes)
{
  StatisticsTable table = StatisticsTable::parse("note,step\n\"a, \"\"b\"\"\n7\",3\n,4\n", "s.csv");
  table.add_columns({"new"});
  EXPECT_EQ(table.text(), "step,note,new\n3,\"a, \"\"b\"\"\n7\",\n4,,\n");
}

TEST(StatisticsTable, TakesWhatAKilledRunLeaves)
{
  for (const char *text : {"", "st", "step,\"a,"})
    EXPECT_EQ(rewritten(text), "");
  EXPECT_EQ(rewritten("step,a\n20,1\n3"), "step,a\n20,1\n");
}

TEST(StatisticsTable, RefusesWhatItWouldHaveToGuess)
{
  for (const auto &[text, message] : std::vector<std::pair<std::string, std::string>>{
           {"step;time\n0;0,5\n", ":1: No column"},
           {"step\ttime\n0\t0.5\n", ":1: No column"},
           {"\"step\";\"time\"\n0;0\n", ":1: .*separator"},
           {"My run\nstep,time\n0,0\n", ":1: No column"},
           {"[[0,0],[1,0.5]]", ":1: No column"},
           {"step,time,time\n0,0,0\n", ":1: Two columns"},
           {"step,time\r\n0,0\r\n1,0,5\r\n", ":3: Cell 3 has no title"},
           {"step,time\r0,0\r1,\"0,5\"\r", ":3: .*comma"},
           {"step,time\n0,0\nTotal,5\n", ":3: .*whole number"},
           {"step,time\n0.5,0\n", ":2: .*whole number"},
           {"step,time\n0,\"0\n1,1\n", ":2: A quote"},
           {"step,\xFC\n0,0\n", ".*UTF-8"},
           {"s\0t\0e\0p\0\n\0"s, ".*UTF-8"}})
    EXPECT_THAT(failure_of([&saved = text] { rewritten(saved); }),
                ContainsRegex("^2: s.csv" + message));
}

} // namespace
} // namespace isochor
