// A home with chains. The loop with its limits idle says how far each ReLU's argument swings; the ceilings
// start somewhat above that, and rise until the chains prove them. They are then lowered while they still
// hold, since lower ceilings give tighter outputs.
#include <cmath>

#include "server/search/transit/older/chain_program.h"
#include "server/search/transit/older/homes.h"

namespace roacert::older {
namespace {

/// A chain looks this many time constants ahead. Past that, only the last form's few per cent of excess
/// matter.
constexpr double kChainTimeConstants = 3.5;
constexpr double kLongestChain = 600;
/// The work of a link grows with the sixth power of the variables, and would take minutes past this many.
constexpr int kMostVariablesInChains = 20;
/// A ReLU whose argument peaks this share of its swing below 0 is tried as never active.
constexpr double kIdleShare = 0.03;
/// Any other gets a ceiling this share of its swing above its peak, as a limit adds lag. It doubles if too
/// low.
constexpr double kFirstHeadroom = 0.35;
constexpr int kRaisings = 3;
/// Ceilings that hold are tried lower by this many times what they have to spare, as a chain's excess falls
/// by about three quarters of what its ceiling does.
constexpr double kLowering = 3;
/// That is not worth a second round for less than this share of the swing.
constexpr double kWorthLowering = 0.02;
/// The ball is at least this share of what gusts reach on each state.
constexpr double kThinnestSide = 0.01;
/// An envelope is not tried whole if it makes an argument swing this many times as far as gusts alone do. It
/// is shrunk, by the third number at a time, until it adds no more than the second.
constexpr double kWidestSwing = 2.5;
constexpr double kSlightSwing = 1.02;
constexpr double kShrinking = 0.8;
/// Beside a gust, a ReLU seldom is at its ceiling. This weighs it in the guess of what the loop reaches.
constexpr double kReluWeight = 0.1;

/// The loop with every ReLU at 0, over 1 and an instant's variables.
class IdleLoop {
 public:
  IdleLoop(const Loop& loop, const ChainTerms& terms) : n_(loop.state_count()), size_(terms.size()) {
    for (size_t i = 0; i < n_; ++i) {
      next_.push_back(affine_row(terms.later()[i], size_));
      a_.emplace_back(next_[i].begin() + 1, next_[i].begin() + 1 + loop.state_count());
    }
    weights_.resize(1 + size_);
    for (size_t k = n_; k < size_; ++k) {
      const Signal& signal = loop.signals[terms.sources()[k] - n_];
      weights_[1 + k] = signal.kind == SignalKind::relu ? kReluWeight : signal.constant ? 0 : 1;
    }
    RealMatrix gap = identity_matrix(n_);
    for (size_t k = 0; k < n_ * n_; ++k) gap[k / n_][k % n_] -= a_[k / n_][k % n_];
    rest_ = multiply(inverse(gap), next_);
    for (std::vector<double>& row : rest_) {
      for (size_t k = 1; k <= size_; ++k) row[k] = is_constant(k) ? row[k] : 0;
    }
  }

  /// About the ellipsoid x' shape^-1 x <= 1 that gusts fill, about the equilibrium.
  std::optional<RealMatrix> reach(double time_constant) const {
    const RealMatrix pushes = multiply(multiply(next_, diagonal_matrix(weights_)), transposed(next_));
    return gramian(a_, scaled_matrix(pushes, time_constant));
  }

  /// As a ChainSetting needs it, for what starts within `sides` of the equilibrium.
  std::optional<RealMatrix> basis(double time_constant, const std::vector<double>& sides) const {
    std::optional<RealMatrix> shape = reach(time_constant);
    const auto from_ball = gramian(a_, multiply(diagonal_matrix(sides), diagonal_matrix(sides)));
    if (!shape || !from_ball) return std::nullopt;
    for (size_t k = 0; k < n_ * n_; ++k)
      (*shape)[k / n_][k % n_] += (*from_ball)[k / n_][k % n_] / time_constant;
    for (size_t i = 0; i < n_; ++i) (*shape)[i][i] += sides[i] * sides[i];
    const std::optional<RealMatrix> root = cholesky(*shape);
    if (!root) return std::nullopt;
    RealMatrix basis = identity_matrix(1 + size_);
    for (size_t i = 0; i < n_; ++i) {
      basis[1 + i] = rest_[i];
      std::ranges::copy((*root)[i], basis[1 + i].begin() + 1);
    }
    return basis;
  }

  struct Swing {
    double at_rest, peak;
    double size() const { return peak - at_rest; }
  };

