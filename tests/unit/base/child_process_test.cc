#include <isochor/base/child_process.h>
#include <isochor/base/error.h>
#include <isochor/base/stop_signals.h>

#include <gtest/gtest.h>
#include <unistd.h>

namespace isochor {
namespace {

constexpr double max_bytes = 1e8;

ChildProcess start(const ChildProcess::Work &work)
{
  return {work, [] { return "exited"; }, max_bytes};
}

TEST(ChildProcess, GivesBackItsAnswerAndNothingElse)
{
  std::string text(1'000'000, 'a'); // more than a pipe holds
  EXPECT_EQ(start([&] { return text += 'b'; }).answer(), text + 'b');
  EXPECT_EQ(text.back(), 'a');
}

TEST(ChildProcess, FailsWithoutHarm)
{
  EXPECT_EQ(start([]() -> std::string { std::exit(0); }).answer(), "exited");
  EXPECT_EQ(start([]() -> std::string { std::abort(); }).answer(), std::nullopt);
  EXPECT_THROW(start([] { return std::string(10 * max_bytes, 'a'); }).answer(), std::bad_alloc);
  try {
    start([]() -> std::string { throw InputError("bad"); }).answer();
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error &error) {
    EXPECT_STREQ(error.what(), "bad");
    EXPECT_EQ(error.status(), ExitStatus::bad_input);
  }
}

TEST(ChildProcess, IsNotWaitedForAfterASignal)
{
  const StopSignals signals;
  const ChildProcess endless = start([] { return std::to_string(pause()); });
  EXPECT_FALSE(endless.wait(0));
  std::raise(SIGTERM);
  EXPECT_THROW(endless.answer(), Error);
}

} // namespace
} // namespace isochor
