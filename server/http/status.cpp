#include "server/http/status.h"

#include <fmt/core.h>

#include <array>
#include <ctime>

#include "proto/result/sweep_points.h"

namespace roacert {
namespace {

Json text_or_null(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}

Json parsed_or_null(const std::string& text) {
  return text.empty() ? Json() : Json::parse(text);
}

Json time_json(Milliseconds time) {
  if (time == 0) return nullptr;
  const std::time_t seconds = time / 1000;
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%FT%T", gmtime_r(&seconds, &parts));
  return fmt::format("{}.{:03}Z", text.data(), time % 1000);
}

}  // namespace

Json job_json(const JobRecord& job) {
  return Json::object({{"id", job.id},
                       {"name", job.name},
                       {"state", job.state},
                       {"model", job.model},
                       {"verdict", text_or_null(job.verdict)},
                       {"digest", parsed_or_null(job.digest)},
                       {"sweep", text_or_null(job.sweep)},
                       {"attempts", job.attempts},
                       {"created_at", time_json(job.created_at)},
                       {"started_at", time_json(job.started_at)},
                       {"finished_at", time_json(job.finished_at)},
                       {"error", text_or_null(job.error)},
                       {"progress", parsed_or_null(job.progress)}});
}

Json sweep_json(const SweepRecord& sweep) {
  const Json layout = Json::parse(sweep.layout);
  Json json = Json::object({{"id", sweep.id},
                            {"name", sweep.name},
                            {"state", sweep.state()},
                            {"created_at", time_json(sweep.created_at)},
                            {"total", sweep.total()},
                            {"parameters", layout.at("parameters")},
                            {"grid", layout.at("grid")}});
  json["units"] = layout.at("units").is_object() ? layout.at("units") : Json::object();
  for (const char* key : {"held", "warnings"})
    json[key] = layout.at(key).is_array() ? layout.at(key) : Json::array();
  for (const char* state : kJobStates) json["counts"][state] = sweep.states.at(state);
  for (const char* verdict : kJobVerdicts) json["verdicts"][verdict] = sweep.verdicts.at(verdict);
  for (const char* answer : kJobAnswers) json["answers"][answer] = sweep.answers.at(answer);
  return json;
}

Json point_json(const JobRecord& job, size_t index) {
  const Json point = Json::parse(job.point);
  Json json = Json::object({{"index", index},
                            {"id", job.id},
                            {"name", job.name},
                            {"values", point.at("values")},
                            {"numbers", point.at("numbers")},
                            {"state", job.state},
                            {"verdict", text_or_null(job.verdict)}});
  add_digest(json, parsed_or_null(job.digest));
  json["kept"] = point.at("kept");
  json["error"] = text_or_null(job.error);
  return json;
}

}  // namespace roacert
