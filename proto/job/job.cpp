#include "proto/job/job.h"

#include <fmt/core.h>

#include "proto/exact/work_budget.h"
#include "proto/expression/limits.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/job/clearance.h"
#include "proto/job/job_keys.h"
#include "proto/job/job_parameters.h"
#include "proto/job/openings.h"
#include "proto/job/requirements.h"
#include "proto/job/source.h"
#include "proto/job/step.h"
#include "proto/job/tidy.h"
#include "proto/job/times.h"
#include "proto/job/tuning.h"
#include "proto/job/variation.h"

namespace roacert {
namespace {

constexpr size_t kNameBytes = 400;
constexpr size_t kDescriptionBytes = 10'000;

constexpr int kLongestTime = 86'400;

std::string read_text(const Field& job, std::string_view key, size_t most) {
  const auto field = job.optional(key);
  if (!field || field->json().is_null()) return "";  // "name:" with nothing after it, in YAML
  // A name such as 2024 is a number in YAML.
  const std::string& text = field->json().is_number() ? field->json().text() : field->string();
  if (text.size() > most) field->fail(fmt::format("may have {} bytes at most", most));
  if (text.find('\0') != std::string::npos) field->fail("must not hold a NUL");
  return text;
}

/// A half-width is about the `start`.
Interval read_extent(const Field& field, const State& state, const Rational& start, const std::string& unit) {
  const auto value = [&](const Field& number) { return read_true_quantity(number, unit); };
  Interval extent;
  if (field.json().is_array() || field.json().is_object()) {
    if (field.json().is_object()) field.allow_keys({"min", "max"});
    extent = field.json().is_object() ? read_uncertain(field, value).range
                                      : Interval{value(field.items(2)[0]), value(field.items(2)[1])};
    if (extent.low > extent.high) field.fail("must be [low, high], with low first");
    extent = extent - Interval{state.equilibrium, state.equilibrium};
  } else {
    extent.high = value(field);
    extent.low = -extent.high;
    if (extent.high < 0) field.fail("a half-width must not be negative");
    extent = extent + Interval{start, start};
  }
  if (extent.low != extent.high && (extent.high - extent.low) * limits::kMagnitude < 1) {
    field.fail("must be at least 1e-100 wide");
  }
  return extent;
}

std::vector<Interval> start_of(const Model& loop) {
  std::vector<Interval> point(loop.states.size());
  for (size_t i = 0; i < loop.start.size(); ++i) point[i] = {loop.start[i], loop.start[i]};
  return point;
}

/// What a horizon needs of the rest of the job, and what needs one.
void check_horizon(const Field& root, Job& job) {
  if (job.loop.uses_time && !(job.horizon && job.horizon->until)) {
    throw InputError("/horizon",
                     R"(must be a time, such as "10 s": the job uses t, which grows without end)");
  }
  if (job.horizon && job.requirements.empty())
    root.required("horizon").fail(R"(needs "requirements", as a job with a horizon asks nothing else)");
  if (job.horizon && job.envelope.empty())
    job.envelope = job.loop.default_envelope.empty() ? start_of(job.loop) : job.loop.default_envelope;
}

std::vector<Interval> read_envelope(Json& envelope, const Model& loop) {
  const std::vector<std::string_view> names = loop.state_names();
  tidy_keys(envelope, "/envelope", names);
  const Field field(envelope, "/envelope");
  Faults faults;
  faults.check([&] { field.allow_keys(names); });
  std::vector<Interval> box = start_of(loop);
  for (size_t i = 0; i < box.size() && envelope.is_object(); ++i) {
    if (const auto extent = field.optional(names[i]))
      faults.check(
          [&] { box[i] = read_extent(*extent, loop.states[i], Rational(box[i].low), loop.units[i]); });
  }
  faults.raise();
  const bool at_rest = std::ranges::all_of(box, [](const Interval& side) { return side == Interval{0, 0}; });
  if (at_rest && loop.rests() && loop.outputs.empty()) {
    field.fail("must give some state a width, as nothing moves the loop from its equilibrium");
  }
  return box;
}

int read_even(const Field& field, int low, int high) {
  const int value = static_cast<int>(field.integer(low, high));
  if (value % 2 != 0) field.fail(fmt::format("must be an even number from {} to {}", low, high));
  return value;
}

MethodOptions read_method(const Field& field) {
  MethodOptions method;
  const auto type = field.json().is_string() ? field : field.optional("type");
  if (type) method.type = kMethodTypes[type->choice(kMethodTypes)];
  if (field.json().is_string()) return method;
  field.allow_keys(kMethodKeys);
  const auto option = [&](std::string_view key, bool shared = false) {
    auto given = field.optional(key);
    if (given && method.type != "paper" &&
        !(shared && (method.type == "enlarge" || method.type == "cells"))) {
      given->fail(shared ? "applies only to the methods paper, enlarge and cells"
                         : "applies only to the method paper");
    }
    return given;
  };
  if (const auto alpha = option("alpha"); alpha && alpha->json() != Json("max")) {
    method.alpha = read_number(*alpha);
    if (*method.alpha * limits::kMagnitude < 1) alpha->fail("must be a positive number or \"max\"");
  }
  if (const auto degree = option("degree", true)) method.degree = read_even(*degree, 2, 8);
  if (const auto degree = option("multiplier_degree")) method.multiplier_degree = read_even(*degree, 0, 4);
  if (const auto terms = option("cross_terms")) method.cross_terms = static_cast<int>(terms->integer(1, 3));
  return method;
}

double read_time_limit(const Field& field) {
  Rounder rounder;
  const double seconds = to_double(read_quantity(field, "s", rounder));
  if (seconds <= 0 || seconds > kLongestTime)
    field.fail(fmt::format("must be above 0 and at most {} seconds", kLongestTime));
  return seconds;
}

std::vector<std::string> read_held(const Field& held, const Json& document) {
  std::vector<std::string> names;
  for (const Field& name : held.items()) {
    if (document.at("model").at("parameters").find(name.string()) == nullptr)
      name.fail("must name a parameter that the model gives");
    names.push_back(name.string());
  }
  return names;
}

void read_margin(const Field& margin, Job& job) {
  margin.allow_keys(kMarginKeys);
  const Field parameter = margin.required("parameter");
  const auto constant = margin.optional("constant");
  job.margin_constant = constant && constant->boolean();
  try {
    const std::string name = parameter_name(job.document, parameter.string());
    check_margin(job, name, job.margin_constant);
    job.margin_parameter = name;
  } catch (const InputError& error) {
    parameter.fail("no margin can be found for it: " + error.detail());
  }
}

}  // namespace

bool same_dynamics(const Loop& a, const Loop& b) {
  const auto same_state = [](const State& s, const State& t) {
    return s.name == t.name && s.equilibrium == t.equilibrium;
  };
  const auto same_signal = [](const Signal& s, const Signal& t) {
    return s.kind == t.kind && s.function == t.function && s.constant == t.constant &&
           s.argument == t.argument && s.offset == t.offset && s.range == t.range &&
           s.reciprocal_of == t.reciprocal_of && s.implicit == t.implicit && s.others == t.others &&
           s.limits == t.limits;
  };
  return std::ranges::equal(a.states, b.states, same_state) &&
         std::ranges::equal(a.signals, b.signals, same_signal) && a.next == b.next &&
         a.continuous == b.continuous && a.plant == b.plant;
}

Model compile_job(const Job& job, bool any_rest) {
  const Field root(job.document);
  ModelOptions options{.any_rest = any_rest, .has_horizon = root.optional("horizon").has_value()};
  if (job.plain_requirements.is_object())
    options.outputs = requirement_values(Field(job.plain_requirements, "/requirements"));
  return read_graph(root.required("model"), options);
}

Job expanded_job(const Job& job) {
  Job expanded = job;
  expanded.loop = *job.loop.expansion;
  if (expanded.loop.outputs.empty()) expanded.requirements.clear();
  return expanded;
}

Claim claim_about(const Job& job, std::string method) {
  Claim claim{job.name,
              std::move(method),
              job.document.at("model"),
              {},
              job.loop.expansion ? job.loop.expansion->digits : job.loop.digits,
              job.loop};
  for (const Requirement& requirement : job.requirements) claim.outputs.push_back(requirement.value);
  return claim;
}

Job read_job(const Json& document) {
  const WorkBudget budget(4 * limits::kWork);  // a margin compiles its model several times
  Job job;
  job.document = tidy_job(document);
  const Field root(job.document);
  const bool has_model = root.optional("model").has_value();  // refuses anything but an object
  Faults faults;
  const bool all_known = faults.check([&] { root.allow_keys(kJobKeys); });
  faults.check([&] { job.name = read_text(root, "name", kNameBytes); });
  for (const char* key : {"description", "$schema"})
    faults.check([&] { read_text(root, key, kDescriptionBytes); });
  faults.check([&] { read_source(job.document); });
  const Field requirements(job.plain_requirements, "/requirements");
  const bool listed = root.optional("requirements") && faults.check([&] {
    job.plain_requirements = plain_requirements(job.document);
    requirement_values(requirements);
  });
  // A fault in the requirements does not hide those in the model.
  if (!listed) job.plain_requirements = nullptr;
  const bool compiled = (has_model || all_known) && faults.check([&] { job.loop = compile_job(job); });
  if (const auto horizon = root.optional("horizon"); horizon && compiled)
    faults.check([&] { job.horizon = read_horizon(*horizon, job.loop); });
  if (compiled && listed)
    faults.check([&] {
      job.requirements = read_requirements(requirements, root.required("model"), job.loop, job.horizon);
    });
  if (const auto shape = root.optional("envelope_shape")) {
    faults.check([&] { job.envelope_shape = static_cast<Envelope::Shape>(shape->choice(kEnvelopeShapes)); });
  }
  if (compiled && root.optional("envelope")) {
    faults.check([&] { job.envelope = read_envelope(job.document["envelope"], job.loop); });
  }
  if (const auto held = root.optional("held"))
    faults.check([&] { job.held = read_held(*held, job.document); });
  if (const auto method = root.optional("method")) faults.check([&] { job.method = read_method(*method); });
  if (const auto limit = root.optional("time_limit"))
    faults.check([&] { job.time_limit = read_time_limit(*limit); });
  faults.raise();

  if (job.envelope.empty() && has_steps(job.document)) job.envelope = start_of(job.loop);
  check_horizon(root, job);
  if (job.name.empty()) job.name = job.document.at("model").at("type").text();
  if (const auto margin = root.optional("margin")) blame("/margin", [&] { read_margin(*margin, job); });
  if (root.required("model").optional("break")) open_loop(root.required("model"), job.loop);
  check_clearance(job);
  check_tuning(job);
  return job;
}

}  // namespace roacert
