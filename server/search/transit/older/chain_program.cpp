// The inequalities of one chain (proto/certificate/older/chain.h) as a semidefinite program. Every function
// is a row over 1, the earlier instant in the setting's coordinates, and the later instant's new variables.
#include "server/search/transit/older/chain_program.h"

#include <cmath>
#include <numeric>

#include "server/search/transit/older/ball_shape.h"

namespace roacert::older {
namespace {

/// In the ruler's numbers, of which a bound is about half.
constexpr double kChainGap = 5e-4;

using Row = std::vector<double>;

/// What a link's start or step may use, which is the same for all links but the first.
struct Inequality {
  /// The coordinates that its matrix is about.
  std::vector<size_t> kept;
  struct Product {
    int first, second;
    bool any_sign;
    double size;  // that its matrix was divided by
  };
  std::vector<Product> products;
  std::vector<Row> matrices;
};

class ChainProgram {
 public:
  ChainProgram(const ChainSetting& setting, size_t target)
      : setting_(setting),
        terms_(setting.terms),
        target_(terms_.targets().at(target)),
        size_(terms_.size()),
        count_(static_cast<int>(terms_.facts().size())),
        basis_(identity_matrix(1 + 2 * size_)),
        to_coordinates_(inverse(setting.basis)) {
    for (size_t i = 0; i <= size_; ++i) std::ranges::copy(setting.basis[i], basis_[i].begin());
    for (const Polynomial& fact : terms_.facts()) facts_.push_back(row(fact));
    for (const Polynomial& fact : terms_.facts()) facts_.push_back(row(fact.compose(terms_.later())));
    choose_carried();
    choose_margin();
  }

  std::optional<FoundChain> solve(int length, const Solver& solver) {
    const std::array starts{start_inequality(true), start_inequality(false)};
    const std::array steps{step_inequality(true), step_inequality(false)};
    std::vector<Places> places;
    for (int k = 0; k <= length; ++k) {
      Places& link = places.emplace_back();
      link.start = add_weights(starts[k == 0 ? 0 : 1]);
      link.form = add_free(k == 0 ? 1 : pairs_.size());
      link.step = add_weights(steps[k == 0 ? 0 : 1]);
    }
    sdp_.objective = places[0].form[0];
    add_first_link(starts[0], steps[0], places[0], places[1]);
    add_other_links(starts[1], steps[1], places);

    const std::optional<Row> y = sdp_.solve(solver, kChainGap);
    if (!y) return std::nullopt;
    FoundChain found{{}, (*y)[sdp_.objective]};
    for (int k = 0; k <= length; ++k) {
      found.links.push_back({k == 0 ? std::vector<Fixed>() : rounded_form(places[k].form, *y),
                             rounded_products(starts[k == 0 ? 0 : 1], places[k].start, *y),
                             rounded_products(steps[k == 0 ? 0 : 1], places[k].step, *y)});
    }
    return found;
  }

 private:
  /// A link's variables in the program. The first link's form is its target less one variable, the excess.
  struct Places {
    std::vector<int> start, form, step;
  };

  Row row(const Polynomial& affine) const { return multiply({affine_row(affine, 2 * size_)}, basis_)[0]; }
  Row unit_row(size_t coordinate) const {
    Row unit(basis_.size());
    unit[coordinate] = 1;
    return unit;
  }
  bool is_parameter(size_t variable) const {
    const int signal = terms_.sources()[variable] - setting_.loop.state_count();
    return signal >= 0 && setting_.loop.signals[signal].kind == SignalKind::parameter;
  }
  bool is_new(size_t variable) const {
    return terms_.later()[variable] == Polynomial::variable(static_cast<int>(size_ + variable));
  }
  bool is_of_parameter(int fact) const {
    const std::vector<int> variables = terms_.facts()[fact].variables();
    return variables.size() == 1 && is_parameter(variables[0]);
  }