  /// Of an affine function, from the ellipsoid with these half axes about the equilibrium, in the worst
  /// gusts.
  Swing swing(const Polynomial& function, const std::vector<double>& sides, int steps) const {
    std::vector<double> row = affine_row(function, size_);
    const auto on_states = [&] { return RealMatrix{{row.begin() + 1, row.begin() + 1 + std::ssize(a_)}}; };
    const std::vector<double> resting = multiply(on_states(), rest_)[0];
    Swing swing{row[0] + resting[0], -HUGE_VAL};
    double pushed = swing.at_rest;
    for (size_t k = 1; k <= size_; ++k) pushed += is_constant(k) ? std::abs(row[k] + resting[k]) : 0;
    for (int step = 0; step < steps; ++step, row = multiply(on_states(), next_)[0]) {
      for (size_t k = 1; k <= size_; ++k) pushed += weights_[k] == 1 ? std::abs(row[k]) : 0;
      double squares = 0;
      for (size_t i = 0; i < n_; ++i) squares += std::pow(row[1 + i] * sides[i], 2);
      swing.peak = std::max(swing.peak, pushed + std::sqrt(squares));
    }
    return swing;
  }

 private:
  bool is_constant(size_t column) const { return column > n_ && weights_[column] == 0; }

  size_t n_, size_;
  RealMatrix next_, a_;
  RealMatrix rest_;              // the equilibrium, in 1 and the constants
  std::vector<double> weights_;  // 1 for a gust
};

class ChainedSearch {
 public:
  explicit ChainedSearch(const HomeSite& site)
      : site_(site),
        loop_(site.plan.loop),
        time_constant_(1 / (1 - site.slowest)),
        length_(static_cast<int>(
            std::min(std::ceil(kChainTimeConstants * time_constant_) + loop_.state_count(), kLongestChain))),
        relus_(std::ranges::count(loop_.signals, SignalKind::relu, &Signal::kind)),
        idle_terms_(terms_for(std::vector<Fixed>(relus_))),
        idle_(loop_, idle_terms_) {}

  std::optional<FoundHome> run() {
    const std::optional<RealMatrix> reach = idle_.reach(time_constant_);
    if (!reach) return std::nullopt;
    const std::vector<IdleLoop::Swing> of_gusts = swings(sides(0, *reach));
    const auto widening = [&](double share) {
      const std::vector<IdleLoop::Swing> all = swings(sides(share, *reach));
      double most = 1;
      for (size_t j = 0; j < relus_; ++j)
        most = std::max(most, is_idle(all[j]) ? 1 : all[j].size() / of_gusts[j].size());
      return most;
    };
    std::optional<FoundHome> home = widening(1) < kWidestSwing ? from_ball(sides(1, *reach)) : std::nullopt;
    double share = 1;
    while (!home && share > kThinnestSide && widening(share) > kSlightSwing) share *= kShrinking;
    return home || share == 1 ? home : from_ball(sides(share, *reach));
  }

 private:
  Chains unproved(std::vector<Fixed> ceilings) const {
    return {std::move(ceilings), std::vector<std::pair<Fixed, Fixed>>(loop_.outputs.size())};
  }
  ChainTerms terms_for(std::vector<Fixed> ceilings) const {
    return {loop_, site_.plan.transit().ruler, unproved(std::move(ceilings))};
  }
  static bool is_idle(const IdleLoop::Swing& swing) { return swing.peak < -kIdleShare * swing.size(); }

  /// The half axes of a ball that holds this share of the cell.
  std::vector<double> sides(double share, const RealMatrix& reach) const {
    const Cell& cell = site_.cell;
    const size_t n = loop_.states.size();
    std::vector<double> sides(n);
    for (size_t i = 0; i < n; ++i) {
      double middle = to_real(cell.low[i] + cell.high[i]) / 2 - to_double(site_.centre(i, 0));
      sides[i] = share * to_real(cell.high[i] - cell.low[i]) / 2;
      for (size_t axis = n; axis < cell.low.size(); ++axis) {
        const double slope = to_double(site_.centre(i, 1 + axis - n));
        middle -= slope * to_real(cell.low[axis] + cell.high[axis]) / 2;
        sides[i] += std::abs(slope) * to_real(cell.high[axis] - cell.low[axis]) / 2;
      }
      sides[i] += share * std::abs(middle);
    }
    // Each wide side takes an equal share of the square of a corner's distance, and a little is left over.
    const auto thinnest = [&](size_t i) {
      return kThinnestSide * std::max(std::sqrt(reach[i][i]), kThinnestSide);
    };
    double wide = 0;
    for (size_t i = 0; i < n; ++i) wide += std::min(1.0, std::pow(sides[i] / thinnest(i), 2));
    for (size_t i = 0; i < n; ++i)
      sides[i] = std::sqrt(std::max(1.05 * wide, 1.0)) * std::max(sides[i], thinnest(i));
    return sides;
  }

  std::vector<IdleLoop::Swing> swings(const std::vector<double>& sides) const {
    std::vector<IdleLoop::Swing> all;
    all.reserve(relus_);
    for (size_t j = 0; j < relus_; ++j)
      all.push_back(idle_.swing(idle_terms_.targets()[j].excess, sides, 3 * length_));
    return all;
  }

