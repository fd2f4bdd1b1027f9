#include "server/search/level_set/span_program.h"

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

/// A weight is rounded this many bits below the margin, which has to absorb the change.
constexpr int kWeightBits = 22;
/// |z|^(2 k) has coefficients up to k!, which is less than this to the power k - 1.
constexpr int kMultinomialGrowth = 8;

/// With its largest coefficient between 1 and 2.
Polynomial of_unit_size(const Polynomial& p) {
  double largest = 0;
  for (const auto& term : to_real(p)) largest = std::max(largest, std::abs(term.second));
  return times_power_of_two(1, -std::ilogb(largest)) * p;
}

}  // namespace

SpanProgram::SpanProgram(std::shared_ptr<Space> space, std::vector<Polynomial> span,
                         std::shared_ptr<const Cone> positive, std::shared_ptr<const Cone> falling,
                         double margin, double trace_cost)
    : space_(std::move(space)),
      span_(std::move(span)),
      program_(margin, trace_cost),
      positive_(program_.add_identity(std::move(positive))),
      falling_(program_.add_identity(std::move(falling))) {
  weights_.reserve(span_.size());
  for (Polynomial& member : span_) {
    member = of_unit_size(member);
    weights_.push_back(program_.add_free());
    program_.add(positive_, weights_.back(), to_real(member));
    program_.add(falling_, weights_.back(),
                 std::ldexp(1.0, space_->decrease_exponent) * to_real(space_->exact_decrease(member)));
  }
}

std::optional<Candidate> SpanProgram::solve(Solver& solver, double gap, int power) {
  if (span_.empty() || !program_.solve(solver, gap)) return std::nullopt;
  Candidate candidate{.space = space_, .power = power};
  const NumericSum falls = program_.value(falling_, space_->decrease_exponent);
  candidate.take(program_.value(positive_), falls);
  for (int k = 1; k < power; ++k) candidate.epsilon /= kMultinomialGrowth;
  Polynomial& lyapunov = candidate.exact_lyapunov.emplace();
  for (size_t i = 0; i < span_.size(); ++i)
    lyapunov += round_dyadic(program_.value(weights_[i]), kWeightBits - std::ilogb(falls.margin)) * span_[i];
  candidate.lyapunov = to_real(lyapunov);
  candidate.prove = [falls](const Obligations& obligations, Certificate& certificate) {
    return store(round_proof(falls, obligations.decrease()), certificate.decrease);
  };
  return candidate;
}

}  // namespace roacert
