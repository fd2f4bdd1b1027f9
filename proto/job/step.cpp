#include "proto/job/step.h"

#include <fmt/core.h>

#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/job_keys.h"
#include "proto/job/job_parameters.h"
#include "proto/job/requirements.h"
#include "proto/job/times.h"
#include "proto/job/value_unit.h"
#include "proto/loop/at_origin.h"

namespace roacert {
namespace {

constexpr size_t kTitleBytes = 400;
constexpr int kUsualBand = 2;  // per cent

/// A bare 0.1 might be a tenth or a tenth of a per cent.
Rational read_percent(const Field& field) {
  if (field.json() == 0) return 0;
  if (!field.json().is_string() || typed_unit(field.string()) != "%")
    field.fail(R"(must be in per cent of the step, with its sign, such as "10 %")");
  Rational percent = 100 * read_true_quantity(field, "1");
  if (percent < 0) field.fail("must not be negative");
  return percent;
}

Rational band_of(const Field& step) {
  const std::optional<Field> band = step.optional("band");
  if (band && read_percent(*band) == 0) band->fail("must be above 0");
  return band ? read_percent(*band) : kUsualBand;
}

std::string operand(const Rational& value) {
  return "(" + number_json(value).text() + ")";
}

/// Reads one step specification, with its model compiled for the response and the target alone.
class StepReader {
 public:
  StepReader(const Json& document, Field step) : step_(std::move(step)), response_(step_.required("step")) {
    step_.allow_keys(kStepKeys);
    refuse_blanks(step_);
    if (is_amount(response_)) response_.fail("must be the state or the signal that responds");
    compile(document);
  }

  void add_parts(const std::string& name, Json& plain) const {
    const Field target = step_.required("to");
    const std::optional<Field> start = step_.optional("from");
    const std::string to = end_text(target, "to");
    const std::string from = start ? end_text(*start, "from") : operand(start_value());
    const std::optional<Rational> floor =
        read_floor(range_of(target), start ? range_of(*start) : Interval{start_value(), start_value()});
    const std::string size = from == "(0)" ? to : fmt::format("({} - {})", to, from);
    const auto part = [&](const char* figure, const Rational& percent) -> Json& {
      const std::string error = fmt::format("100*(({}) - {})", response_.string(), to);
      Json& made = plain[name + "." + figure];
      made["value"] = floor ? fmt::format("{0}*if({1} < 0, -1, 1)/max(abs({1}), {2})", error, size,
                                          operand(100 * *floor / percent))
                            : fmt::format("{}/{}", error, size);
      return made;
    };

    const std::optional<Field> overshoot = step_.optional("overshoot");
    const Rational most = overshoot ? read_percent(*overshoot) : kRiseError;
    if (overshoot && floor && most == 0) overshoot->fail(R"(must be above 0 beside a "floor")");
    Json& peak = part("overshoot", most);
    if (overshoot) peak["max"] = number_json(most);

    Json& rise = part("rise", kRiseError);
    if (const std::optional<Field> time = step_.optional("rise")) {
      rise["min"] = -kRiseError;
      rise["at"] = last_instant_by(*time);
    }

    const Rational band = band_of(step_);
    Json& settling = part("settling", band);
    if (const std::optional<Field> time = step_.optional("settling")) {
      settling["min"] = number_json(-band);
      settling["max"] = number_json(band);
      settling["after"] = last_instant_by(*time);
    }
  }

 private:
  /// A number or a quantity, and not an expression in the model's names.
  static bool is_amount(const Field& field) {
    return !field.json().is_string() || !typed_unit(field.string()).empty();
  }

  // With a horizon the model's origin stays at its start, where the response is then read.
  void compile(const Json& document) {
    Json trial = Json::object({{"model", document.at("model")}, {"horizon", 1}});
    if (document.find("envelope") != nullptr) trial["envelope"] = document.at("envelope");
    for (const char* key : {"step", "to", "from"}) {
      const std::optional<Field> field = step_.optional(key);
      if (field && !is_amount(*field)) trial["requirements"][key]["value"] = field->json();
    }
    try {
      trial_ = read_job(trial);
    } catch (const InputError& error) {
      const std::vector<std::string> path = split(error.pointer(), '/');
      if (path.size() < 3 || path[1] != "requirements")
        throw InputError(step_.pointer(), "cannot be read before the rest of the job is valid");
      throw InputError(json_pointer(step_.pointer(), path[2]), error.detail());
    }
    if (const std::optional<Field> horizon = Field(document).optional("horizon"))
      horizon_ = read_horizon(*horizon, trial_.loop);
  }

  Rational amount(const Field& field) const {
    return read_limit(field, response_.string(), Field(trial_.document.at("model"), "/model"), trial_.loop);
  }

