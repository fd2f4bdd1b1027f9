#include "server/solve/margin.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "proto/io/stopwatch.h"
#include "proto/job/answer.h"
#include "proto/job/figures.h"
#include "proto/job/job_parameters.h"
#include "proto/job/step.h"
#include "proto/job/variation.h"
#include "server/search/transit/margin.h"
#include "server/simulate/default_envelope.h"
#include "server/simulate/failing_value.h"
#include "server/solve/margin_result.h"
#include "server/solve/result_runs.h"
#include "server/solve/step_figures.h"

namespace roacert {
namespace {

/// Each end is found to this share of the way to where the loop fails.
constexpr double kEndResolution = 1.0 / 128;
constexpr double kFirstShare = 1.0 / 16;
// Shares of the time that is left.
constexpr double kNominalShare = 0.5;  // without this proof there is no margin at all
/// For each side of the linear range, which compiles the model a hundred times or more.
constexpr double kLinearShare = 0.15;
constexpr double kFailingShare = 0.08;  // a side; with the proofs' own simulation, under a fifth in all
constexpr double kTrialShare = 0.25;    // a trial that fails may use all of its share
constexpr double kWholeNumberShare = 0.5;
constexpr double kStripsShare = 0.85;  // the rest is for the check, and for comparing with simulation
/// A range costs some times what the nominal value did. A trial with less time could only fail.
constexpr double kRangeCost = 6;
/// The search goes on this many times as long as a check of the strips so far took, before the next.
constexpr double kSearchPerKeeping = 8;
/// The search for a failing value goes this share past the linear limit, which is only nearly unstable.
const Rational kPastLinearLimit(1, 100);

int direction_of(int side) {
  return side == 0 ? -1 : 1;
}

class MarginSearch {
 public:
  MarginSearch(const Job& job, Solver& solver, const Observer& observer)
      : asked_(job),
        job_(job),
        name_(job.margin_parameter.value_or("")),
        solver_(solver),
        observer_(observer),
        parameter_(parameter_value(job, name_)) {
    found_.nominal = (parameter_.value.low + parameter_.value.high) / 2;
    // A default envelope may follow the parameter, but a margin is about one box. Only another delay, which
    // means other states, takes its own.
    if (job_.envelope.empty() && !parameter_.integer) job_.envelope = default_envelope(job_.loop);
  }

  Verified run() {
    report(fmt::format("finding the range of {} in which the linear loop is stable", name_));
    found_.linear =
        linear_range(job_, name_, found_.nominal, parameter_.integer, kLinearShare * solver_.seconds_left());
    found_.cut_short = found_.linear.cut_short;
    const Trial nominal = trial({found_.nominal, found_.nominal}, Goal::largest_set, kNominalShare);
    best_ = nominal.verified;
    nominal_seconds_ = best_.result.seconds().value_or(0);
    if (parameter_.integer) list_value(found_.nominal, nominal);
    if (!nominal.proved) {
      for (const int side : {0, 1}) note_failure(side, found_.nominal, best_.result);
      return conclude();
    }
    extend(*nominal.proved);
    for (const int side : {0, 1}) parameter_.integer ? count_outwards(side) : find_failing_value(side);
    if (!parameter_.integer && !grow_by_strips()) widen();
    return conclude();
  }

 private:
  struct Trial {
    Verified verified;
    std::optional<Interval> proved;  ///< the values for which its claim answers all of the job
  };

  void report(const std::string& message, const char* phase = "margin") const {
    if (!observer_.on_progress) return;
    observer_.on_progress(
        Json::object({{"phase", phase},
                      {"message", message},
                      {"elapsed", running_.seconds()},
                      {"programs", solver_.tally().programs},
                      {"verdict", best_.result.timing.empty() ? Json() : Json(name_of(best_.result.verdict))},
                      {"coverage", nullptr}}));
  }

  std::optional<Interval> proved_by(const Claim& claim) const {
    const Answered answered =
        answer_of(&claim, job_, [](const Job& job) { return default_envelope(job.loop); });
    return answered.all() && answered.range ? std::optional(answered.range->range) : std::nullopt;
  }

  /// Throws InputError if the model takes no such range.
  Trial trial(const Interval& range, Goal goal, double share,
              std::optional<Certificate> proposed = std::nullopt) {
    report(fmt::format("trying {} = {}", name_, inward_range(range)));
    const Job varied = with_value(job_, name_, {range, job_.margin_constant});
    const Solver::Clock::time_point deadline = solver_.deadline();
    solver_.set_deadline(after_share(solver_, share));
    Trial made{verify_with_claim(varied, solver_, {}, goal, std::move(proposed))};
    prove_earlier_times(varied, solver_, made.verified, true);
    if (made.verified.claim) made.proved = proved_by(*made.verified.claim);
    if (made.verified.result.stopped == Stop::time) found_.cut_short = true;
    solver_.set_deadline(deadline);
    for (const auto& [phase, seconds] : made.verified.result.timing) timing_[phase] += seconds;
    return made;
  }

