#include "proto/result/json.h"

#include <cmath>

#include "proto/result/fields.h"
#include "proto/result/headline.h"

namespace roacert {

template <typename Io>
void fields(Io& io, Source& source) {
  io.if_any("files", source.files);
  io.if_any("not_modelled", source.not_modelled);
  io.if_any("estimated", source.estimated);
}

template <typename Io>
void fields(Io& io, Result::State& state) {
  io("name", state.name);
  io("unit", state.unit);
  io("equilibrium", state.equilibrium);
  io("scale", state.scale);
  io.if_any("typed", state.typed);
}

template <typename Io>
void fields(Io& io, Result::Parameter& parameter) {
  bool single = parameter.value[0] == parameter.value[1];
  if constexpr (Io::kReads) single = !io.at("value").is_array();
  if (single) {
    io("value", parameter.value[0]);
    parameter.value[1] = parameter.value[0];
  } else {
    io("value", parameter.value);
  }
  io.if_any("constant", parameter.constant);
  io("unit", parameter.unit);
  io("source", parameter.source);
  io.if_any("default", parameter.fallback);
  io.if_any("typed", parameter.typed);
}

template <typename Io>
void fields(Io& io, Result::Witness& witness) {
  io("state", witness.state);
  io("parameters", witness.parameters);
  io.if_any("sequence", witness.sequence);
  io.if_any("step", witness.step);
  io.if_any("value", witness.value);
  io.if_any("reason", witness.reason);
}

template <typename Io>
void fields(Io& io, Result::Envelope& envelope) {
  io("box", envelope.box);
  io("shape", envelope.shape);
  io("default", envelope.is_default);
  io("status", envelope.status);
  io("scale", envelope.scale);
  io("fails_at", envelope.fails_at);
  std::optional<std::string> reason;
  if (!envelope.witness.reason.empty()) reason = envelope.witness.reason;
  io("reason", reason);
  envelope.witness.reason = reason.value_or("");
  io("witness", envelope.witness.state);
  if (!envelope.witness.state) return;
  io.if_any("witness_kind", envelope.witness_kind);
  io("witness_trajectory", envelope.witness_trajectory);
  io("witness_times", envelope.witness_times);
  io("witness_realisation", envelope.witness_realisation);
  io("witness_parameters", envelope.witness.parameters);
  io.if_any("witness_sequence", envelope.witness.sequence);
}

template <typename Io>
void fields(Io& io, Result::Limits& limits) {
  io("value", limits.value);
  io("min", limits.min);
  io("max", limits.max);
  io("after", limits.after);
  io.if_any("until", limits.until);
  io("status", limits.status);
  io("bound", limits.bound);
  io("worst", limits.worst);
  io("witness", limits.witness);
  io.if_any("proved_until", limits.proved_until);
  io.if_any("unit", limits.unit);
  io.if_any("typed", limits.typed);
}

template <typename Io>
void fields(Io& io, Result::StepFigure& figure) {
  io("limit", figure.limit);
  io("proved", figure.proved);
  io("simulated", figure.simulated);
  fields(io, static_cast<Result::Limits&>(figure));
}

template <typename Io>
void fields(Io& io, Result::Requirement& requirement) {
  io.if_any("title", requirement.title);
  fields(io, static_cast<Result::Limits&>(requirement));
  io.if_any("to", requirement.to);
  io.if_any("step", requirement.step);
}

template <typename Io>
void fields(Io& io, Result::Equilibrium& equilibrium) {
  io("moves", equilibrium.moves);
  io("enclosure", equilibrium.enclosure);
  io("refined", equilibrium.refined);
  io.if_any("stated", equilibrium.stated);
  io.if_any("refined_to", equilibrium.refined_to);
}

template <typename Io>
void fields(Io& io, Result::Coverage& coverage) {
  io("certified", coverage.certified);
  io("converging", coverage.converging);
  io.if_any("undecided", coverage.undecided);
  io("samples", coverage.samples);
  io("seed", coverage.seed);
}

template <typename Io>
void fields(Io& io, Result::Pole& pole) {
  io("re", pole.re);
  io("im", pole.im);
}

template <typename Io>
void fields(Io& io, Result::Mode& mode) {
  fields(io, static_cast<Result::Pole&>(mode));
  io("frequency", mode.frequency);
  io("damping", mode.damping);
  io("unstable", mode.unstable);
  io("participation", mode.participation);
}

template <typename Io>
void fields(Io& io, Result::LoopMargins& margins) {
  io("break", margins.signal);
  io("stable", margins.stable);
  io("gain_db", margins.gain_db);
  io("phase_deg", margins.phase_deg);
  io("delay_s", margins.delay_s);
  io("phase_crossovers", margins.phase_crossovers);
  io("gain_crossover", margins.gain_crossover);
  io("disk", margins.disk);
  io("disk_gain_db", margins.disk_gain_db);
  io("disk_phase_deg", margins.disk_phase_deg);
}

template <typename Io>
void fields(Io& io, Result::Tuning::Before& before) {
  io("worst", before.worst);
  io("breaks", before.breaks);
}

template <typename Io>
void fields(Io& io, Result::Tuning::Aim& aim) {
  io("least", aim.least);
  io("required", aim.required);
}

template <typename Io>
void fields(Io& io, Result::Tuning& tuning) {
  io("values", tuning.values);
  io("before", tuning.before);
  io("requirements_before", tuning.requirements_before);
  io("margins_before", tuning.margins_before);
  io("gain_margin", tuning.gain_margin);
  io("phase_margin", tuning.phase_margin);
  io("room", tuning.room);
  io("conflict", tuning.conflict);
  io("out_of_reach", tuning.out_of_reach);
  io("trials", tuning.trials);
  io("settings", tuning.settings);
}

template <typename Io>
void fields(Io& io, Result::Linear& linear) {
  io("spectral_radius", linear.spectral_radius);
  io("abscissa", linear.abscissa);
  io("poles", linear.poles);
  io("modes", linear.modes);
  io("marginal", linear.marginal);
  io("differentiable", linear.differentiable);
  io.if_any("margins", linear.margins);
}

template <typename Io>
void fields(Io& io, Result::Uncertainty& uncertainty) {
  io("parameters", uncertainty.parameters);
  io("constant", uncertainty.constant);
  io("nonlinearities", uncertainty.nonlinearities);
  io("time_varying", uncertainty.time_varying);
}

template <typename Io>
void fields(Io& io, Result::Margin::Value& value) {
  io("value", value.value);
  io("verdict", value.verdict);
  io("envelope", value.envelope);
  io("certificate", value.certificate);
  io("sha256", value.sha256);
}

template <typename Io>
void fields(Io& io, Result::Margin& margin) {
  io("parameter", margin.parameter);
  io("nominal", margin.nominal);
  io("constant", margin.constant);
  io("proved", margin.proved);
  io("fails", margin.fails);
  io("witnesses", margin.witnesses);
  io("linear", margin.linear);
  io("linear_tried", margin.linear_tried);
  io("held", margin.held);
  io.if_any("values", margin.values);
}

template <typename Io>
void fields(Io& io, Result::Clearance& clearance) {
  io("subject", clearance.subject);
  io("unit", clearance.unit);
  io("proved", clearance.proved);
  io("fails", clearance.fails);
  io.if_any("reason", clearance.reason);
  io("margin", clearance.margin);
  io("certificates", clearance.certificates);
}

template <typename Io>
void fields(Io& io, Result::Programs& programs) {
  io("count", programs.count);
  io("rows", programs.rows);
  io("block", programs.block);
}

/// What the job is about.
template <typename Io>
void model_fields(Io& io, Result& result) {
  std::string time = result.continuous ? "continuous" : "discrete";
  io("time", time);
  result.continuous = time == "continuous";
  io("period", result.period);
  io.if_any("integrator", result.integrator);
  io("rounded", result.rounded);
  io("rounded_claim", result.rounded_claim);
  bool endless = result.horizon == HUGE_VAL;
  if constexpr (Io::kReads) endless = io.at("horizon") == "forever";
  if (endless) {
    std::string word = "forever";
    io("horizon", word);
    result.horizon = HUGE_VAL;
  } else {
    io.if_any("horizon", result.horizon);
  }
  io.if_any("typed_time", result.typed_time);
  io.if_any("source", result.source);
  io("parameters", result.parameters);
  io("states", result.states);
  io("equilibrium", result.equilibrium);
  io.if_any("uncertainty", result.uncertainty);
}

template <typename Io>
void fields(Io& io, Result& result) {
  io("name", result.name);
  io("verdict", result.verdict);
  io("answer", result.answer);
  if constexpr (!Io::kReads) {
    std::string headline = headline_of(result);
    std::string summary = headline + ". " + explanation_of(result);
    io("headline", headline);
    io("summary", summary);
  }
  io.if_any("reason", result.reason);
  io("method", result.method);
  io.if_any("alpha", result.alpha);
  io.if_any("gamma", result.gamma);
  io.if_any("alpha_capped", result.alpha_capped);
  model_fields(io, result);
  io("reach", result.reach);
  io("envelope", result.envelope);
  io.if_any("requirements", result.requirements);
  io("coverage", result.coverage);
  io("saturation_reached", result.saturation_reached);
  io("linear", result.linear);
  io.if_any("margin", result.margin);
  io.if_any("clearance", result.clearance);
  io.if_any("tuned", result.tuned);
  io.if_any("tuning", result.tuning);
  io("certificate_sha256", result.certificate_sha256);
  io("certificate_bytes", result.certificate_bytes);
  io("stopped", result.stopped);
  io("hints", result.hints);
  io("warnings", result.warnings);
  io("timing", result.timing);
  io("first_proof", result.first_proof);
  io("programs", result.programs);
}

namespace {

/// The first release asked only about the envelope, and did not list the constants.
void complete_first_release(const Json& json, Result& result) {
  if (result.verdict == Verdict::unstable || result.envelope.status == Status::refuted) {
    result.answer = Status::refuted;
  } else if (result.envelope.status == Status::proved && !result.standing().shortfall("envelope")) {
    result.answer = Status::proved;
  }
  std::optional<Result::Uncertainty>& unknown = result.uncertainty;
  if (!unknown || unknown->time_varying || !json.at("uncertainty").at("constant").is_null()) return;
  for (const auto& parameter : unknown->parameters) unknown->constant.push_back(parameter.first);
}

}  // namespace

Json write_result(Result result) {
  return FieldWriter::write(result);
}

Result read_result(const Json& json, std::vector<std::string>* faults) {
  Result result;
  std::vector<std::string> ignored;
  FieldReader reader(json, faults != nullptr ? *faults : ignored);
  fields(reader, result);
  if (json.at("answer").is_null()) complete_first_release(json, result);
  return result;
}

}  // namespace roacert