  /// The chains of the targets from `first` to before `last`. Empty if a program fails.
  std::optional<std::vector<FoundChain>> solve(const Home& home, const std::vector<Fixed>& ceilings,
                                               size_t first, size_t last) const {
    const ChainTerms terms = terms_for(ceilings);
    const auto basis = IdleLoop(loop_, terms).basis(time_constant_, sides_);
    if (!basis || terms.size() > kMostVariablesInChains) return std::nullopt;
    const ChainSetting setting{loop_, terms, terms.ball(home), *basis, to_double(home.rate)};
    std::vector<FoundChain> found;
    for (size_t k = first; k < last; ++k) {
      // A limit that is far away needs no look ahead.
      std::optional<FoundChain> chain =
          k < relus_ && ceilings[k] == 0 ? find_chain(setting, k, 1, site_.solver) : std::nullopt;
      if (!chain || chain->excess > 0) chain = find_chain(setting, k, length_, site_.solver);
      if (!chain) return std::nullopt;
      found.push_back(std::move(*chain));
    }
    return found;
  }

  static bool all_hold(const std::optional<std::vector<FoundChain>>& chains) {
    return chains && std::ranges::all_of(*chains, [](const FoundChain& chain) { return chain.excess <= 0; });
  }

  /// Ceilings with their proofs, and no ranges yet.
  std::optional<Chains> prove_ceilings(const Home& home) const {
    const std::vector<IdleLoop::Swing> swing = swings(sides_);
    std::vector<Fixed> ceilings(relus_);
    const auto first_guess = [&](size_t j) {
      return nearest_fixed(std::max(swing[j].peak, 0.0) + kFirstHeadroom * swing[j].size());
    };
    for (size_t j = 0; j < relus_; ++j) ceilings[j] = is_idle(swing[j]) ? 0 : first_guess(j);
    auto found = solve(home, ceilings, 0, relus_);
    for (int round = 0; found && !all_hold(found) && round < kRaisings; ++round) {
      for (size_t j = 0; j < relus_; ++j) {
        if ((*found)[j].excess > 0) ceilings[j] = std::max(2 * ceilings[j], first_guess(j));
      }
      found = solve(home, ceilings, 0, relus_);
    }
    if (!found || !all_hold(found)) return std::nullopt;

    std::vector<Fixed> lower = ceilings;
    for (size_t j = 0; j < relus_; ++j) {
      const double spare = -kLowering * (*found)[j].excess;
      if (spare > kWorthLowering * swing[j].size())
        lower[j] = std::max(ceilings[j] - nearest_fixed(spare), ceilings[j] / 3);
    }
    if (lower != ceilings && !loop_.outputs.empty()) {
      auto tighter = solve(home, lower, 0, relus_);
      if (all_hold(tighter)) std::tie(ceilings, found) = std::pair(lower, std::move(tighter));
    }
    Chains chains = unproved(ceilings);
    for (FoundChain& chain : found.value()) chains.proofs.push_back(std::move(chain.links));
    return chains;
  }

  std::optional<FoundHome> from_ball(std::vector<double> sides) {
    sides_ = std::move(sides);
    const auto shape =
        BallShape::make(multiply(diagonal_matrix(sides_), diagonal_matrix(sides_)), site_.centre);
    if (!shape) return std::nullopt;
    Home home = shape->home(shape->radius(), (1 + site_.slowest * site_.slowest) / 2, 0, 0);
    std::optional<Chains> chains = prove_ceilings(home);
    if (!chains) return std::nullopt;
    auto ends = solve(home, chains->ceilings, relus_, relus_ + 2 * loop_.outputs.size());
    if (!ends) return std::nullopt;
    for (size_t k = 0; k < loop_.outputs.size(); ++k)
      chains->ranges[k] = {-nearest_fixed((*ends)[2 * k].excess) - 1,
                           nearest_fixed((*ends)[2 * k + 1].excess) + 1};
    for (FoundChain& chain : *ends) chains->proofs.push_back(std::move(chain.links));
    home.chains = std::move(chains);
    return shape->checked(site_.plan, site_.zonotope, site_.cell, std::move(home), time_constant_);
  }

  const HomeSite& site_;
  const Loop& loop_;
  double time_constant_;
  int length_;
  size_t relus_;
  ChainTerms idle_terms_;
  IdleLoop idle_;
  std::vector<double> sides_;  // of the ball being tried
};

}  // namespace

std::optional<FoundHome> chained_home(const HomeSite& site) {
  try {
    return ChainedSearch(site).run();
  } catch (const ProofError&) {  // the loop is not one for chains
    return std::nullopt;
  }
}

}  // namespace roacert::older