  std::optional<Trial> try_range(const Interval& range, double share) {
    try {
      return trial(range, Goal::envelope, share);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  void extend(const Interval& proved) {
    found_.proved = proved;
    if (!observer_.on_best) return;
    Verified so_far = conclude();
    so_far.result.stopped = Stop::interrupted;
    so_far.result.hints.clear();
    observer_.on_best(so_far.answer());
  }

  /// Constant values are tried for either kind of margin: one that may change may also stay.
  void find_failing_value(int side) {
    report(fmt::format("looking for the nearest {} {} that fails", side == 0 ? "smaller" : "larger", name_));
    const auto job_at = [&](const Rational& value) -> std::optional<Job> {
      try {
        return with_value(job_, name_, {{value, value}}, RestRule::any);
      } catch (const InputError&) {
        return std::nullopt;
      }
    };
    const Rational& limit = found_.linear.tried.at(side);
    const Rational farthest = limit + kPastLinearLimit * (limit - found_.nominal);
    const auto search_from = [&](const Rational& value) {
      return nearest_failing_value({job_at, value}, farthest, after_share(solver_, kFailingShare));
    };
    const Stopwatch searching;
    std::optional<FailingValue> failing = search_from(found_.nominal);
    // Time may have run out on the way, and what lies just past the linear limit is quick to try.
    if (!failing && found_.linear.ends.at(side) && job_at(limit)) failing = search_from(limit);
    timing_["simulation"] += searching.seconds();
    if (!failing) return;
    Result::Witness witness = witness_of(failing->loop, failing->failure);
    witness.reason = failing->failure.reason;
    for (size_t k = 0; k < job_.requirements.size(); ++k) {
      const Requirement& asked = job_.requirements[k];
      if (failing->failure.kind != Failure::Kind::breaks_requirement ||
          !witness.reason.starts_with(asked.name + " "))
        continue;
      // No proof is sought past this value, but it is no failure.
      if (figure_of(asked) == "rise" && rises_in_time(job_, failing->loop, k, failing->failure)) {
        edges_.at(side) = failing->value;
        return;
      }
      witness.reason = "it breaks the requirement " + asked.name;
    }
    found_.fails.at(side) = {failing->value, std::move(witness)};
  }

  /// The value on one side past which no proof is sought.
  Rational limit(int side) const {
    const Rational linear = edges_.at(side).value_or(found_.linear.tried.at(side));
    const auto& failing = found_.fails.at(side);
    return failing && abs(failing->value - found_.nominal) < abs(linear - found_.nominal) ? failing->value
                                                                                          : linear;
  }

  /// A share of the way to the limit: nearly in proportion if that is close, and in equal ratios if it is
  /// far.
  Rational towards(int side, double share) const {
    const double unit = found_.nominal == 0 ? 1 : std::abs(to_double(found_.nominal));
    const double distance = std::abs(to_double(limit(side) - found_.nominal));
    const double offset = unit * std::expm1(share * std::log1p(distance / unit));
    return found_.nominal + direction_of(side) * round_significant(Rational(offset), 4);
  }

  bool proves(const std::array<double, 2>& shares) {
    const Interval range{towards(0, shares[0]), towards(1, shares[1])};
    if (found_.proved == range) return true;
    std::optional<Trial> tried = try_range(
        range,
        std::clamp(kRangeCost * nominal_seconds_ / std::max(solver_.seconds_left(), 1e-9), kTrialShare, 1.0));
    if (!tried || !tried->proved) return false;
    best_ = std::move(tried->verified);
    extend(*tried->proved);
    return true;
  }

  /// Checks the strips so far, so that a search that is stopped keeps them. Only a checked range is reported.
  void keep_so_far(const Interval& reached, const std::function<std::optional<Certificate>()>& assemble) {
    if (!observer_.on_best || running_.seconds() < next_keeping_) return;
    const Stopwatch keeping;
    if (std::optional<Certificate> certificate = assemble()) {
      const Job varied = with_value(job_, name_, {reached, true});
      std::optional<Verified> checked = verify_proposed(varied, solver_, std::move(*certificate));
      if (const std::optional<Interval> proved =
              checked && checked->claim ? proved_by(*checked->claim) : std::nullopt) {
        best_ = std::move(*checked);
        extend(*proved);
        report(fmt::format("proved {} = {}", name_, inward_range(*proved)), "range");
      }
    }
    next_keeping_ = running_.seconds() + kSearchPerKeeping * keeping.seconds();
  }

  /// Transit may cut the range of a constant, so it grows one strip at a time. False if that does not apply
  /// or proves nothing.
  bool grow_by_strips() {
    const bool may_use_transit = job_.method.type == "auto" || job_.method.type == "transit";
    if (!job_.margin_constant || !may_use_transit) return false;
    const transit::RangeQuestion question{
        [&](const Interval& range) {
          return with_value(job_, name_, {range, true});
        },
        found_.nominal,
        {limit(0), limit(1)},
        [&](const Interval& reached, const auto& assemble) { keep_so_far(reached, assemble); }};
    const Solver::Clock::time_point deadline = solver_.deadline();
    const Stopwatch growing;
    solver_.set_deadline(after_share(solver_, kStripsShare));
    std::optional<transit::RangeProof> grown;
    try {
      grown = widest_constant_range(question, solver_);
    } catch (const InputError&) {  // the model takes no interval as wide as the limits; narrower ones may do
      grown.reset();
    }
    const bool hurried = solver_.seconds_left() < growing.seconds() / 2;
    solver_.set_deadline(deadline);
    timing_["transit"] += growing.seconds();
    if (!grown) return false;
    found_.cut_short = grown->stopped_early && hurried;
    Trial checked = trial(grown->range, Goal::envelope, 1, std::move(grown->certificate));
    if (!checked.proved) return found_.proved != Interval{found_.nominal, found_.nominal};
    best_ = std::move(checked.verified);
    extend(*checked.proved);
    return true;
  }

  /// One certificate has to serve the whole range, so the two ends compete: widen both, then each. A trial
  /// that fails costs far more than one that succeeds, so the range doubles from a small one before it is
  /// bisected.
  void widen() {
    std::array<double, 2> shares{0, 0};
    for (const std::vector<int>& sides : std::vector<std::vector<int>>{{0, 1}, {1}, {0}}) {
      const double& reached = shares.at(sides[0]);
      double failed = 1;
      while (failed - reached > kEndResolution && !solver_.expired()) {
        const double next = std::min(reached > 0 ? 2 * reached : kFirstShare, (reached + failed) / 2);
        std::array<double, 2> wider = shares;
        for (const int side : sides) wider.at(side) = next;
        if (proves(wider)) {
          shares = wider;
        } else {
          failed = next;
        }
      }
    }
  }

  void list_value(const Rational& value, const Trial& tried) {
    const Result& result = tried.verified.result;
    const long whole = to_long(value, Rounding::nearest);
    Result::Margin::Value& entry = found_.values[whole] = {whole, result.verdict, result.envelope.status};
    if (!tried.proved) return;
    const std::string file = fmt::format("certificate-{}.json", whole);
    best_.files[file] = tried.verified.files.at("certificate.json");
    entry.certificate = file;
    entry.sha256 = result.certificate_sha256;
  }

  /// Takes the witness of one value from its own result, if that refutes the job.
  void note_failure(int side, const Rational& value, const Result& result) {
    if (const std::optional<Result::Witness> witness = refuting_run(result))
      found_.fails.at(side) = {value, *witness};
  }

  void count_outwards(int side) {
    const Rational last = found_.linear.tried.at(side);
    for (Rational value = found_.nominal; value != last && !solver_.expired();) {
      value += direction_of(side);
      const std::optional<Trial> tried = try_range({value, value}, kWholeNumberShare);
      if (!tried) break;
      list_value(value, *tried);
      if (!tried->proved) {
        note_failure(side, value, tried->verified.result);
        break;
      }
      const Interval so_far = found_.proved.value_or(*tried->proved);
      extend({std::min(so_far.low, tried->proved->low), std::max(so_far.high, tried->proved->high)});
    }
    if (found_.fails.at(side) || solver_.expired()) return;
    const Rational unstable = last + direction_of(side);
    if (const std::optional<Trial> tried = try_range({unstable, unstable}, kFailingShare))
      note_failure(side, unstable, tried->verified.result);
  }

  Verified conclude() {
    found_.cut_short = found_.cut_short || solver_.expired();
    Verified made = best_;
    add_margin(asked_, found_, made.result);
    timing_["total"] = running_.seconds();
    made.result.timing = {timing_.begin(), timing_.end()};
    return made;
  }

  Stopwatch running_;
  const Job& asked_;
  Job job_;  ///< with its envelope settled
  std::string name_;
  Solver& solver_;
  const Observer& observer_;
  ParameterValue parameter_;
  MarginFindings found_;
  std::array<std::optional<Rational>, 2> edges_;  ///< where proofs end, though nothing fails
  Verified best_;
  double nominal_seconds_ = 0;
  double next_keeping_ = 0;
  std::map<std::string, double> timing_;  ///< of all the trials together
};

}  // namespace

Verified margin_with_claim(const Job& job, Solver& solver, const Observer& observer) {
  return MarginSearch(job, solver, observer).run();
}

}  // namespace roacert
