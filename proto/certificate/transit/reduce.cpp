// Fewer symbols for the same errors.
//
// Let g_j be the column of symbol j: its weight in each form. For any columns b_k and any numbers l_kj,
//
//     sum_j g_j e_j  =  sum_k (L_k b_k) (sum_j l_kj e_j / L_k)  +  sum_j (g_j - sum_k l_kj b_k) e_j,
//
// where L_k is the sum over j of |l_kj|. The bracket is a new symbol in [-1, 1], and the last sum joins the
// errors. That is all that soundness needs. The rest of this file chooses b and l so that little is lost:
//
// - Columns that are nearly parallel are added up. A fast loop makes many such, one at each step.
// - What they differ by is spread over a few of those sums, which grow a little. So an error is widened once,
//   when it is new. In a box of its own it would be widened again at each reduction, and a slow loop would
//   never shrink.
// - Both are judged in coordinates in which as much error arrives in each direction: the columns, each
//   divided by its age, are equally wide in all of them. Then a mode counts by how long it lasts, and the
//   states' units do not matter.
//
// These choices are part of the format. A certificate does not record them, and its cells may fit with no
// room to spare, so any other choice may reject a true certificate of version 3, even one that is better on
// average. The same holds of every constant and every order of operations in this folder. A better method
// needs a new version, or a new member of an effort that asks for it.
#include <tuple>

#include "proto/certificate/transit/forms.h"

namespace roacert::kernel {
namespace {

/// A direction in which the errors are thinner than this share of a form's own is not worth a coordinate.
constexpr double kThinnest = 0x1p-26;
/// Columns whose squared distance from a leader's line is below this share of their own are merged even where
/// there is room.
constexpr double kSameColumn = 0x1p-40;
/// A group serves as an axis for a difference if this share of it, at least, points that way.
constexpr double kLeastFit = 0.2;

using Row = std::vector<double>;

/// The choice of b and l.
class Merger {
 public:
  Merger(std::vector<Row> rows, Row ages, size_t kept)
      : width_(ages.size()), ages_(std::move(ages)), leader_(width_), share_(width_), along_(width_) {
    whiten(std::move(rows));
    if (rows_.empty()) return;
    gather(kept);
    merge_groups();
    spread_differences();
    std::ranges::transform(masses_, scales_, masses_.begin(),
                           [](double sum, double scale) { return 1 + sum / (scale + kTiny); });
    ages_ = std::move(masses_);
    for (double& scale : scales_) scale = grown(scale);
  }

  size_t symbols() const { return scales_.size(); }
  const Row& ages() const { return ages_; }

  /// Puts the new weights in `out`, and leaves in `row` what they do not account for.
  void apply(Row& row, double* out) const {
    if (rows_.empty()) return;
    merge(row, out);
    for (size_t k = 0; k < fresh_.size(); ++k) out[groups_ + k] = row[fresh_[k]];
    for (const Axis& axis : axes_) add_scaled(row.data(), -out[axis.symbol], axis.multiples.data(), width_);
    for (size_t k = 0; k < scales_.size(); ++k) out[k] *= scales_[k];
  }

 private:
  /// One of the new symbols, and how much of it each column's difference holds.
  struct Axis {
    size_t symbol;
    Row multiples;
  };

  /// Makes the rows orthonormal, with each column divided by its age.
  void whiten(std::vector<Row> rows) {
    for (Row& row : rows) {
      std::ranges::transform(row, ages_, row.begin(), std::divides());
      const double size = sum_of_sizes(row.data(), width_);
      if (!(size > kTiny)) continue;
      for (double& weight : row) weight /= size;
      for (const Row& earlier : rows_)
        add_scaled(row.data(), -dot(row.data(), earlier.data(), width_), earlier.data(), width_);
      const double length = std::sqrt(dot(row.data(), row.data(), width_));
      if (length < kThinnest) continue;
      for (double& weight : row) weight /= length;
      rows_.push_back(std::move(row));
    }
    for (Row& row : rows_) std::ranges::transform(row, ages_, row.begin(), std::multiplies());
  }

  /// The products of every column with one of them.
  void products_with(size_t column, Row& out) {
    scaled_.clear();
    for (const Row& row : rows_) scaled_.push_back({row[column], row.data(), row.size()});
    add_rows(out.data(), out.size(), scaled_.data(), scaled_.size());
  }

  Row squared_lengths() const {
    Row lengths(rows_.front().size());
    for (const Row& row : rows_) {
      for (size_t j = 0; j < lengths.size(); ++j) lengths[j] += row[j] * row[j];
    }
    return lengths;
  }

  /// Each new leader is the column that is farthest from the lines of those before it. Every other column
  /// follows the leader that it is nearest to, and counts in its group's sum by the signed square of their
  /// cosine.
  void gather(size_t kept) {
    const Row lengths = squared_lengths();
    Row distances = lengths;
    Row products(width_);
    Row leaders(width_);
    const Nearest nearest{lengths.data(), distances.data(), leaders.data(), share_.data(), width_};
    for (size_t farthest = std::ranges::max_element(distances) - distances.begin();
         groups_ < kept && distances[farthest] > kSameColumn * lengths[farthest]; ++groups_) {
      products_with(farthest, products);
      farthest = nearest.offer(static_cast<double>(groups_), products.data(), 1 / lengths[farthest]);
    }
    std::ranges::copy(leaders, leader_.begin());
    for (size_t j = 0; j < width_; ++j) share_[j] = lengths[j] > kTiny ? share_[j] / lengths[j] : 0;
  }

