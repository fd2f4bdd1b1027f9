#include "client/cli/evidence.h"

#include <fmt/core.h>

#include "client/cli/terminal.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"
#include "proto/job/job_parameters.h"
#include "proto/job/step.h"
#include "proto/job/times.h"
#include "proto/job/tuning.h"
#include "proto/result/clearance.h"
#include "proto/result/json.h"

namespace roacert {
namespace {

/// Finding a default envelope takes a fraction of a second; this only ends a hang.
constexpr double kEnvelopeSeconds = 120;

/// Thrown and caught in this file only.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw Unsupported(otherwise);
}

InputError no_certificate(const std::string& path, const InputError& why) {
  return {"", fmt::format("{} holds no certificate: {}", path == "-" ? "standard input" : path, why.what())};
}

/// What one file of the answer, once checked, answers of the job.
Answered answer_in_file(const Job& job, const Answer& answer, const std::string& name) {
  const auto file = answer.files.find(name);
  require(file != answer.files.end(), name + " is missing");
  const CheckOutcome outcome = check_certificate(file->second);
  if (!outcome.proved)
    throw Unsupported(name + " is rejected: " + outcome.rejected.value_or(Rejection{}).reason);
  Answered answered = answer_of(&*outcome.proved, job, solver_default_envelope);
  require(!answered.difference,
          name + " is about another loop than the job: " + answered.difference.value_or(""));
  return answered;
}

/// Whether `outer` holds `inner`, allowing for a result that gives its numbers as doubles.
bool encloses(const Interval& outer, const Interval& inner) {
  return to_double(outer.low) <= to_double(inner.low) && to_double(inner.high) <= to_double(outer.high);
}

void confirm_margin(const Job& job, const Answer& answer, const Result::Margin& margin,
                    const Interval& proved, const Answered& main) {
  constexpr long kLargestValue = 1'000'000;
  require(margin.parameter == job.margin_parameter, "the result is about another margin");
  const auto confirm = [&](const Answered& answered, const std::string& name, const Interval& values) {
    const Uncertain covered = answered.range.value_or(Uncertain());
    require(encloses(covered.range, values), name + " does not cover the margin");
    require(!covered.constant || margin.constant, name + " is about constant values only");
    require(answered.envelope, name + " does not prove the job's envelope");
    require(answered.all(), name + " does not prove the job's requirements");
  };
  require(proved.low <= proved.high, "the result has no margin");
  if (margin.values.empty()) return confirm(main, "certificate.json", proved);
  require(parameter_value(job, margin.parameter).integer && encloses({0, kLargestValue}, proved),
          "single values do not cover the margin");
  for (long value = to_long(proved.low, Rounding::down); value <= to_long(proved.high, Rounding::up);
       ++value) {
    const std::string name = fmt::format("certificate-{}.json", value);
    confirm(answer_in_file(job, answer, name), name, {value, value});
  }
}

void confirm_requirements(const Job& job, const Result& said, const Answered& answered) {
  const Named<const Result::Limits*> all = said.all_limits();
  require(all.size() == answered.requirements.size(), "the result is about other requirements");
  for (const Answered::Bound& bound : answered.requirements) {
    const auto* found = all.find(bound.name);
    if (found == nullptr) throw Unsupported("the result leaves out the requirement " + bound.name);
    const Result::Limits* entry = *found;
    require(entry->status != Status::proved || bound.proved,
            "no certificate proves the requirement " + bound.name);
    require(!entry->bound || (bound.range && encloses(*entry->bound, *bound.range)),
            "no certificate proves the bound of the requirement " + bound.name);
    require(!entry->proved_until ||
                (bound.proved_until && *entry->proved_until <= *bound.proved_until * time_unit(job.loop)),
            "no certificate proves the time of the requirement " + bound.name);
  }
}

/// A proved time must be a limit that the certificate meets.
void confirm_steps(const Job& job, const Answer& answer, const Result& said) {
  for (const auto& [name, requirement] : said.requirements) {
    const auto proved = [](const auto& part) { return part.second.status == Status::proved; };
    require(requirement.status != Status::proved || std::ranges::all_of(requirement.step, proved),
            "no certificate proves the requirement " + name);
  }
  Job timed = job;
  std::vector<size_t> claimed;
  const Named<const Result::StepFigure*> figures = said.all_figures();
  for (size_t k = 0; k < job.requirements.size(); ++k) {
    const auto* found = figures.find(job.requirements[k].name);
    if (found == nullptr || !(*found)->proved) continue;
    const Rational figure = (*found)->proved.value_or(0);
    if (figure_of(job.requirements[k]) == "overshoot") {
      timed.requirements[k].max = figure;
    } else {
      timed.requirements[k] = with_step_time(job, k, figure / time_unit(job.loop));
    }
    claimed.push_back(k);
  }
  if (claimed.empty()) return;
  // A margin's job reads its requirements anew, so there a figure may only repeat its limit.
  const Answered answered = answer_in_file(timed, answer, "certificate.json");
  for (const size_t k : claimed) {
    const Requirement &asked = timed.requirements[k], &own = job.requirements[k];
    const std::optional<Interval>& range = answered.requirements[k].range;
    const bool within = figure_of(own) == "overshoot"
                            ? range && range->high <= asked.max.value_or(range->high)
                            : answered.requirements[k].proved;
    require(within && (!job.margin_parameter || figure_of(own) == "overshoot" ||
                       (own.min && own.window.from <= asked.window.from)),
            "no certificate proves the figure " + own.name);
  }
}

/// Each margin is confirmed as that of its own job, which is made here and not taken from the answer.
void confirm_clearance(const Job& job, const Answer& answer, const Result& said) {
  require(said.clearance.empty() || asks_clearance(job), "the result is not of this kind of job");
  if (said.clearance.empty()) return;
  size_t confirmed = 0;
  for (const ClearanceQuestion& question : clearance_questions(job)) {
    const Result::Clearance* cleared = said.clearance.find(question.kind);
    confirmed += cleared != nullptr ? 1 : 0;
    if (cleared == nullptr || !cleared->proved) continue;
    const std::string unproved = "no certificate proves the " + question.kind + " margin";
    if (!question.job || !cleared->margin || !cleared->margin->proved) throw Unsupported(unproved);
    const Result::Margin& margin = *cleared->margin;
    Answer own;
    for (const auto& [name, text] : answer.files) {
      if (const size_t at = name.find("-" + question.kind); at != std::string::npos)
        own.files[std::string(name).erase(at, question.kind.size() + 1)] = text;
    }
    confirm_margin(
        *question.job, own, margin, *cleared->margin->proved,
        margin.values.empty() ? answer_in_file(*question.job, own, "certificate.json") : Answered());
    const Result::Clearance due = clearance_from(question, margin, job.loop.continuous || job.loop.period);
    require(due.proved && encloses(*due.proved, *cleared->proved), unproved);
  }
  require(confirmed == said.clearance.size(), "the result is about other margins");
}

/// The job that a tuned result is about, if it is the one whose values and file it gives.
Job confirmed_tuning(const Job& job, const Answer& answer, const Result& said) {
  if (!said.tuning) throw Unsupported("it does not say how the values were tuned");
  try {
    Job tuned = tuned_job(job, said.tuning->values);
    const auto is_given = [&](const FreeParameter& free, const auto& value) {
      return free.name == value.first &&
             to_double(parameter_value(tuned, free.name).value.low) == value.second;
    };
    require(std::ranges::equal(read_tuning(job).value_or(TuningQuestion()).free, said.tuned, is_given),
            "it names other values than the tuned ones");
    require(
        said.tuning->settings == tuned_settings(tuned.document, read_tuning(job).value_or(TuningQuestion())),
        "its settings are not the tuned values");
    const auto file = answer.files.find("job-tuned.json");
    require(file == answer.files.end() || Json::parse(file->second) == tuned.document,
            "job-tuned.json is another job");
    return tuned;
  } catch (const InputError& error) {
    throw Unsupported(error.what());
  }
}

void confirm_result(const Job& asked, const Answer& answer) {
  std::vector<std::string> mistyped;
  const Result said = read_result(answer.result, &mistyped);
  require(mistyped.empty(), "these of its fields cannot be read: " + join(mistyped, ", "));
  const Job job = said.tuning || !said.tuned.empty() ? confirmed_tuning(asked, answer, said) : asked;
  // A margin that proves no range still shows the verdict of its nominal job.
  const Answered answered =
      said.has_proof() ? answer_in_file(job, answer, "certificate.json") : answer_of(nullptr, job, {});
  require(
      !said.has_proof() || name_of(said.verdict) == answered.verdict,
      fmt::format("the verdict is {}, but the certificate is {}", name_of(said.verdict), answered.verdict));
  require(said.envelope.status != Status::proved || answered.envelope,
          "the certificate does not prove the job's envelope");
  const Rational proved_scale = std::max<Rational>(answered.scale.value_or(0), answered.envelope ? 1 : 0);
  require(to_double(said.envelope.scale.value_or(0)) <= to_double(proved_scale),
          "the certificate does not prove the job's envelope at that scale");
  confirm_requirements(job, said, answered);
  confirm_steps(job, answer, said);
  confirm_clearance(job, answer, said);
  require(said.answer != Status::proved || answered.all(),
          "the certificate does not prove all that the job asks");
  require(said.margin.has_value() == job.margin_parameter.has_value(),
          "the result is not of this kind of job");
  if (said.margin && said.margin->proved)
    confirm_margin(job, answer, *said.margin, *said.margin->proved, answered);
}

}  // namespace

