#include "proto/runner/runner.h"

#include <gmock/gmock.h>
#include <sys/socket.h>
#include <unistd.h>

#include <fstream>

#include "proto/runner/child.h"
#include "proto/runner/interrupt.h"

namespace roacert {
namespace {

using Status = RunOutcome::Status;
using testing::HasSubstr;

constexpr auto best =
    R"(echo '{"event":"best","result":{"verdict":"regional"},"files":{"certificate.json":"C"}}';)";
constexpr auto progress = R"(echo '{"event":"progress","progress":{"phase":"slab"}}';)";

/// Runs shell scripts in place of the solver.
class Runner : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(options.program); }

  void install(const std::string& script) const {
    std::ofstream(options.program) << "#!/bin/sh\n" << script << "\n";
    std::filesystem::permissions(options.program, std::filesystem::perms::owner_all);
  }
  RunOutcome run(const std::string& script, const Json& job = Json::object()) {
    install(script);
    return run_job(job, options, stop.get_token());
  }

  RunOptions options{.program = testing::TempDir() + "roacert-solver-" + std::to_string(getpid())};
  std::stop_source stop;
};

TEST_F(Runner, CarriesALargeJobAndItsNumbersThereAndBack) {
  const Json job =
      Json::object({{"k", Json::number("0.10000000000000000001")}, {"pad", std::string(1 << 20, 'x')}});
  std::vector<std::string> phases;
  options.on_progress = [&](const Json& update) { phases.push_back(update.at("phase").text()); };
  const RunOutcome outcome = run(
      std::string(progress) + R"(echo 'a library speaks'; printf '{"event":"done","result":'; cat; echo '}')",
      job);
  ASSERT_EQ(outcome.status, Status::done) << outcome.error;
  EXPECT_TRUE(outcome.answer->result == job);
  EXPECT_THAT(phases, testing::ElementsAre("slab"));
}

TEST_F(Runner, ACrashNamesTheSignalAndWhatWasPrinted) {
  const RunOutcome outcome = run("ulimit -c 0; echo 'bad block' >&2; kill -SEGV $$");
  EXPECT_EQ(outcome.status, Status::failed);
  EXPECT_THAT(outcome.error, testing::AllOf(HasSubstr("signal 11"), HasSubstr("bad block")));
  EXPECT_FALSE(outcome.interrupted);
  EXPECT_TRUE(run("kill -KILL $$").interrupted);
}

TEST_F(Runner, ACrashKeepsTheBestCheckedResult) {
  const RunOutcome outcome = run(std::string(best) + "exit 206");
  ASSERT_EQ(outcome.status, Status::done);
  EXPECT_EQ(outcome.answer->files.at("certificate.json"), "C");
  EXPECT_THAT(outcome.answer->result.at("warnings").dump(), HasSubstr("status 206"));
}

TEST_F(Runner, AnErrorWithdrawsTheBestResult) {
  const RunOutcome outcome = run(std::string(best) + R"(echo '{"event":"error","message":"contradicted"}')");
  EXPECT_EQ(outcome.status, Status::failed);
  EXPECT_EQ(outcome.error, "contradicted");
  EXPECT_FALSE(outcome.answer);
}

TEST_F(Runner, AHangEndsAfterTheTimeLimitEvenWithClosedOutput) {
  options.time_limit = 0.01;
  const RunOutcome outcome = run("exec sleep 500 >&- 2>&-");
  EXPECT_THAT(outcome.error, HasSubstr("time limit"));
  EXPECT_FALSE(outcome.interrupted);
}

TEST_F(Runner, OnlyTheTimeLimitBringsTheFallback) {
  const std::string fallback = R"(echo '{"event":"fallback","result":{"verdict":"unknown"}}'; )";
  EXPECT_EQ(run(fallback + "exit 206").status, Status::failed);
  options.time_limit = 0.01;
  const RunOutcome outcome = run(fallback + "exec sleep 500");
  ASSERT_EQ(outcome.status, Status::done);
  EXPECT_EQ(outcome.answer->result.at("verdict"), "unknown");
  EXPECT_EQ(outcome.answer->result.at("stopped"), "time");
}

TEST_F(Runner, TheMemoryLimitCountsUseAndNotReservation) {
  options.memory_limit = size_t{100} << 20;
  const std::string python = "exec /usr/bin/python3 -c 'import mmap, time; ";
  EXPECT_THAT(run(python + "x = b\"x\" * (200 << 20); time.sleep(50)'").error, HasSubstr("limit of 100 MB"));
  EXPECT_THAT(run(python + "x = mmap.mmap(-1, 1 << 30); time.sleep(0.2)'").error, HasSubstr("status 0"));
}

TEST_F(Runner, CancelStopsIt) {
  options.on_progress = [&](const Json&) { stop.request_stop(); };
  EXPECT_EQ(run(std::string(best) + progress + "sleep 500").status, Status::cancelled);
}

TEST_F(Runner, CtrlCKeepsTheBestCheckedResult) {
  const auto before = std::signal(SIGINT, SIG_DFL);
  const auto interrupted = [&](const std::string& script) {
    const Interrupt interrupt;
    options.on_progress = [](const Json&) { std::raise(SIGINT); };
    options.enough = [&] { return interrupt.seen(); };
    return run(script + progress + "sleep 500");
  };
  const RunOutcome kept = interrupted(best);
  ASSERT_EQ(kept.status, Status::done);
  EXPECT_EQ(kept.answer->files.at("certificate.json"), "C");
  EXPECT_THAT(kept.answer->result.at("warnings").dump(), HasSubstr("stopped on request"));
  EXPECT_FALSE(kept.interrupted);
  EXPECT_EQ(interrupted("").status, Status::cancelled);
  std::signal(SIGINT, before);
}

TEST_F(Runner, TheSolverInheritsNoSocketAndNoSecret) {
  const Descriptor open_socket(socket(AF_INET, SOCK_STREAM, 0));
  setenv("ROACERT_TOKEN", "hush", 1);
  const std::string seen = run("ls -l /proc/$$/fd/" + std::to_string(open_socket.get()) +
                               " >&2; echo \"token=$ROACERT_TOKEN blas=$OPENBLAS_NUM_THREADS\" >&2")
                               .error;
  unsetenv("ROACERT_TOKEN");
  EXPECT_THAT(seen, HasSubstr("token= blas=1"));
  EXPECT_THAT(seen, testing::Not(HasSubstr("socket:")));
}

TEST_F(Runner, AMissingProgramIsNamed) {
  EXPECT_THAT(run_job(Json::object(), options).error, HasSubstr("cannot start " + options.program.string()));
}

TEST_F(Runner, RendersOrSaysWhyNot) {
  install(R"(test "$1" = render && grep -q '"certificate":"C"' && echo '{"slice.svg":"S"}')");
  EXPECT_EQ(render_files(options.program, {}, {{}, {{"certificate.json", "C"}}}).at("slice.svg"), "S");
  EXPECT_THROW(render_files(options.program, {}, {}), std::runtime_error);
}

}  // namespace
}  // namespace roacert
