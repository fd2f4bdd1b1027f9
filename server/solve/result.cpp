#include "server/solve/result.h"

#include <fmt/core.h>

#include <cmath>

#include "proto/io/intake/sha256.h"
#include "proto/job/catalog.h"
#include "proto/job/figures.h"
#include "server/linear/modes.h"
#include "server/solve/result_runs.h"
#include "server/solve/sentences.h"

namespace roacert {
namespace {

/// A proved and a failing scale this close are the whole answer.
constexpr double kClosedBracket = 0.99;
/// A state with less than this share in a mode is not named.
constexpr double kLeastParticipation = 0.05;

Json states_json(const Problem& problem) {
  Json states = Json::array();
  const Point extent = problem.box.extent();
  for (size_t i = 0; i < extent.size(); ++i) {
    const State& state = problem.loop.states[i];
    const double scale = !problem.loop.scaling.empty() ? to_double(problem.loop.scaling[i])
                         : extent[i] > 0               ? extent[i]
                                         : to_double(round_significant(Rational(problem.linear.scale[i]), 2));
    states.push_back(Json::object({{"name", state.name},
                                   {"unit", problem.loop.units[i]},
                                   {"equilibrium", to_double(state.equilibrium)},
                                   {"scale", scale}}));
  }
  return states;
}

/// Five digits, rounded towards the equilibrium. Null for a claim that does not hold the stated equilibrium.
Json reach_json(const Loop& loop, const Assessment::Findings& found) {
  const auto is_nan = [](double value) { return std::isnan(value); };
  if (!loop.rests() || found.reach_low.size() != loop.states.size() ||
      std::ranges::any_of(found.reach_low, is_nan))
    return nullptr;
  Json reach = Json::object();
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const auto end = [&](double deviation) -> Json {
      if (!std::isfinite(deviation)) return nullptr;
      const Rounding inwards = deviation < 0 ? Rounding::up : Rounding::down;
      return to_double(loop.states[i].equilibrium + round_significant(Rational(deviation), 5, inwards));
    };
    reach[loop.states[i].name] = Json::array({end(found.reach_low[i]), end(found.reach_high[i])});
  }
  return reach;
}

Json equilibrium_json(const Model& loop, const Claim* claim) {
  Json json = Json::object(
      {{"moves", !loop.rests()}, {"enclosure", nullptr}, {"refined", !loop.stated_equilibrium.empty()}});
  for (size_t i = 0; i < loop.stated_equilibrium.size(); ++i) {
    json["stated"][loop.states[i].name] = to_double(loop.stated_equilibrium[i]);
    json["refined_to"][loop.states[i].name] = to_double(loop.states[i].equilibrium);
  }
  if (claim == nullptr || !claim->transit || loop.rests()) return json;
  for (size_t i = 0; i < claim->transit->equilibrium.size(); ++i) {
    const State& state = loop.states[i];
    const Interval& side = claim->transit->equilibrium[i];
    json["enclosure"][state.name] = Json::array({figure_json(state.equilibrium + side.low, Rounding::down),
                                                 figure_json(state.equilibrium + side.high, Rounding::up)});
  }
  return json;
}

/// A pair of poles is listed once.
Json modes_json(const Model& loop, const Linearisation& linear) {
  Json list = Json::array();
  for (const Mode& mode :
       modes(linear, loop.period ? std::optional(to_double(*loop.period)) : std::nullopt)) {
    if (mode.pole.imag() < 0) continue;
    Json::Object shares;
    for (size_t i = 0; mode.unstable && i < mode.participation.size(); ++i) {
      if (mode.participation[i] >= kLeastParticipation)
        shares.emplace_back(loop.states[i].name, mode.participation[i]);
    }
    std::ranges::stable_sort(shares, std::greater<>(),
                             [](const Json::Member& share) { return share.second.as_double(); });
    list.push_back(Json::object({{"re", mode.pole.real()},
                                 {"im", mode.pole.imag()},
                                 {"frequency", mode.frequency},
                                 {"damping", mode.damping},
                                 {"unstable", mode.unstable},
                                 {"participation", Json::object(std::move(shares))}}));
  }
  return list;
}

/// The poles are those in the middle of every range. The modes explain the verdict, so for an unstable loop
/// they are taken where it is unstable.
Json linear_json(const Problem& problem, const LinearVerdict& verdict) {
  const Linearisation& linear = problem.linear;
  Json poles = Json::array();
  for (const auto& pole : linear.poles)
    poles.push_back(Json::object({{"re", pole.real()}, {"im", pole.imag()}}));
  const bool unstable = verdict.kind == LinearVerdict::Kind::unstable;
  return Json::object({{"spectral_radius", problem.loop.continuous ? Json() : Json(linear.radius)},
                       {"abscissa", problem.loop.continuous ? Json(linear.growth) : Json()},
                       {"poles", poles},
                       {"modes", modes_json(problem.loop, unstable ? verdict.linear : linear)},
                       {"marginal", verdict.kind == LinearVerdict::Kind::marginal},
                       {"differentiable", linear.differentiable}});
}

void add_uncertainty(const Loop& loop, Json& result) {
  Json uncertainty = Json::object({{"parameters", Json::object()},
                                   {"constant", Json::array()},
                                   {"nonlinearities", Json::array()},
                                   {"time_varying", true}});
  bool any = false;
  for (const Signal& signal : loop.signals) {
    if (!is_unknown(signal) || signal.remainder) continue;
    any = true;
    if (signal.kind == SignalKind::parameter) {
      uncertainty["parameters"][signal.name] =
          Json::array({to_double(signal.range.low), to_double(signal.range.high)});
    } else {
      uncertainty["nonlinearities"].push_back(signal.name);
    }
    if (signal.constant) uncertainty["constant"].push_back(signal.name);
    if (signal.constant || signal.kind == SignalKind::slope) uncertainty["time_varying"] = false;
  }
  if (any) result["uncertainty"] = std::move(uncertainty);
}

void add_model(const Job& job, Json& result) {
  result["time"] = job.loop.continuous ? "continuous" : "discrete";
  result["period"] = job.loop.period ? Json(to_double(*job.loop.period)) : Json();
  if (!job.loop.integrator.empty()) result["integrator"] = job.loop.integrator;
  result["rounded"] = job.loop.rounded;
  result["parameters"] = describe_parameters(job);
}

std::string answer_word(const Answered& answered, const Json& result) {
  if (answered.all()) return "proved";
  const Json digest = digest_of(result);
  const bool broken = digest.at("requirements").is_object() && digest.at("requirements").at("refuted") != 0;
  return broken || result.at("verdict") == "unstable" || digest.at("envelope") == "refuted" ? "refuted"
                                                                                            : "open";
}

std::string stop_word(const Json& result, SearchEnd::Kind kind) {
  if (result.at("answer") == "proved") return "proved";
  const Json &scale = result.at("envelope").at("scale"), &fails = result.at("envelope").at("fails_at");
  if (kind == SearchEnd::Kind::methods) {
    const bool closed =
        scale.is_number() && fails.is_number() && scale.as_double() >= kClosedBracket * fails.as_double();
    return closed ? "bracket" : "methods";
  }
  return kind == SearchEnd::Kind::time ? "time" : kind == SearchEnd::Kind::linear ? "linear" : "interrupted";
}

/// A search that ends with its question open says why.
void add_notes(const Problem& problem, const Assessment::Findings& found, Json& result) {
  Json warnings = Json::array_of(problem.loop.warnings);
  Json hints = Json::array();
  if (result.at("alpha_capped") == Json(true)) {
    warnings.push_back(
        fmt::format("The search for alpha stopped at its cap of {}; the method auto may prove more.",
                    result.at("alpha").text()));
  }
  const bool has_proof = result.at("method").is_string();
  if (has_proof && result.at("stopped") == "time")
    warnings.push_back("The time limit ended the search; a longer one may prove more.");
  if (has_proof && result.at("stopped") == "bracket")
    hints.push_back("The search ended as the proved and the failing scale are within 1 % of each other.");
  const Json counts = digest_of(result).at("requirements");
  const bool all_decided = result.at("envelope").at("status") == "proved" && counts.at("open") == 0;
  if (has_proof && result.at("stopped") == "methods" && !all_decided) {
    hints.push_back(
        problem.job.method.type == "auto"
            ? "The search ended before the time limit, as no method could prove more."
            : fmt::format("The method {} can prove no more; the method auto may.", problem.job.method.type));
  }
  if (found.cut_short)
    warnings.push_back("The time limit ended the simulation; what it had not finished counts as undecided.");
  result["hints"] = std::move(hints);
  result["warnings"] = std::move(warnings);
}

}  // namespace