  /// A form leaves out a gust that no ReLU sees before the next step.
  void choose_carried() {
    std::vector<bool> seen(size_);
    for (int fact = 1; fact < count_; ++fact) {
      for (const int variable : terms_.facts()[fact].variables())
        seen[variable] = seen[variable] || !is_of_parameter(fact);
    }
    carried_ = {0};
    for (size_t k = 0; k < size_; ++k) {
      if (seen[k] || !is_new(k)) carried_.push_back(1 + k);
    }
    for (size_t i = 0; i < carried_.size(); ++i) {
      for (size_t j = 0; j <= i; ++j) pairs_.emplace_back(carried_[i], carried_[j]);
    }
    RealMatrix later{unit_row(0)};
    for (const Polynomial& value : terms_.later()) later.push_back(row(value));
    later_coordinates_ = multiply(to_coordinates_, later);
  }

  /// Twice the kernel's room, and what rounding all the weights and coefficients can take.
  void choose_margin() {
    double lengths = 0;
    for (const Polynomial& fact : terms_.facts()) {
      lengths += std::sqrt(squared_norm(affine_row(fact, size_))) +
                 std::sqrt(squared_norm(affine_row(fact.compose(terms_.later()), 2 * size_)));
    }
    for (const Polynomial& value : terms_.later())
      lengths += std::sqrt(squared_norm(affine_row(value, 2 * size_)));
    margin_ = std::ldexp(2, kChainRoomExponent) + std::ldexp(lengths * lengths, -kFractionBits - 2);
  }

  /// The matrix of factor * a * b.
  static Row product(const Row& a, const Row& b, const std::vector<size_t>& kept, double factor = 1) {
    Row matrix;
    for (const size_t i : kept) {
      for (const size_t j : kept) matrix.push_back(factor * (a[i] * b[j] + a[j] * b[i]) / 2);
    }
    return matrix;
  }

  static Row sum(Row a, const Row& b) {
    std::ranges::transform(a, b, a.begin(), std::plus<>());
    return a;
  }

  Row less_margin(const std::vector<size_t>& kept) const {
    Row matrix(kept.size() * kept.size());
    for (const size_t k : kept) matrix = sum(matrix, product(basis_[k], basis_[k], kept, -margin_));
    return matrix;
  }

  /// Whether the fact is the sum of two others, as a ReLU's headroom is beside that of its partner.
  bool is_implied(int fact) const {
    const std::vector<Polynomial>& all = terms_.facts();
    return std::ranges::any_of(
        all, [&](const Polynomial& other) { return std::ranges::find(all, all[fact] - other) != all.end(); });
  }

  /// Of the facts before `end`, those about the kept coordinates. A later fact of constants alone repeats
  /// one.
  std::vector<int> usable_facts(int end, const std::vector<size_t>& kept) const {
    std::vector<int> usable;
    for (int fact = 0; fact < end; ++fact) {
      bool fits = !is_implied(fact % count_) && fact % count_ != 0 &&
                  (fact < count_ || facts_[fact] != facts_[fact - count_]);
      for (size_t k = 0; k < basis_.size(); ++k)
        fits = fits && (facts_[fact][k] == 0 || std::ranges::find(kept, k) != kept.end());
      if (fits) usable.push_back(fact);
    }
    return usable;
  }

  static void add_product(Inequality& inequality, int first, int second, bool any_sign, Row matrix) {
    const double size = std::sqrt(squared_norm(matrix));
    for (double& entry : matrix) entry /= -size;
    inequality.products.push_back({first, second, any_sign, size});
    inequality.matrices.push_back(std::move(matrix));
  }

  /// In a step, a product of two earlier facts of ReLUs would add nothing: the earlier form can hold it.
  void add_products(Inequality& inequality, int end, bool in_step) const {
    const std::vector<int> usable = usable_facts(end, inequality.kept);
    for (const int second : usable) {
      for (const int first : usable) {
        if (first == second) break;
        if (in_step && second < count_ && !is_of_parameter(first)) continue;
        add_product(inequality, first, second, terms_.vanishes(first, second),
                    product(facts_[first], facts_[second], inequality.kept));
      }
    }
  }

