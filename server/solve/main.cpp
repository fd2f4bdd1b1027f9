// roacert-solve runs one job, for the client or a worker. It is a process of its own because CSDP may end or
// hang the process that calls it. proto/runner reads what it prints: one JSON event a line.
#include <fmt/core.h>

#include <cstdio>
#include <span>

#include "proto/io/intake/sha256.h"
#include "proto/job/answer.h"
#include "proto/job/clearance.h"
#include "proto/job/stored_job.h"
#include "proto/result/json.h"
#include "proto/result/quantities.h"
#include "server/pictures/report.h"
#include "server/pictures/views.h"
#include "server/simulate/default_envelope.h"
#include "server/solve/clear.h"
#include "server/solve/margin.h"
#include "server/solve/tune/tune.h"
#include "server/sos/csdp.h"

namespace roacert {
namespace {

constexpr int kBadInput = 2;
constexpr int kFailure = 3;
constexpr double kUsualDrawingSeconds = 300;
/// A view needs of the result only the envelope's witness, for which simulation takes a fifth of this.
constexpr std::chrono::seconds kViewSimulation(10);
constexpr std::string_view kUsage =
    "roacert-solve runs one job for roacert or roacert-server; use `roacert verify JOB` instead.\n"
    "usage: roacert-solve [--save-sdp DIR] [--threads N] [--time-limit SECONDS] < JOB\n"
    "       roacert-solve render < JOB_RESULT_AND_CERTIFICATE\n"
    "       roacert-solve view < CERTIFICATE_AND_QUERY\n"
    "       roacert-solve envelope < MODEL\n";

Json read_input() {
  std::string text;
  std::array<char, 65536> buffer{};
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), stdin))
    text.append(buffer.data(), count);
  return Json::parse(text);
}

void print(const Json& json) {
  const std::string line = json.dump() + "\n";
  std::fwrite(line.data(), 1, line.size(), stdout);
  std::fflush(stdout);
}

Json files_json(const std::map<std::string, std::string>& files) {
  return Json::object({files.begin(), files.end()});
}

void print_answer(const char* event, const Answer& answer) {
  Json line = Json::object({{"event", event}, {"result", answer.result}});
  line["files"] = files_json(answer.files);
  print(line);
}

double seconds_of(const Json& request) {
  return request.at("seconds").is_number() ? request.at("seconds").as_double() : kUsualDrawingSeconds;
}

void render() {
  const Json input = read_input();
  const Json& certificate = input.at("certificate");
  print(files_json(render_files_for(read_stored_job(input.at("job")), read_result(input.at("result")),
                                    certificate.is_string() ? certificate.text() : "", seconds_of(input))));
}

/// The job that a certificate is about: its model, and the envelope that it states.
Job job_of(const CheckedClaim& claim) {
  Job job{.document = Json::object({{"model", claim.model}}), .name = claim.name, .loop = claim.compiled};
  if (claim.transit && !claim.converges()) job.horizon = {0, claim.transit->horizon};
  if (const std::optional<ScaledEnvelope> stated = stated_envelope(claim)) {
    job.envelope = stated->box;
    job.envelope_shape = stated->shape;
  }
  return job;
}

/// Asks about each of the claim's outputs. A result of the same certificate gives their names and limits;
/// nothing that it says is proved is taken from it.
void add_requirements(const Claim& claim, const Result& told, Job& job) {
  const Named<const Result::Limits*> limits = told.all_limits();
  for (size_t k = 0; k < claim.outputs.size(); ++k) {
    Requirement& wanted =
        job.requirements.emplace_back(Requirement{fmt::format("output-{}", k + 1), claim.outputs[k]});
    wanted.window = job.horizon.value_or(Window());
    if (k >= limits.size() || limits[k].second->value != wanted.value) continue;
    const Result::Limits& known = *limits[k].second;
    wanted.name = limits[k].first;
    std::ranges::replace(wanted.name, '.', '-');  // a step's parts are plain requirements here
    if (known.min) wanted.min = decimal_of(*known.min);
    if (known.max) wanted.max = decimal_of(*known.max);
    wanted.window.from = decimal_of(known.after);
    if (known.until) wanted.window.until = decimal_of(*known.until);
    wanted.after = job.loop.continuous ? 0 : to_long(wanted.window.from, Rounding::up);
  }
}