Answered answer_of(const Problem& problem, const Proved* proved) {
  Answered answered = answer_of(proved != nullptr ? &proved->certificate.claim : nullptr, problem.job,
                                [&](const Job&) { return problem.shaped.box; });
  if (answered.difference) throw std::logic_error("the search proved another loop: " + *answered.difference);
  return answered;
}

Json make_result(Problem& problem, const LinearVerdict& linear, const Proved* proved,
                 const Assessment::Findings& found, const SearchEnd& end) {
  const Answered answered = answer_of(problem, proved);
  const bool unstable = proved == nullptr && linear.kind == LinearVerdict::Kind::unstable;
  Json result = Json::object({{"name", problem.job.name},
                              {"verdict", unstable ? "unstable" : answered.verdict},
                              {"answer", nullptr},
                              {"summary", nullptr}});
  if (proved == nullptr) result["reason"] = nullptr;
  result["method"] = proved != nullptr ? Json(proved->candidate.method) : Json();
  if (proved != nullptr && proved->candidate.details.is_object()) {
    for (const auto& [key, value] : proved->candidate.details.members()) result[key] = value;
  }
  add_model(problem.job, result);
  result["states"] = states_json(problem);
  result["equilibrium"] =
      equilibrium_json(problem.loop, proved != nullptr ? &proved->certificate.claim : nullptr);
  result["reach"] = proved != nullptr ? reach_json(problem.loop, found) : Json();
  if (answered.envelope && found.witness)
    throw Contradiction("a state of the proved envelope fails in simulation; this is a bug in roacert");
  result["envelope"] = envelope_json(problem, answered);
  if (!problem.job.requirements.empty()) result["requirements"] = requirements_json(problem, answered);
  result["coverage"] = Json::object({{"certified", found.certified},
                                     {"converging", found.converging},
                                     {"undecided", found.undecided},
                                     {"samples", found.samples},
                                     {"seed", Assessment::kSeed}});
  result["saturation_reached"] = found.saturation_reached;
  result["linear"] = linear_json(problem, linear);
  add_uncertainty(problem.loop, result);
  result["certificate_sha256"] = proved != nullptr ? Json(sha256_hex(proved->text)) : Json();
  result["certificate_bytes"] = proved != nullptr ? proved->text.size() : 0;

  result["answer"] = answer_word(answered, result);
  result["stopped"] = stop_word(result, end.kind);
  add_notes(problem, found, result);
  if (proved == nullptr) result["reason"] = reason_for(problem, linear, end, result);
  result["summary"] = summary_of(result);
  return result;
}

}  // namespace roacert