  /// Whether a link's form, or the first link's target, is about this variable.
  bool is_wanted(size_t variable, bool first_link) const {
    const auto holds = [&](const Polynomial& p) {
      return std::ranges::binary_search(p.variables(), static_cast<int>(variable));
    };
    const bool carried = std::ranges::binary_search(carried_, 1 + variable);
    if (!first_link || !is_new(variable)) return carried;
    const auto known = terms_.facts().begin() + target_.known;
    return holds(target_.excess) || (carried && std::any_of(terms_.facts().begin(), known, holds));
  }

  Inequality start_inequality(bool first_link) const {
    Inequality inequality{{0}};
    for (size_t k = 0; k < size_; ++k) {
      if (is_wanted(k, first_link)) inequality.kept.push_back(1 + k);
    }
    add_products(inequality, first_link ? target_.known : count_, false);
    Row ball(inequality.kept.size() * inequality.kept.size());
    for (const Polynomial::Term& term : setting_.ball.terms()) {
      std::array<size_t, 2> at{0, 0};
      size_t side = 0;
      for (const int factor : term.monomial.factors()) at.at(side++) = 1 + factor;
      ball = sum(ball, product(basis_[at[0]], basis_[at[1]], inequality.kept,
                               to_double(setting_.ball.coefficient(term))));
    }
    add_product(inequality, 0, count_, false, ball);
    return inequality;
  }

  Inequality step_inequality(bool first_link) const {
    Inequality inequality{std::vector<size_t>(1 + size_)};
    std::iota(inequality.kept.begin(), inequality.kept.end(), 0);
    for (size_t k = 0; k < size_; ++k) {
      if (is_new(k) && is_wanted(k, first_link)) inequality.kept.push_back(1 + size_ + k);
    }
    add_products(inequality, count_ + (first_link ? target_.known : count_), true);
    return inequality;
  }

  std::vector<int> add_free(size_t count) {
    std::vector<int> places(count);
    std::iota(places.begin(), places.end(), static_cast<int>(sdp_.signs.size()));
    sdp_.signs.resize(sdp_.signs.size() + count);
    return places;
  }

  std::vector<int> add_weights(const Inequality& inequality) {
    std::vector<int> places = add_free(inequality.products.size());
    for (size_t k = 0; k < places.size(); ++k) sdp_.signs[places[k]] = !inequality.products[k].any_sign;
    return places;
  }

  /// Per coefficient of a form, the matrix of `earlier` times it at the earlier instant less `later` times it
  /// at the later.
  std::vector<Row> form_matrices(const std::vector<size_t>& kept, double earlier, double later) const {
    std::vector<Row> matrices;
    matrices.reserve(pairs_.size());
    for (const auto& [i, j] : pairs_) {
      matrices.push_back(sum(product(unit_row(i), unit_row(j), kept, earlier),
                             product(later_coordinates_[i], later_coordinates_[j], kept, -later)));
    }
    return matrices;
  }

