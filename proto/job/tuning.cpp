#include "proto/job/tuning.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/firmware_gains.h"
#include "proto/job/job_parameters.h"
#include "proto/job/openings.h"
#include "proto/job/requirements.h"

namespace roacert {
namespace {

/// A search without derivatives needs thousands of trials past this.
constexpr size_t kMostFree = 8;

/// Runs `read`, and puts the blame for its refusal on the field.
template <typename Read>
auto read_at(const Field& field, Read read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(field.pointer(), error.detail());
  }
}

std::string shared_unit(const std::vector<Field>& ends) {
  const auto unit_of = [](const Field& end) {
    return end.json().is_string() ? typed_unit(end.string()) : "";
  };
  const std::string_view low = unit_of(ends[0]);
  const std::string_view high = unit_of(ends[1]);
  return std::string(low == high || ends[0].json() == 0 ? high : ends[1].json() == 0 ? low : "");
}

FreeParameter read_free(const Job& job, const std::string& name, const Field& field) {
  FreeParameter free{read_at(field, [&] { return parameter_name(job.document, name); })};
  const ParameterValue now = read_at(field, [&] { return parameter_value(job, free.name); });
  if (now.value.low != now.value.high)
    field.fail("that parameter is uncertain in this job, so it cannot be chosen");
  if (free.name == "T_s" || free.name == "sample_rate")
    field.fail(
        "the requirements' times are counted in samples, so the rate cannot be free; compare rates with a "
        "sweep");
  const bool is_object = field.json().is_object();
  if (is_object) field.allow_keys({"min", "max"});
  if (!is_object && !(field.json().is_array() && field.items().size() == 2))
    field.fail("must be a range: a low and a high end");
  const std::vector<Field> ends =
      is_object ? std::vector{field.required("min"), field.required("max")} : field.items();
  const auto in_model_unit = [&](const Field& end) {
    Json changed = job.document;
    set_parameter(changed, free.name, end.json());
    const Interval value = read_at(end, [&] { return parameter_value(changed, free.name).value; });
    if (value.low != value.high) end.fail("must be one number");
    return value.low;
  };
  free.range = {in_model_unit(ends[0]), in_model_unit(ends[1])};
  if (free.range.low >= free.range.high) field.fail("its low end must be below its high end");

  free.step = now.integer ? Rational(1) : firmware_step(job.document, free.name);
  if (free.step) {
    free.step = abs(*free.step);
    free.range = {*free.step * round_places(free.range.low / *free.step, 0, Rounding::up),
                  *free.step * round_places(free.range.high / *free.step, 0, Rounding::down)};
    if (free.range.low > free.range.high)
      field.fail(fmt::format("must hold a multiple of {}, the firmware's step", brief(*free.step)));
  } else if (free.unit = shared_unit(ends); !free.unit.empty()) {
    Rounder rounder;
    const auto typed = [&](const Field& end) {
      return end.json() == 0
                 ? Rational(0)
                 : read_quantity(Field(Json(split_unit(end.string(), "", rounder).amount), end.pointer()), "",
                                 rounder);
    };
    free.range = {typed(ends[0]), typed(ends[1])};
  }
  return free;
}

double read_least_margin(const Field& field, std::string_view unit, int most) {
  std::string text = field.json().is_string() ? field.string() : field.json().dump();
  if (text.ends_with(unit)) text.resize(text.size() - unit.size());
  const Json amount(text);
  if (!typed_unit(text).empty()) field.fail(fmt::format("must be in {}", unit));
  const Rational value = read_number(Field(amount, field.pointer()));
  if (value < 0 || value > most) field.fail(fmt::format("must be from 0 to {} {}", most, unit));
  return to_double(value);
}

/// A controller's belief, such as `effectiveness`, is also the default of the truth.
void keep_plant(const Job& job, const std::string& name, Json& document) {
  const std::string truth = "true_" + name;
  const Json& given = job.document.at("model").at("parameters");
  const bool as_step = name.starts_with("actuator_") && (given.find("true_actuator_step") != nullptr ||
                                                         given.find("true_actuator_bandwidth") != nullptr);
  const std::vector<ParameterSpec>& table = type_of(Field(job.document.at("model"))).parameters;
  if (given.find(truth) != nullptr || as_step || std::ranges::count(table, truth, &ParameterSpec::name) == 0)
    return;
  document["model"]["parameters"][truth] =
      given.find(name) != nullptr ? given.at(name) : number_json(parameter_value(job, name).value.low);
}

}  // namespace