std::string read_certificate_text(const std::string& path) {
  const std::string bytes = read_bytes(path);
  try {
    std::string text = decode_text(bytes);
    if (trim(text).empty()) throw InputError("", "it is empty");
    return text;
  } catch (const InputError& error) {
    throw no_certificate(path, error);
  }
}

CheckOutcome check_certificate_text(const Arguments& arguments, std::string_view text) {
  const int threads = thread_count(arguments);
  try {
    return check_certificate(text, threads);
  } catch (const InputError& error) {
    throw no_certificate(arguments.text("CERTIFICATE"), error);
  }
}

std::vector<Interval> solver_default_envelope(const Job& job) {
  try {
    const Json request = Json::object({{"model", job.document.at("model")}});
    const Json reply = ask_program(find_program("roacert-solve"), "envelope", request, kEnvelopeSeconds);
    std::vector<Interval> box;
    for (const Field& side : Field(reply).required("box").items(job.loop.states.size()))
      box.push_back({read_number(side.items(2)[0]), read_number(side.items(2)[1])});
    return box;
  } catch (const std::runtime_error& error) {
    print_note(fmt::format("roacert: the job gives no envelope, and its default one cannot be found: {}",
                           error.what()));
    return {};
  }
}

std::optional<std::string> unsupported_claim(const Job& job, const Answer& answer) {
  try {
    confirm_result(job, answer);
  } catch (const Unsupported& error) {
    return error.what();
  } catch (const InputError& error) {
    return error.what();
  }
  return std::nullopt;
}

}  // namespace roacert
