#include "client/cli/evidence.h"
#include "client/cli/files.h"
#include "client/cli/format.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/requirement_option.h"
#include "client/cli/text.h"
#include "client/remote/event_stream.h"
#include "client/remote/url.h"
#include "proto/expression/number.h"
#include "proto/result/json.h"
#include "proto/result/quantities.h"
#include "tests/client/support.h"

namespace roacert {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(Printable, SpellsOutWhatATerminalWouldActOn) {
  EXPECT_EQ(printable("a\x1b[2J\r\n\x7f"), "a\\u001b[2J\\u000d\\u000a\\u007f");
  EXPECT_EQ(printable("\xc2\x9b"), "\\u009b");         // the one-character form of ESC [
  EXPECT_EQ(printable("\x9b"), "\\ufffd");             // and as a bare byte
  EXPECT_EQ(printable("\xc0\x9b"), "\\ufffd\\ufffd");  // an overlong ESC
  EXPECT_EQ(printable("\xe2\x80\xa8"), "\\u2028");     // line separator
  EXPECT_EQ(printable("δ ≤ 40° \xe2\x80"), "δ ≤ 40° \\ufffd\\ufffd");
}

TEST(Text, AlignsAndWrapsByCharacters) {
  EXPECT_THAT(align({{"δδδ", "1"}, {"x", "2", ""}}), ElementsAre("δδδ  1", "x    2"));
  EXPECT_THAT(wrap("δδ δδ unbreakable x", 5), ElementsAre("δδ δδ", "unbreakable", "x"));
}

TEST(Format, RoundsAProvedRangeInwards) {
  const auto shown = [](const char* low, const char* high) {
    return Measure().inwards(Interval{read_number(Field(Json(low))), read_number(Field(Json(high)))});
  };
  EXPECT_EQ(shown("-4.99999", "4.99999"), "-4.999 to 4.999");
  EXPECT_EQ(shown("0.0021", "0.0063"), "0.0021 to 0.0063");
  EXPECT_EQ(shown("0.00210001", "7.77777"), "0.002101 to 7.777");
  EXPECT_EQ(shown("999.98765432", "1000.0123456"), "999.98766 to 1000.01234");
}

TEST(CommandLine, NamesEachMistake) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"verfy"}, "did you mean \"verify\"?"},
      {{"verify"}, "JOB is required"},
      {{"verify", "a", "b"}, "\"b\" is one argument too many"},
      {{"verify", "a", "--requre=global"}, "did you mean \"--require\"?"},
      {{"verify", "a", "--require", "globl"}, "did you mean \"global\"?"},
      {{"verify", "a", "--out"}, "--out needs a value"},
      {{"verify", "a", "--out", ""}, "--out is empty"},
      {{"verify", "a", "--out", "x", "--out", "y"}, "--out is given twice"},
      {{"margin", "a"}, "--parameter is required"},
      {{"--json", "verify"}, "the command must come before --json"}};
  for (const auto& each : cases)
    EXPECT_THAT(refusal_of([&] { command_line(each.first); }), HasSubstr(each.second));
}

TEST(CommandLine, KeepsDashesAndBrackets) {
  const Arguments arguments = command_line({"verify", "--set", "a=[1,2]", "-", "--set=b=-1"});
  EXPECT_EQ(arguments.text("JOB"), "-");
  EXPECT_THAT(arguments.all("--set"), ElementsAre("a=[1,2]", "b=-1"));
  EXPECT_THAT(command_line({"slice", "1", "--window", "-1,1,-2,2"}).list("--window"),
              ElementsAre("-1", "1", "-2", "2"));
}

TEST(Overrides, CanSayThatARangeIsConstant) {
  Json job = Json::parse(R"({"model": {"type": "indi-pitch"}})");
  apply_overrides(command_line({"verify", "-", "--set", "d_q=2..4:constant", "--set",
                                "delta_max=9 deg..20 deg constant"}),
                  job);
  EXPECT_EQ(
      job.at("model").at("parameters").dump(),
      R"({"d_q":{"min":2,"max":4,"constant":true},"delta_max":{"min":"9 deg","max":"20 deg","constant":true}})");
}

