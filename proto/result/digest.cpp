#include "proto/result/digest.h"

#include <cmath>

#include "proto/result/fields.h"
#include "proto/result/headline.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// Two limits are measured in half the way between them, and one in its own size. A lone limit of 0 has no
/// size, so it is measured in the span of the values.
std::optional<double> room_within(const Result::Limits& limits, const Ends& values) {
  const auto& [low, high] = values;
  if (!limits.min && !limits.max) return std::nullopt;
  double size = limits.min && limits.max ? (*limits.max - *limits.min) / 2
                                         : std::abs(limits.max.value_or(limits.min.value_or(0)));
  if (size == 0) size = std::max(std::abs(low), std::abs(high));
  const double room = std::min(limits.max.value_or(HUGE_VAL) - high, low - limits.min.value_or(-HUGE_VAL));
  return size > 0 ? room / size : 0;
}

std::optional<double> room_within(const Result::Limits& limits, bool proved) {
  if (proved && limits.bound)
    return room_within(limits, Ends{to_double(limits.bound->low), to_double(limits.bound->high)});
  return limits.worst ? room_within(limits, *limits.worst) : std::nullopt;
}

std::optional<double> room_of_figure(const Result::StepFigure& figure, bool proved) {
  const std::optional<double> value = proved && figure.proved ? to_double(*figure.proved) : figure.simulated;
  if (!figure.limit) return std::nullopt;
  return value && *figure.limit > 0 ? 1 - *value / *figure.limit : room_within(figure, proved);
}

std::string brief_words(const Words::Limits& words) {
  if (words.status != Status::refuted && words.proved != "none") return words.proved;
  return words.simulated == "none" ? "" : "seen " + words.simulated;
}

}  // namespace

template <typename Io>
void fields(Io& io, Digest::Counts& counts) {
  io("proved", counts.proved);
  io("refuted", counts.refuted);
  io("open", counts.open);
}

template <typename Io>
void fields(Io& io, Digest::Requirement& requirement) {
  io("status", requirement.status);
  io("bound", requirement.bound);
  io("words", requirement.words);
}

template <typename Io>
void fields(Io& io, Digest::Margin& margin) {
  io("parameter", margin.parameter);
  io("nominal", margin.nominal);
  io("constant", margin.constant);
  io("proved", margin.proved);
  io("fails", margin.fails);
}

template <typename Io>
void fields(Io& io, Digest& digest) {
  io("verdict", digest.verdict);
  io("answer", digest.answer);
  io("headline", digest.headline);
  io("envelope", digest.envelope);
  io("envelope_scale", digest.envelope_scale);
  io("envelope_fails_at", digest.envelope_fails_at);
  io("certified", digest.certified);
  io("converging", digest.converging);
  io("undecided", digest.undecided);
  io("spectral_radius", digest.spectral_radius);
  io("seconds", digest.seconds);
  io("requirements", digest.requirements);
  io("unmet", digest.unmet);
  io("each_requirement", digest.each_requirement);
  io("room", digest.room);
  io("margin", digest.margin);
}

std::optional<double> room_of(const Result& result) {
  const bool proved = result.answer == Status::proved;
  std::optional<double> least;
  const auto note = [&](const std::optional<double>& room) {
    if (room && std::isfinite(*room)) least = std::min(*room, least.value_or(*room));
  };
  for (const auto& [name, requirement] : result.requirements) {
    note(room_within(requirement, proved));
    for (const auto& figure : requirement.step) note(room_of_figure(figure.second, proved));
  }
  // Room within the limits is worth nothing to a loop that fails in another way.
  const bool fails = result.verdict == Verdict::unstable || result.envelope.status == Status::refuted;
  return fails && least >= 0 ? std::nullopt : least;
}

Digest digest_of(const Result& result) {
  Digest digest{.verdict = result.verdict,
                .answer = result.answer,
                .headline = headline_of(result),
                .envelope = result.envelope.status,
                .envelope_scale = result.envelope.scale,
                .envelope_fails_at = result.envelope.fails_at,
                .spectral_radius = result.linear.spectral_radius,
                .seconds = result.seconds(),
                .unmet = result.standing().unmet,
                .room = room_of(result)};
  if (result.coverage) {
    digest.certified = result.coverage->certified;
    digest.converging = result.coverage->converging;
    digest.undecided = result.coverage->undecided;
  }
  const auto count = [&](Status status) { return std::ssize(result.requirements_that_are(status)); };
  if (!result.requirements.empty())
    digest.requirements = {count(Status::proved), count(Status::refuted), count(Status::open)};
  const Named<const Result::StepFigure*> figures = result.all_figures();
  for (const Words::Limits& words : requirement_words(result)) {
    const Result::Requirement* plain = result.requirements.find(words.name);
    std::optional<Interval> bound = plain != nullptr ? plain->bound : std::nullopt;
    if (const auto* figure = figures.find(words.name); figure != nullptr && (*figure)->proved)
      bound = {0, (*figure)->proved.value_or(0)};
    digest.each_requirement.emplace_back(words.name,
                                         Digest::Requirement{words.status, bound, brief_words(words)});
  }
  if (const std::optional<Result::Margin>& margin = result.margin)
    digest.margin = {margin->parameter, margin->nominal, margin->constant, margin->proved, margin->fails};
  return digest;
}

Standing Digest::standing() const {
  return {verdict ? std::string(name_of(*verdict)) : "", envelope ? std::string(name_of(*envelope)) : "",
          unmet, margin && !margin->proved,
          verdict == Verdict::bounded && envelope != Status::proved && !envelope_scale};
}

Json write_digest(Digest digest) {
  return FieldWriter::write(digest);
}

Digest read_digest(const Json& json) {
  Digest digest;
  std::vector<std::string> ignored;
  FieldReader reader(json, ignored);
  fields(reader, digest);
  return digest;
}

}  // namespace roacert