void take_typed_units(const Result& told, Result& result) {
  const Named<const Result::Limits*> limits = told.all_limits();
  for (size_t k = 0; k < std::min(limits.size(), result.requirements.size()); ++k) {
    result.requirements[k].second.unit = limits[k].second->unit;
    result.requirements[k].second.typed = limits[k].second->typed;
  }
  result.typed_time = told.typed_time;
  for (size_t i = 0; i < std::min(told.states.size(), result.states.size()); ++i)
    result.states[i].typed = told.states[i].typed;
}

/// A slice, a trajectory or a tube of a certificate, which is checked first.
void view() {
  const Json input = read_input();
  const std::string& text = input.at("certificate").text();
  const CheckOutcome outcome = check_certificate(text);
  if (!outcome.proved)
    return print(Json::object({{"rejected", outcome.rejected.value_or(Rejection()).reason}}));
  Result told = read_result(input.at("result"));
  if (told.certificate_sha256 != sha256_hex(text)) told = {};
  Job job = job_of(*outcome.proved);
  const Json& kind = input.at("view");
  if (kind == "tube") add_requirements(*outcome.proved, told, job);
  const Proved proved{
      read_certificate(open_certificate(text), false), text, {.method = outcome.proved->method}};
  Result result = result_from(job, proved, Solver::Clock::now() + kViewSimulation);
  take_typed_units(told, result);
  const Scene scene(job, std::move(result), text);
  ViewQuery query;
  for (const Json& pair : input.at("query").items())
    query.emplace_back(pair.items().at(0).text(), pair.items().at(1).text());
  for (auto& [key, value] : query) {
    if (key == "requirement") std::ranges::replace(value, '.', '-');
  }
  const auto draw = kind == "slice" ? view_slice : kind == "tube" ? view_tube : view_trajectory;
  print(Json::object({{"body", draw(scene, query, {}).body}}));
}

/// The default envelope as exact deviations, for a client that holds a certificate against a job with none.
void print_default_envelope() {
  const Json input = read_input();
  Json box = Json::array();
  for (const Interval& side : default_envelope(read_graph(Field(input).required("model"))))
    box.push_back(Json::array({number_json(side.low), number_json(side.high)}));
  print(Json::object({{"box", box}}));
}

void solve(std::span<const std::string> arguments) {
  const Solver::Clock::time_point start = Solver::Clock::now();
  std::map<std::string, std::string> options{{"--save-sdp", ""}, {"--threads", "1"}, {"--time-limit", ""}};
  for (size_t i = 0; i < arguments.size(); i += 2) {
    if (!options.contains(arguments[i]) || i + 1 == arguments.size())
      throw InputError("", std::string(kUsage));
    options[arguments[i]] = arguments[i + 1];
  }
  const Job job = read_job(read_input());
  print_answer("fallback", {write_result(result_out_of_time(job))});
  set_solver_threads(std::stoi(options["--threads"]));
  const std::chrono::duration<double> limit(
      options["--time-limit"].empty() ? job.time_limit : std::stod(options["--time-limit"]));
  Solver solver(start + std::chrono::duration_cast<Solver::Clock::duration>(limit), options["--save-sdp"]);
  const Observer observer{[](const Json& progress) {
                            print(Json::object({{"event", "progress"}, {"progress", progress}}));
                          },
                          [](const Answer& answer) { print_answer("best", answer); }};
  if (job.document.find("tune") != nullptr) return print_answer("done", tune(job, solver, observer).answer());
  if (asks_clearance(job)) return print_answer("done", clear(job, solver, observer).answer());
  print_answer("done",
               job.margin_parameter ? find_margin(job, solver, observer) : verify(job, solver, observer));
}

}  // namespace
}  // namespace roacert

int main(int argc, char** argv) {
  using namespace roacert;
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::string first = arguments.empty() ? "" : arguments[0];
  try {
    if (first == "--help" || first == "--version") {
      fmt::print("{}", first == "--help" ? kUsage : "roacert-solve " ROACERT_VERSION "\n");
    } else if (first == "render") {
      render();
    } else if (first == "view") {
      view();
    } else if (first == "envelope") {
      print_default_envelope();
    } else {
      solve(arguments);
    }
    return 0;
  } catch (const std::exception& error) {
    const bool out_of_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    print(Json::object(
        {{"event", "error"}, {"message", out_of_memory ? "the job ran out of memory" : error.what()}}));
    return dynamic_cast<const InputError*>(&error) != nullptr ? kBadInput : kFailure;
  }
}
