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
// - What they differ by is put in a box whose axes are the largest of those differences.
// - Both are judged in coordinates in which the errors are equally wide in every direction. A box along the
// states
//   themselves would be far too wide where states move together, as those of a filter do.
#include "proto/certificate/transit/forms.h"

namespace roacert::kernel {
namespace {

/// A direction in which the errors are thinner than this share of a form's own is not worth a coordinate.
constexpr double kThinnest = 0x1p-26;
/// Columns whose squared distance from a leader is below this are merged even where there is room.
constexpr double kSameColumn = 0x1p-60;

using Row = std::vector<double>;

/// The choice of b and l, for rows of `width` weights.
class Merger {
 public:
  Merger(std::vector<Row> rows, size_t width, size_t kept)
      : width_(width), leader_(width), share_(width), along_(width) {
    whiten(std::move(rows));
    if (rows_.empty()) return;
    gather(kept);
    box();
  }

  size_t symbols() const { return scales_.size(); }

  /// Puts the new weights in `out`, and leaves in `row` what they do not account for.
  void apply(Row& row, double* out) const {
    if (rows_.empty()) return;
    merge(row, out);
    for (size_t p = 0; p < pivots_.size(); ++p)
      add_scaled(row.data(), -(out[groups_ + p] = row[pivots_[p]]), multiples_[p].data(), width_);
    for (size_t k = 0; k < scales_.size(); ++k) out[k] *= scales_[k];
  }

 private:
  /// Makes the rows orthonormal.
  void whiten(std::vector<Row> rows) {
    for (Row& row : rows) {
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
  }

  /// The products of every column with one of them.
  void products_with(size_t column, Row& out) {
    scaled_.clear();
    for (const Row& row : rows_) scaled_.push_back({row[column], row.data(), width_});
    add_rows(out.data(), width_, scaled_.data(), scaled_.size());
  }

  Row squared_lengths() const {
    Row lengths(width_);
    for (const Row& row : rows_) {
      for (size_t j = 0; j < width_; ++j) lengths[j] += row[j] * row[j];
    }
    return lengths;
  }

  /// Each new leader is the column that is farthest from the lines of those before it. Every other column
  /// follows the leader that it is nearest to.
  void gather(size_t kept) {
    const Row lengths = squared_lengths();
    Row distances = lengths;
    Row products(width_);
    for (size_t farthest = std::ranges::max_element(distances) - distances.begin();
         groups_ < kept && distances[farthest] > kSameColumn; ++groups_) {
      products_with(farthest, products);
      const double per_length = 1 / lengths[farthest];
      distances[farthest] = 1;
      for (size_t j = 0; j < width_; ++j) {
        const double part = products[j] * std::abs(products[j]) * per_length;
        if (const double distance = lengths[j] - std::abs(part); distance < distances[j]) {
          distances[j] = distance;
          leader_[j] = groups_;
          share_[j] = part;
        }
      }
      farthest = std::ranges::max_element(distances) - distances.begin();
    }
    // A column counts in its group's sum by the signed square of its cosine with the leader.
    for (size_t j = 0; j < width_; ++j) share_[j] = lengths[j] > kTiny ? share_[j] / lengths[j] : 0;
    Row squares(groups_);
    Row sums(groups_);
    for (const Row& row : rows_) {
      add_up(row, sums.data());
      for (size_t k = 0; k < groups_; ++k) squares[k] += sums[k] * sums[k];
      for (size_t j = 0; j < width_; ++j) along_[j] += row[j] * sums[leader_[j]];
    }
    scales_.resize(groups_);
    for (size_t j = 0; j < width_; ++j) {
      along_[j] = squares[leader_[j]] > kTiny ? along_[j] / squares[leader_[j]] : 0;
      scales_[leader_[j]] += std::abs(along_[j]);
    }
    for (double& scale : scales_) scale = grown(scale);
    for (Row& row : rows_) merge(row, sums.data());
  }

  void add_up(const Row& row, double* sums) const {
    std::fill_n(sums, groups_, 0);
    for (size_t j = 0; j < width_; ++j) sums[leader_[j]] += share_[j] * row[j];
  }

  void merge(Row& row, double* sums) const {
    add_up(row, sums);
    for (size_t j = 0; j < width_; ++j) row[j] -= along_[j] * sums[leader_[j]];
  }

  /// Gram-Schmidt on what is left, with the longest column first.
  void box() {
    while (pivots_.size() < rows_.size()) {
      const Row lengths = squared_lengths();
      const size_t pivot = std::ranges::max_element(lengths) - lengths.begin();
      if (lengths[pivot] < kSameColumn * kSameColumn) return;
      Row& multiples = multiples_.emplace_back(width_);
      products_with(pivot, multiples);
      for (double& multiple : multiples) multiple /= lengths[pivot];
      for (Row& row : rows_) add_scaled(row.data(), -row[pivot], multiples.data(), width_);
      pivots_.push_back(pivot);
      scales_.push_back(grown(sum_of_sizes(multiples.data(), width_)));
    }
  }

  size_t width_;
  std::vector<Row> rows_;
  std::vector<Scaled> scaled_;
  size_t groups_ = 0;
  std::vector<size_t> leader_;  // per column, its group
  Row share_;                   // its factor in that group's b
  Row along_;                   // its l for that b
  std::vector<size_t> pivots_;  // the columns that are the box's b
  std::vector<Row> multiples_;  // their l
  Row scales_;                  // each L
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
  const Merger merger(std::move(rows), width, kept);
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