std::optional<TuningQuestion> read_tuning(const Job& job) {
  const Field root(job.document);
  const std::optional<Field> tune = root.optional("tune");
  if (!tune) return std::nullopt;
  tune->allow_keys({"free", "gain_margin", "phase_margin"});
  if (root.optional("margin")) tune->fail(R"(cannot be asked together with "margin")");
  if (job.envelope.empty() && job.loop.default_envelope.empty())
    throw InputError("/envelope", "is required for tuning, as the default one would change with the gains");
  TuningQuestion question;
  const Field free = tune->required("free");
  const auto members = free.members();
  if (members.empty() || members.size() > kMostFree)
    free.fail(fmt::format("must name from 1 to {} parameters", kMostFree));
  for (const auto& [name, field] : members) {
    FreeParameter one = read_free(job, name, field);
    if (std::ranges::count(question.free, one.name, &FreeParameter::name) > 0)
      field.fail("names a parameter that is free already");
    question.free.push_back(std::move(one));
  }
  const auto read_margin = [&](const char* key, std::string_view unit, int most, double& least) {
    const std::optional<Field> field = tune->optional(key);
    if (field) least = read_least_margin(*field, unit, most);
    return field && least > 0;
  };
  question.needs_gain_margin = read_margin("gain_margin", "dB", 60, question.gain_margin);
  question.needs_phase_margin = read_margin("phase_margin", "deg", 180, question.phase_margin);
  return question;
}

void check_tuning(const Job& job) {
  const std::optional<TuningQuestion> question = read_tuning(job);
  if (!question) return;
  const Field root(job.document);
  const Field tune = root.required("tune");
  const bool needs_break = question->needs_gain_margin || question->needs_phase_margin;
  if (needs_break && open_loop(root.required("model"), job.loop).lines.empty()) {
    tune.required(question->needs_gain_margin ? "gain_margin" : "phase_margin")
        .fail(R"(the loop has no place to be opened; name a signal as the model's "break")");
  }
  ModelOptions options;
  if (!job.requirements.empty())
    options.outputs = requirement_values(Field(job.plain_requirements, "/requirements"));
  const auto loop_at = [&](const FreeParameter& free, const Rational& value) -> std::optional<Model> {
    const Json document = tuned_document(job, {{free}}, {value});
    try {
      return read_rough_graph(Field(document.at("model"), "/model"), options);
    } catch (const InputError&) {  // the search keeps away from such values
      return std::nullopt;
    }
  };
  const auto fields = tune.required("free").members();
  for (size_t k = 0; k < fields.size(); ++k) {
    const FreeParameter& free = question->free[k];
    const Interval& range = free.range;
    // The two ends alone would miss a parameter that is squared.
    const std::optional<Model> low = loop_at(free, range.low);
    const auto is_same_at = [&](const Rational& value) {
      const std::optional<Model> other = loop_at(free, value);
      return low && other && same_dynamics(*low, *other) && low->outputs == other->outputs;
    };
    if (range.low < range.high && is_same_at(range.high) &&
        (free.step || is_same_at((range.low + range.high) / 2)))
      fields[k].second.fail("the loop does not depend on that parameter");
  }
}

Json tuned_document(const Job& job, const TuningQuestion& question, const std::vector<Rational>& values) {
  Json document = job.document;
  document.erase("tune");
  for (const FreeParameter& free : question.free) keep_plant(job, free.name, document);
  for (size_t k = 0; k < question.free.size(); ++k) {
    const FreeParameter& free = question.free[k];
    const Json number = number_json(values.at(k));
    const bool is_field =
        document.at("model").at("parameters").find(free.name) == nullptr &&
        std::ranges::count(type_of(Field(document.at("model"))).fields, free.name, &FieldSpec::name) > 0;
    (is_field ? document["model"] : document["model"]["parameters"])[free.name] =
        free.unit.empty()
            ? number
            : Json((number.is_string() ? "(" + number.text() + ")" : number.dump()) + " " + free.unit);
    if (document.at("held").is_array()) std::erase(document["held"].items(), Json(free.name));
  }
  return document;
}

std::vector<std::string> tuned_settings(const Json& tuned, const TuningQuestion& question) {
  if (read_firmware_gains(tuned).empty()) return {};
  std::vector<std::string> names(question.free.size());
  std::ranges::transform(question.free, names.begin(), &FreeParameter::name);
  return split(trim(firmware_lines(tuned, names)), '\n');
}

Job tuned_job(const Job& job, const std::vector<Rational>& values) {
  const std::optional<TuningQuestion> question = read_tuning(job);
  const auto is_within = [](const FreeParameter& free, const Rational& value) {
    return free.range.contains(value);
  };
  if (!question || !std::ranges::equal(question->free, values, is_within))
    throw InputError("/tune", "the tuned values are not those of its free parameters and their ranges");
  return read_job(tuned_document(job, *question, values));
}

}  // namespace roacert
