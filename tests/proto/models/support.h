#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "proto/expression/number.h"
#include "proto/job/catalog.h"
#include "proto/job/job.h"
#include "proto/loop/evaluate.h"
#include "tests/example.h"
#include "tests/proto/expanded.h"
#include "tests/support.h"

namespace roacert {

using testing::HasSubstr;
using Point = std::vector<Rational>;
/// Inputs, each with a part of the message that refuses it.
using Refusals = std::vector<std::pair<std::string, std::string>>;

/// An example with some parameters replaced; null removes one.
inline Json example(const std::string& id, const std::string& changes) {
  Json job = example(id);
  const Json values = Json::parse("{" + changes + "}");
  for (const auto& [name, value] : values.members()) {
    Json& parameters = job["model"]["parameters"];
    value.is_null() ? parameters.erase(name) : void(parameters[name] = value);
  }
  return job;
}

inline Model model(const std::string& members) {
  return read_expanded_job(Json::parse("{\"model\": {" + members + "}}")).loop;
}

/// The loop x+ = `next`, y+ = 0, with `more` members.
inline Model equation(const std::string& next, const std::string& more = "") {
  return model(R"("type": "loop", "states": ["x", "y"], "next": {"y": 0, "x": )" + Json(next).dump() + "}" +
               (more.empty() ? "" : "," + more));
}

inline std::string refusal(const Json& job) {
  return refusal_of([&] { read_expanded_job(job); });
}

inline Rational number(const std::string& text) {
  return read_number(Field(Json(text)));
}

inline Point random_point(std::mt19937& random, size_t size, const Rational& scale) {
  Point point;
  while (point.size() < size) point.emplace_back(scale * ratio(static_cast<int>(random() % 201) - 100, 100));
  return point;
}

inline Point next_of(const Model& loop, const Point& variables) {
  Point next;
  for (const Polynomial& p : loop.next) next.push_back(p.evaluate(variables));
  return next;
}

/// One exact step of a loop that has only ReLUs, in deviations.
inline Point step(const Model& loop, const Point& x) {
  return next_of(loop, exact_variables(loop, x));
}

/// Likewise with the uncertain parameters at `values`, sines in floating point, and each unknown function at
/// its upper bound.
inline Point step(const Model& loop, Point x, const std::map<std::string, Rational>& values) {
  for (const Signal& s : loop.signals) {
    const Rational v = s.argument.evaluate(x);
    const double at = to_double(s.offset + v);
    const double offset = to_double(s.offset);
    if (s.kind == SignalKind::parameter) {
      const Rational p = s.reciprocal_of ? 1 / (values.at(loop.signals[*s.reciprocal_of].name) + s.offset)
                                         : values.at(s.name);
      EXPECT_TRUE(s.range.contains(p)) << s.name;
      x.emplace_back((2 * p - s.range.low - s.range.high) / (s.range.high - s.range.low));
    }
    if (s.kind == SignalKind::relu) x.push_back(std::max(v, Rational(0)));
    if (elementary_of(s) == Elementary::sin) x.emplace_back(std::sin(at) - std::sin(offset));
    if (elementary_of(s) == Elementary::cos) x.emplace_back(std::cos(at) - std::cos(offset));
    if (elementary_of(s) == Elementary::tanh) x.emplace_back(std::tanh(at) - std::tanh(offset));
    if (s.kind == SignalKind::sector || s.kind == SignalKind::slope) x.emplace_back(s.range.high * v);
  }
  return next_of(loop, x);
}

/// What loop.h promises about the equilibrium, for a loop without parameters.
inline void expect_rest(const Model& loop) {
  for (const Polynomial& next : loop.next) EXPECT_EQ(next.constant(), 0);
  for (const Signal& signal : loop.signals) EXPECT_LE(signal.argument.constant(), 0);
}

}  // namespace roacert