TEST(Overrides, KeepDecimalsAndReadRanges) {
  Json job = Json::parse(R"({"model": {"type": "indi-pitch"}, "method": {"type": "paper", "alpha": 3}})");
  apply_overrides(
      command_line({"verify", "-", "--set", "k_p=0.10000000000000000001", "--set", "M_m=-12..-4.5", "--set",
                    "delta_max=40 deg", "--envelope", "q_m=-1..2", "--method", "slab"}),
      job);
  EXPECT_EQ(job.at("model").at("parameters").dump(),
            R"({"k_p":0.10000000000000000001,"M_m":{"min":-12,"max":-4.5},"delta_max":"40 deg"})");
  EXPECT_EQ(job.at("envelope").dump(), R"({"q_m":[-1,2]})");
  EXPECT_EQ(job.at("method").dump(), R"({"type":"slab"})");
  EXPECT_THAT(refusal_of([&] {
                apply_overrides(command_line({"verify", "-", "--set", "k_p=1", "--set", "k_p=2"}), job);
              }),
              HasSubstr("gives k_p twice"));
}

TEST(Requirement, FollowsTheVerdictAndTheEnvelope) {
  const auto met = [](const char* result) {
    std::string levels;
    for (const char* level : {"proved", "envelope", "global"}) {
      if (!shortfall(command_line({"verify", "-", "--require", level}),
                     read_result(Json::parse(result)).standing()))
        levels += level[0];
    }
    return levels;
  };
  EXPECT_EQ(met(R"({"verdict": "global"})"), "peg");
  EXPECT_EQ(met(R"({"verdict": "regional", "envelope": {"status": "proved"}})"), "pe");
  EXPECT_EQ(met(R"({"verdict": "regional", "envelope": {"status": "open"}})"), "p");
  EXPECT_EQ(met(R"({"verdict": "unknown", "envelope": {"status": "proved"}})"), "");
  EXPECT_EQ(met(R"({"verdict": "regional", "margin": {"proved": null}})"), "");
  EXPECT_EQ(met(R"({"verdict": "bounded", "envelope": {"status": "proved"}})"), "pe");
  EXPECT_EQ(met(R"({"verdict": "global", "requirements": {"r": {"status": "open"}}})"), "");
}

TEST(RequirementOption, ReadsLimitsOnEitherSide) {
  const auto read = [](const char* text) {
    const Json::Member member = parse_requirement(text);
    return member.first + member.second.dump();
  };
  EXPECT_EQ(read("q"), R"({"value":"q"})");
  EXPECT_EQ(read("peak=q - r <= 0.42"), R"(peak{"value":"q - r","max":0.42})");
  EXPECT_EQ(read("q >= -5 deg/s"), R"({"value":"q","min":"-5 deg/s"})");
  EXPECT_EQ(read("2 >= if(x < 0, 1, x)"), R"j({"value":"if(x < 0, 1, x)","max":2})j");
  EXPECT_EQ(read("a-b: -1 <= q <= 1 after 0.5 s"), R"(a-b{"value":"q","min":-1,"max":1,"after":"0.5 s"})");
  EXPECT_EQ(read("\u22121\u00A0\u2264 q \u2264 1"), "{\"value\":\"q\",\"min\":\"\u22121\",\"max\":1}");
  EXPECT_EQ(read("q + at <= 1 until 2 s after 1 s"),
            R"({"value":"q + at","max":1,"until":"2 s","after":"1 s"})");
  EXPECT_EQ(read("0 <= q <= 5 deg/s at 7"), R"({"value":"q","min":0,"max":"5 deg/s","at":7})");
  EXPECT_EQ(read("-5 <= q <= 5 rad/s"), R"({"value":"q","min":-5,"max":"5 rad/s"})");
  EXPECT_THAT(refusal_of([] { parse_requirement("-5 <= q <= 5 deg/s after 0.05 s"); }),
              HasSubstr(R"("-5 deg/s" and "-5 rad/s")"));
  EXPECT_THAT(refusal_of([] { parse_requirement("-5 <= q <= 5 rad/s", true); }), HasSubstr("two readings"));
  EXPECT_THAT(refusal_of([] { parse_requirement("q <= 1 after 1 until 2 s"); }), HasSubstr("two readings"));
  for (const char* bad : {"q < 1", "1 <= q >= 0", "<= 1", "r:", "0 <= a <= b <= 1"})
    EXPECT_THAT(refusal_of([&] { parse_requirement(bad); }), HasSubstr("--requirement is")) << bad;
}