  template <typename Item>
  static std::vector<Item> joined(std::initializer_list<std::vector<Item>> parts) {
    std::vector<Item> all;
    for (const std::vector<Item>& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  BandedSdp::Family& add_family(const std::vector<size_t>& kept, std::vector<Row> coefficients) {
    return sdp_.families.emplace_back(
        BandedSdp::Family{static_cast<int>(kept.size()), less_margin(kept), std::move(coefficients)});
  }

  void add_first_link(const Inequality& start, const Inequality& step, const Places& own,
                      const Places& next) {
    const Row one = unit_row(0);
    BandedSdp::Family& at_start =
        add_family(start.kept, joined<Row>({start.matrices, {product(one, one, start.kept)}}));
    at_start.constant = sum(at_start.constant, product(one, row(target_.excess), start.kept, -1));
    at_start.members = {joined({own.start, own.form})};

    BandedSdp::Family& in_step = add_family(
        step.kept,
        joined<Row>({{product(one, one, step.kept)}, step.matrices, form_matrices(step.kept, 1, 0)}));
    in_step.constant =
        sum(in_step.constant, product(one, row(target_.excess.compose(terms_.later())), step.kept, -1));
    in_step.members = {joined({own.form, own.step, next.form})};
  }

  void add_other_links(const Inequality& start, const Inequality& step, const std::vector<Places>& places) {
    BandedSdp::Family& at_start =
        add_family(start.kept, joined({start.matrices, form_matrices(start.kept, -1, 0)}));
    for (size_t k = 1; k < places.size(); ++k)
      at_start.members.push_back(joined({places[k].start, places[k].form}));

    BandedSdp::Family& in_step = add_family(
        step.kept, joined({form_matrices(step.kept, 0, 1), step.matrices, form_matrices(step.kept, 1, 0)}));
    for (size_t k = 1; k + 1 < places.size(); ++k)
      in_step.members.push_back(joined({places[k].form, places[k].step, places[k + 1].form}));

    const Places& last = places.back();
    add_family(step.kept, joined({form_matrices(step.kept, setting_.rate, 1), step.matrices})).members = {
        joined({last.form, last.step})};
    std::vector<size_t> states(setting_.loop.state_count());
    std::iota(states.begin(), states.end(), 1);
    add_family(states, form_matrices(states, 1, 0)).members = {last.form};
  }

  /// Past what a certificate may hold, the check fails either way.
  static Fixed rounded(double value) { return std::llround(std::clamp(value, -1e6, 1e6) * kFixedOne); }

  std::vector<Fixed> rounded_form(const std::vector<int>& places, const Row& y) const {
    RealMatrix form(1 + size_, Row(1 + size_));
    for (size_t k = 0; k < pairs_.size(); ++k) form[pairs_[k].first][pairs_[k].second] = y[places[k]];
    form = multiply(transposed(to_coordinates_), multiply(form, to_coordinates_));
    std::vector<Fixed> triangle;
    for (size_t i = 0; i <= size_; ++i) {
      for (size_t j = 0; j <= i; ++j) triangle.push_back(rounded(form[i][j] + (i == j ? 0 : form[j][i])));
    }
    return triangle;
  }

  static std::vector<Chains::Product> rounded_products(const Inequality& inequality,
                                                       const std::vector<int>& places, const Row& y) {
    std::vector<Chains::Product> products;
    for (size_t k = 0; k < places.size(); ++k) {
      const Inequality::Product& product = inequality.products[k];
      const Fixed weight = rounded(y[places[k]] / product.size);
      if (weight != 0) products.push_back({product.first, product.second, weight});
    }
    return products;
  }

  const ChainSetting& setting_;
  const ChainTerms& terms_;
  const ChainTerms::Target& target_;
  size_t size_;
  int count_;  // of the facts of one instant
  RealMatrix basis_, to_coordinates_, later_coordinates_;
  RealMatrix facts_;                              // of the earlier instant, and then of the later
  std::vector<size_t> carried_;                   // the coordinates that forms are about
  std::vector<std::pair<size_t, size_t>> pairs_;  // of those, for each coefficient of a form
  double margin_ = 0;
  BandedSdp sdp_;
};

}  // namespace

std::vector<double> affine_row(const Polynomial& p, size_t variables) {
  std::vector<double> row{to_double(p.constant())};
  for (size_t k = 0; k < variables; ++k)
    row.push_back(to_double(p.coefficient(Monomial::variable(static_cast<int>(k)))));
  return row;
}

std::optional<FoundChain> find_chain(const ChainSetting& setting, size_t target, int length,
                                     const Solver& solver) {
  return ChainProgram(setting, target).solve(length, solver);
}

}  // namespace roacert::older