  std::string end_text(const Field& field, std::string_view key) const {
    if (is_amount(field)) return operand(amount(field));
    const Loop& loop = trial_.loop;
    const auto asked = std::ranges::find(trial_.requirements, key, &Requirement::name);
    const std::vector<bool> read = loop.needed_by({loop.outputs.at(asked - trial_.requirements.begin())});
    for (int variable = 0; variable < loop.variable_count(); ++variable) {
      const Signal* line =
          variable < loop.state_count() ? nullptr : &loop.signals[variable - loop.state_count()];
      if (read[variable] && (line == nullptr || (line->kind == SignalKind::parameter && !line->constant)))
        field.fail(
            R"(must keep its value: a number, or parameters whose intervals are marked "constant": true)");
    }
    return "(" + field.string() + ")";
  }

  /// Nothing for an expression other than a parameter's name.
  std::optional<Interval> range_of(const Field& field) const {
    if (is_amount(field)) return Interval{amount(field), amount(field)};
    try {
      return parameter_value(trial_, trim(field.string())).value;
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  /// In the middle of the envelope.
  Rational start_value() const {
    const Model& loop = trial_.loop;
    const bool given = trial_.document.find("envelope") != nullptr;
    const auto middle = [&](size_t i) -> Rational {
      if (given) return (trial_.envelope[i].low + trial_.envelope[i].high) / 2;
      return loop.start.empty() ? 0 : loop.start[i];
    };
    const auto state = std::ranges::find(loop.states, trim(response_.string()), &State::name);
    if (state != loop.states.end()) return state->equilibrium + middle(state - loop.states.begin());
    const std::vector<bool> read = loop.needed_by({loop.outputs.at(0)});
    bool known = true;
    for (size_t i = 0; i < loop.states.size(); ++i) known = known && (!read[i] || middle(i) == 0);
    const Polynomial value = loop.outputs[0].compose(exact_at_origin(loop.signals, loop.state_count(), read));
    if (!known || value.degree() > 0)
      throw InputError(step_.pointer(),
                       R"(needs "from", as its response has no one known value at the start)");
    return value.constant();
  }

  std::optional<Rational> read_floor(const std::optional<Interval>& to,
                                     const std::optional<Interval>& from) const {
    if (const std::optional<Field> floor = step_.optional("floor")) {
      if (amount(*floor) <= 0) floor->fail("must be above 0");
      return amount(*floor);
    }
    if (to && from && (*to - *from).contains(0)) {
      throw InputError(
          step_.pointer(),
          R"(the step may be 0, of which no share can be taken; give a "floor", the error that is always allowed)");
    }
    return std::nullopt;
  }

  /// A time between two samples must be met at the earlier one.
  Json last_instant_by(const Field& time) const {
    const Json until = Json::object({{"until", time.json()}});
    try {
      const Rational instant = read_window(Field(until), trial_.loop, horizon_).until.value_or(0);
      const bool timed = trial_.loop.continuous || trial_.loop.period;
      return timed ? Json(number_json(instant * time_unit(trial_.loop)).text() + " s") : number_json(instant);
    } catch (const InputError& error) {
      throw InputError(time.pointer(), error.detail());
    }
  }

  Field step_;
  Field response_;
  Job trial_;
  std::optional<Window> horizon_;
};

bool is_step(const Json& requirement) {
  return requirement.find("step") != nullptr;
}

}  // namespace

bool has_steps(const Json& document) {
  const Json& requirements = document.at("requirements");
  return requirements.is_object() &&
         std::ranges::any_of(requirements.members(),
                             [](const Json::Member& member) { return is_step(member.second); });
}

Json plain_requirements(const Json& document) {
  Json plain = Json::object();
  Faults faults;
  const Field requirements = Field(document).required("requirements");
  check_requirement_count(requirements);  // before each step compiles the model
  for (const auto& member : requirements.members()) {
    faults.check([&] {
      const auto& [name, field] = member;
      check_requirement_name(name, field);
      if (field.json().find("title") != nullptr && field.required("title").string().size() > kTitleBytes)
        field.required("title").fail(fmt::format("may have {} bytes at most", kTitleBytes));
      if (is_step(field.json())) return StepReader(document, field).add_parts(name, plain);
      plain[name] = field.json();
      if (field.json().is_object()) plain[name].erase("title");
    });
  }
  faults.raise();
  return plain;
}

std::string_view figure_of(const Requirement& requirement) {
  const size_t dot = requirement.name.find('.');
  return dot == std::string::npos ? "" : std::string_view(requirement.name).substr(dot + 1);
}

Requirement with_step_time(const Job& job, size_t part, const Rational& time) {
  Requirement asked = job.requirements.at(part);
  if (figure_of(asked) == "rise") {
    asked.min = -kRiseError;
    asked.window.until = time;
  } else {
    asked.max =
        band_of(Field(job.document.at("requirements").at(asked.name.substr(0, asked.name.find('.')))));
    asked.min = -*asked.max;
  }
  asked.window.from = time;
  asked.after = job.loop.continuous ? 0 : to_long(time, Rounding::up);
  return asked;
}

}  // namespace roacert