  void add_up(const Row& row, double* sums) const {
    std::fill_n(sums, groups_, 0);
    for (size_t j = 0; j < width_; ++j) sums[leader_[j]] += share_[j] * row[j];
  }

  void merge(Row& row, double* sums) const {
    add_up(row, sums);
    for (size_t j = 0; j < width_; ++j) row[j] -= along_[j] * sums[leader_[j]];
  }

  /// Leaves in each row the columns' differences from their groups, and after those the groups' sums.
  void merge_groups() {
    Row squares(groups_);
    for (Row& row : rows_) {
      row.resize(width_ + padded(groups_));
      double* sums = &row[width_];
      add_up(row, sums);
      for (size_t k = 0; k < groups_; ++k) squares[k] += sums[k] * sums[k];
      for (size_t j = 0; j < width_; ++j) along_[j] += row[j] * sums[leader_[j]];
    }
    scales_.resize(groups_);
    masses_.resize(groups_);
    for (size_t j = 0; j < width_; ++j) {
      along_[j] = squares[leader_[j]] > kTiny ? along_[j] / squares[leader_[j]] : 0;
      scales_[leader_[j]] += std::abs(along_[j]);
      masses_[leader_[j]] += std::abs(along_[j]) * ages_[j];
    }
    for (Row& row : rows_) merge(row, &row[width_]);
  }

  /// Gram-Schmidt. Each axis is the group that best fits the longest difference that is left, or else that
  /// difference itself, which then gets a symbol.
  void spread_differences() {
    const Row whole = squared_lengths();
    std::vector<size_t> pivots;
    while (pivots.size() < rows_.size()) {
      const Row lengths = squared_lengths();
      const size_t longest = std::max_element(lengths.data(), &lengths[width_]) - lengths.data();
      if (lengths[longest] < kThinnest * kThinnest * kThinnest * kThinnest) break;
      Row multiples(lengths.size());
      products_with(longest, multiples);
      size_t pivot = longest;
      double best = kLeastFit * kLeastFit * lengths[longest];
      for (size_t k = width_; k < width_ + groups_; ++k) {
        if (const double fit = multiples[k] * multiples[k] / (whole[k] + kTiny); fit > best)
          std::tie(best, pivot) = std::tie(fit, k);
      }
      if (pivot != longest) products_with(pivot, multiples);
      for (double& multiple : multiples) multiple /= lengths[pivot];
      for (Row& row : rows_) add_scaled(row.data(), -row[pivot], multiples.data(), row.size());
      axes_.push_back({pivot == longest ? groups_ + fresh_.size() : pivot - width_, std::move(multiples)});
      if (pivot == longest) fresh_.push_back(pivot);
      pivots.push_back(pivot);
    }
    // From the orthogonal axes back to the columns that they were made of.
    scales_.resize(groups_ + fresh_.size());
    masses_.resize(scales_.size());
    for (size_t p = axes_.size(); p-- > 0;) {
      Row& multiples = axes_[p].multiples;
      const Row orthogonal = multiples;
      for (size_t q = p + 1; q < axes_.size(); ++q)
        add_scaled(multiples.data(), -orthogonal[pivots[q]], axes_[q].multiples.data(), width_);
      const double added = sum_of_sizes(multiples.data(), width_);
      scales_[axes_[p].symbol] += added;
      masses_[axes_[p].symbol] += added;
    }
  }

  size_t width_;
  Row ages_;  // of the columns, and at the end of the new symbols
  std::vector<Row> rows_;
  std::vector<Scaled> scaled_;
  size_t groups_ = 0;
  std::vector<size_t> leader_;  // per column, its group
  Row share_;                   // its factor in that group's b
  Row along_;                   // its l for that b
  std::vector<size_t> fresh_;   // the columns whose differences are a b
  std::vector<Axis> axes_;
  Row scales_;  // each L
  Row masses_;  // the same sums, with each l times its column's age
};

}  // namespace

void Arithmetic::reduce(std::span<Form* const> forms, size_t leading, size_t kept) {
  const size_t fixed = symbols.fixed;
  const size_t width = padded(symbols.count - fixed);
  const auto copy_errors = [&](const Form& form, Row& row) {
    row.assign(width, 0);
    const size_t end = std::min(form.weights.size(), symbols.count);
    if (end > fixed) std::copy(&form.weights[fixed], form.weights.data() + end, row.begin());
  };
  std::vector<Row> rows(leading);
  for (size_t i = 0; i < leading; ++i) copy_errors(*forms[i], rows[i]);
  symbols.ages.resize(width, 1);
  const Merger merger(std::move(rows), std::move(symbols.ages), kept);
  symbols.ages = merger.ages();
  work +=
      static_cast<double>(width * (kept * (leading + 24) + (3 * leading + forms.size()) * (leading + 32)));

  Row row;
  for (Form* form : forms) {
    if (form->weights.size() <= fixed) continue;
    copy_errors(*form, row);
    form->weights.resize(fixed);
    form->weights.resize(padded(fixed + merger.symbols()));
    merger.apply(row, form->weights.data() + fixed);
    const double before = form->spread;
    form->spread = grown(sum_of_sizes(form->weights.data(), form->weights.size()));
    const double slack = static_cast<double>(leading + 4) * kRounding * (before + form->spread);
    form->error = grown(form->error + sum_of_sizes(row.data(), width) + slack);
    form->seal(form->range);
  }
  symbols.count = fixed + merger.symbols();
}

}  // namespace roacert::kernel