TEST(Evidence, AVerdictNeedsItsCertificateEvenBesideAMarginThatProvesNothing) {
  const Job job = read_job(Json::parse(R"({"margin": {"parameter": "a"},
      "model": {"type": "loop", "states": ["x"], "parameters": {"a": 0.5}, "next": {"x": "a*x"}}})"));
  const Answer answer{Json::parse(R"({"verdict": "regional", "margin": {"proved": null}})")};
  EXPECT_EQ(unsupported_claim(job, answer), "certificate.json is missing");
}

TEST(OutputFolder, RemovesEarlierResultsAndNothingElse) {
  const Scratch scratch;
  const std::vector<std::string> old{"certificate.json", "certificate-12.json", "report.html"};
  const std::vector<std::string> kept{"certificate-old.json", "certificate-.json", "job.json", "sweep.csv"};
  for (const auto& names : {old, kept}) {
    for (const std::string& name : names) scratch.write(name, "x");
  }
  OutputFolder folder(command_line({"verify", "-", "--out", scratch.path("")}), OutputFolder::Kind::job);
  for (const std::string& name : old) EXPECT_FALSE(std::filesystem::exists(scratch.path(name))) << name;
  for (const std::string& name : kept) EXPECT_TRUE(std::filesystem::exists(scratch.path(name))) << name;
  EXPECT_THROW(folder.write({{"job.json", "y"}}), std::runtime_error);
}

TEST(OutputFolder, KeepsTheJobThatIsBeingRun) {
  const Scratch scratch;
  const std::string job = scratch.write("job-tuned.json", "x");
  const OutputFolder folder(command_line({"verify", job, "--out", scratch.path("")}),
                            OutputFolder::Kind::job);
  EXPECT_TRUE(std::filesystem::exists(job));
}

TEST(Url, ReadsHostPortAndPrefix) {
  const Url proxied = Url::parse("HTTPS://lab.example/roacert/", "--server");
  EXPECT_THAT((std::vector{proxied.host, proxied.port, proxied.text()}),
              ElementsAre("lab.example", "443", "https://lab.example/roacert"));
  const Url bare = Url::parse("[::1]:81", "--server");
  EXPECT_THAT((std::vector{bare.host, bare.port, bare.text()}), ElementsAre("::1", "81", "http://[::1]:81"));
  EXPECT_TRUE(bare.is_loopback());
  EXPECT_FALSE(Url::parse("127.example", "--server").is_loopback());
  for (const char* bad : {"ftp://a", "http://", "a:0", "a:65536", "a:x", "::1", "a b", "a/?x"}) {
    EXPECT_THAT(refusal_of([&] { Url::parse(bad, "--server"); }), HasSubstr("--server is")) << bad;
  }
  EXPECT_THAT(refusal_of([] { Url::parse("http://me:secret@a", "--server"); }),
              testing::Not(HasSubstr("secret")));
  EXPECT_EQ(with_query("/p", {{"at.δ", "1 & 2"}, {"x", "a/b"}}), "/p?at.%CE%B4=1%20%26%202&x=a%2Fb");
}

TEST(EventStream, GivesTheSameEventsHoweverTheBytesAreCut) {
  const std::string bytes =
      ": hello\n\nevent: progress\r\ndata: {\"a\":\r\ndata: 1}\r\n\r\nevent: end\ndata: 2\n\ndata: cut";
  for (size_t piece = 1; piece <= bytes.size(); ++piece) {
    EventStream stream;
    std::vector<std::string> seen;
    for (size_t at = 0; at < bytes.size(); at += piece) {
      for (const auto& event : stream.feed(bytes.substr(at, piece)))
        seen.push_back(event.name + Json::parse(event.data).dump());
    }
    ASSERT_THAT(seen, ElementsAre("progress{\"a\":1}", "end2")) << piece;
  }
}

}  // namespace
}  // namespace roacert
