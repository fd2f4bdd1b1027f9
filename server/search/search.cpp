#include "server/search/search.h"

#include <algorithm>

#include "server/search/level_set/envelope.h"
#include "server/sos/csdp.h"

namespace roacert {
namespace {

using Clock = Solver::Clock;

/// This share of the time limit is kept for the last check; no check needs more than that share of the
/// second.
constexpr double kReserve = 0.1;
constexpr double kLongestReservedLimit = 100;
/// If the best candidates cannot be made exact, this many are enough to fall back on.
constexpr size_t kKeptOffers = 8;
/// The time between checks, in units of the last check's own, so that they take a ninth of the time at most.
/// Nobody follows progress faster than the second.
constexpr int kSearchPerCheck = 8;
constexpr std::chrono::milliseconds kLeastCheckInterval(500);
/// A scale within this share of a failing one is as good as can be.
constexpr double kTightShare = 0.98;

Job with_envelope(Job job, const std::vector<Interval>& envelope) {
  job.envelope = envelope;
  return job;
}

}  // namespace

Search::Expanded::Expanded(const Problem& posed, Clock::time_point deadline)
    : job(with_envelope(expanded_job(posed.job), posed.envelope)), problem(job, posed.goal, deadline) {}

Search::Search(Problem& given, Solver& used, Listener listener)
    : expanded_(given.loop.expansion ? std::make_unique<Expanded>(given, used.deadline()) : nullptr),
      posed(given),
      problem(expanded_ ? expanded_->problem : given),
      solver(used),
      listener_(std::move(listener)),
      hard_deadline_(used.deadline()),
      next_check_(Clock::now()) {
  const std::chrono::duration<double> reserve(kReserve *
                                              std::clamp(solver.seconds_left(), 0.0, kLongestReservedLimit));
  solver.set_deadline(hard_deadline_ - std::chrono::duration_cast<Clock::duration>(reserve));
}

Search::~Search() {
  solver.set_deadline(hard_deadline_);
}

void Search::switch_to(const std::string& phase) {
  timing_[phase_] += std::exchange(in_phase_, {}).seconds();
  phase_ = phase;
}

void Search::begin(const std::string& phase, const std::string& message) {
  switch_to(phase);
  if (listener_.on_progress) listener_.on_progress(phase, message);
}

std::map<std::string, double> Search::timing() {
  switch_to(std::string(phase_));
  return timing_;
}

void Search::offer(Candidate candidate) {
  if (best_ && candidate.score <= best_->candidate.score) return;
  if (problem.goal == Goal::envelope && candidate.scale.value_or(1) < 1) return;
  const bool urgent = !best_ || candidate.scale.value_or(0) >= 1;
  offered_.insert(std::ranges::upper_bound(offered_, candidate.score, {}, &Candidate::score),
                  std::move(candidate));
  if (offered_.size() > kKeptOffers) offered_.erase(offered_.begin());
  if (urgent || Clock::now() >= next_check_) settle();
}

void Search::settle() {
  if (offered_.empty()) return;
  const Clock::time_point start = Clock::now();
  const Clock::time_point soft_deadline = solver.deadline();
  const std::string phase = phase_;
  solver.set_deadline(hard_deadline_);
  while (!offered_.empty() && !check(offered_.back()) && !(best_ && solver.expired())) offered_.pop_back();
  offered_.clear();
  solver.set_deadline(soft_deadline);
  switch_to(phase);
  next_check_ =
      Clock::now() + std::max<Clock::duration>(kSearchPerCheck * (Clock::now() - start), kLeastCheckInterval);
}

bool Search::check(const Candidate& candidate) {
  switch_to("rounding");
  std::optional<Certificate> certificate;
  try {
    certificate = make_exact(problem, candidate);
    switch_to("envelope");
    if (certificate) add_envelope(problem, solver, candidate, *certificate);
  } catch (const ProofError& error) {
    explain(std::string("a candidate was ill formed: ") + error.what());
    return false;
  }
  if (!certificate) {
    explain("the solver's answer was too rough to be made exact");
    return false;
  }
  return adopt(std::move(*certificate), candidate);
}

void Search::put_on_graph(Claim& claim) const {
  if (claim.loop.is_graph()) return;
  claim.expansion = std::exchange(claim.loop, posed.loop);
  claim.outputs = claim_about(posed.job, "").outputs;
}

Answered Search::answer_by(const Claim* claim) const {
  return answer_of(claim, posed.job, [&](const Job&) { return posed.envelope; });
}

double Search::proved_scale() const {
  return best_ ? to_double(answer_by(&best_->certificate.claim).scale.value_or(0)) : 0;
}

bool Search::is_answered() {
  const Answered answered = answer_by(best_ ? &best_->certificate.claim : nullptr);
  for (size_t k = 0; k < answered.requirements.size() && answered.envelope; ++k) {
    const Answered::Bound& bound = answered.requirements[k];
    if (!bound.proved &&
        !(bound.range && breach_of(posed.job.requirements[k], posed.extremes()[k]) != nullptr))
      return false;
  }
  return answered.envelope;
}

bool Search::has_nothing_to_gain() {
  if (solver.expired() || is_answered()) return true;
  const std::optional<Failure>& failure = posed.failure();
  return failure && proved_scale() > kTightShare * failure->scale;
}

bool Search::has_bounds_for_a_while() {
  const Answered answered = answer_by(best_ ? &best_->certificate.claim : nullptr);
  for (size_t k = 0; k < answered.requirements.size(); ++k) {
    const Answered::Bound& bound = answered.requirements[k];
    if (!bound.proved && !bound.proved_until &&
        breach_of(posed.job.requirements[k], posed.extremes()[k]) == nullptr)
      return false;
  }
  return true;
}

void Search::adopt_if_better(Certificate certificate) {
  put_on_graph(certificate.claim);
  const auto worth = [&](const Claim& claim) {
    const Answered answered = answer_by(&claim);
    const auto count = [&](auto has) { return std::ranges::count_if(answered.requirements, has); };
    return std::tuple(answered.envelope, count([](const Answered::Bound& bound) { return bound.proved; }),
                      count([](const Answered::Bound& bound) { return bound.proved_until.has_value(); }),
                      count([](const Answered::Bound& bound) { return bound.range.has_value(); }),
                      answered.scale.value_or(0));
  };
  if (!best_ || worth(certificate.claim) >= worth(best_->certificate.claim)) adopt(std::move(certificate));
}

bool Search::adopt(Certificate certificate, Candidate candidate) {
  const std::string phase = phase_;
  switch_to("check");
  put_on_graph(certificate.claim);
  std::string text = write_certificate(certificate);
  try {
    if (const CheckOutcome outcome = check_certificate(text, solver_threads()); !outcome.proved) {
      explain("the exact check rejected the solver's answer: " +
              outcome.rejected.value_or(Rejection()).reason);
      return false;
    }
  } catch (const InputError& error) {  // past the limit of size
    explain(error.what());
    return false;
  }
  const bool whole_envelope = posed.job.horizon ? answer_by(&certificate.claim).envelope
                                                : certificate.claim.converges_from(problem.shaped);
  candidate.method = certificate.claim.method;
  // Requirements are still to be proved when a level set holds the envelope.
  if (!posed.job.requirements.empty()) candidate.final = false;
  best_ = Proved{std::move(certificate), std::move(text), std::move(candidate), whole_envelope};
  switch_to("simulation");
  if (listener_.on_proved) listener_.on_proved(*best_);
  switch_to(phase);
  return true;
}

}  // namespace roacert
