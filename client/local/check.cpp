#include <fmt/core.h>

#include "client/cli/evidence.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/terminal.h"
#include "client/local/commands.h"
#include "proto/job/figures.h"
#include "proto/job/job_parameters.h"
#include "proto/job/step.h"
#include "proto/job/times.h"
#include "proto/result/quantities.h"
#include "proto/result/unanswered.h"

namespace roacert {
namespace {

Exit reject(const Arguments& arguments, const std::string& reason) {
  if (arguments.has("--json")) {
    print_json(Json::object({{"accepted", false}, {"reason", reason}}));
  } else {
    print_line("Certificate  rejected", "1;31");
    print_entry("Why", reason);
  }
  return Exit::not_proved;
}

/// --parameter asks only that the claim's range hold the job's value, so a range of constants may serve.
Job job_to_check(const Arguments& arguments) {
  const auto [document, warnings] = load_document(arguments, "--job");
  Job job = read_job(document);
  print_warnings(warnings);
  if (!arguments.has("--parameter")) return job;
  job.margin_parameter = parameter_name(job.document, arguments.text("--parameter"));
  job.margin_constant = true;
  parameter_value(job,
                  *job.margin_parameter);  // a name with no value is bad input, not a difference
  return job;
}

std::string range_line(const std::string& parameter, const Uncertain& claimed) {
  return fmt::format("{} at {}{}", parameter, inward_range(claimed.range),
                     claimed.constant ? " as a constant" : "");
}

std::string outside_margin(const Job& job, const Uncertain& claimed) {
  const std::string parameter = job.margin_parameter.value_or("");
  const ParameterValue own = parameter_value(job, parameter);
  const bool single = own.value.low == own.value.high;
  return fmt::format("the proof holds, but it has {}, and the job has {} {}{}",
                     range_line(parameter, claimed), parameter,
                     single ? "at " + given_figure(own.value.low) : "at " + outward_range(own.value),
                     own.constant ? "" : ", changing at each step");
}

std::string job_envelope_text(const Job& job, const Answered& answered) {
  if (!answered.covers_value) return "the job's envelope is NOT proved at the job's own value";
  if (answered.verdict == "global") return "the job's envelope is proved, as is every other";
  const std::string whose =
      job.envelope.empty() ? "the job gives no envelope, and its default one" : "the job's envelope";
  if (answered.envelope)
    return whose + (answered.verdict == "bounded"  ? " is proved to stay bounded"
                    : answered.verdict == "finite" ? " is followed to its horizon"
                                                   : " is proved");
  if (!answered.scale && (answered.verdict == "finite" || answered.verdict == "bounded"))
    return whose + fmt::format(" is NOT proved: the job asks {}", asks_convergence(job)
                                                                      ? "that the loop comes to rest"
                                                                      : "about more states or a longer time");
  return whose + (answered.scale ? " is NOT proved, only the scaled one above"
                                 : " is NOT proved by this certificate, which has another");
}

Json checked_json(const CheckedClaim& claim, const Answered& answered,
                  const std::vector<std::string>& lines) {
  Json json = Json::object({{"accepted", true},
                            {"name", claim.name},
                            {"verdict", answered.verdict},
                            {"envelope_proved", answered.envelope},
                            {"claim", Json::array_of(lines)}});
  for (const auto& [name, range, proved, until] : answered.requirements) {
    json["requirements"][name] =
        Json::object({{"status", proved ? "proved" : "open"},
                      {"bound", range ? Json::array({figure_json(range->low, Rounding::down),
                                                     figure_json(range->high, Rounding::up)})
                                      : Json()}});
    if (until)
      json["requirements"][name]["proved_until"] =
          figure_json(*until * time_unit(claim.compiled), Rounding::down);
  }
  return json;
}

void print_job_answer(const Job& job, const Answered& answered) {
  print_entry("Job", answered.covers_value ? "the certificate is about this job's loop"
                                           : "the certificate is part of this job's margin");
  print_entry("Envelope", job_envelope_text(job, answered));
  const Result asked = unanswered(job, {});
  const Named<const Result::Limits*> limits = asked.all_limits();
  for (size_t k = 0; k < answered.requirements.size(); ++k) {
    const auto& [name, range, proved, until] = answered.requirements[k];
    const Measure measure(limits.at(k).second->unit, limits.at(k).second->typed);
    // A rise is shown by one instant, of which the range over all times says nothing.
    const bool has_risen = proved && figure_of(job.requirements[k]) == "rise";
    print_entry(
        "Requirement",
        fmt::format(
            "{} is {}: {}", name, proved ? "proved" : "NOT proved",
            until ? "its limits hold only up to " + time_words(asked, to_double(*until * time_unit(job.loop)))
            : range && !has_risen ? "it stays within " + measure.outwards(*range)
            : proved              ? "it reaches its limit in time"
                                  : "the certificate has no bound for it over the job's envelope and time"));
  }
}

}  // namespace

Exit run_check(const Arguments& arguments) {
  if (!arguments.has("--job"))
    arguments.forbid({"--set", "--hold-controller", "--envelope", "--requirement", "--parameter"},
                     "needs --job");
  one_standard_input(arguments, "CERTIFICATE", "--job");
  const std::optional<Job> job =
      arguments.has("--job") ? std::optional(job_to_check(arguments)) : std::nullopt;
  const CheckOutcome outcome = check_certificate_file(arguments);
  if (!outcome.proved) return reject(arguments, outcome.rejected.value_or(Rejection{}).reason);
  const CheckedClaim& claim = *outcome.proved;

  Answered answered = job ? answer_of(&claim, *job, solver_default_envelope) : answer_of(claim);
  if (answered.difference)
    return reject(arguments,
                  "the proof holds, but it is about another loop than the job: " + *answered.difference);
  std::vector<std::string> lines = describe(claim);
  if (job && answered.range) {
    const std::string parameter = job->margin_parameter.value_or("");
    const std::string range = range_line(parameter, *answered.range);
    if (answered.covers_value) {
      lines.push_back(fmt::format("The certificate has {}, which holds the job's value.", range));
    } else if (!arguments.has("--parameter") && parameter_value(*job, parameter).integer) {
      // A margin in a delay is answered by one certificate a value. Each belongs to the job, but proves
      // nothing at the job's own value.
      lines.push_back(fmt::format(
          "The certificate has {}: one value of the job's margin, and NOT the job's own. To check "
          "the envelope there, add --set {}={}.",
          range, parameter, inward_range(answered.range->range)));
      answered = answer_of(nullptr, *job, {});
      answered.verdict = answer_of(claim).verdict;
    } else {
      return reject(arguments, outside_margin(*job, *answered.range));
    }
  }

  if (arguments.has("--json")) {
    print_json(checked_json(claim, answered, lines));
  } else {
    print_line("Certificate  accepted: every step is re-proved in exact arithmetic", "1;32");
    if (!claim.name.empty()) print_entry("Name", claim.name);
    print_entry("Verdict", answered.verdict);
    for (size_t i = 0; i < lines.size(); ++i) print_entry(i == 0 ? "Claim" : "", lines[i]);
    if (job) print_job_answer(*job, answered);
  }
  Standing standing = answered.standing();
  standing.beside_the_point =
      job && answered.verdict == "bounded" && !answered.envelope && asks_convergence(*job);
  if (answered.covers_value || arguments.text("--require", "proved") == "proved")
    return gate(arguments, standing);
  print_note(
      fmt::format("roacert: --require {} is not met at the job's own value", arguments.text("--require")));
  return Exit::not_proved;
}

}  // namespace roacert
