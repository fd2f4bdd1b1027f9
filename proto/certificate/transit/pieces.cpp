#include "proto/certificate/transit/pieces.h"

namespace roacert::kernel {
namespace {

// a or b = (a + b)/2 + d (a - b)/2, with d = 1 or -1. Both d and its product with each symbol are new
// symbols. That holds however the two pieces' symbols are paired.
Form joined(const Form& a, const Form& b, size_t symbols) {
  Form both;
  both.centre = a.centre / 2 + b.centre / 2;
  both.weights.resize(padded(2 * symbols + 1));
  for (size_t j = 0; j < symbols; ++j) {
    both.weights[j] = (a.weight(j) + b.weight(j)) / 2;
    both.weights[symbols + j] = (a.weight(j) - b.weight(j)) / 2;
  }
  both.weights[2 * symbols] = (a.centre - b.centre) / 2;
  both.spread = grown(sum_of_sizes(both.weights.data(), both.weights.size()));
  both.error = grown(std::max(a.error, b.error) + 2 * kRounding * (a.magnitude() + b.magnitude()));
  both.seal(a.range.hull(b.range));
  return both;
}

}  // namespace

// With w for a new form of the same value as v, x = x - l v + l w for any number l. The one that is taken
// leaves x - l v as short as can be.
void narrow(Arithmetic& arithmetic, std::span<Form> states, std::span<const int> core, const Form& v,
            const Span& side) {
  const double length = dot(v.weights.data(), v.weights.data(), v.weights.size()) + v.error * v.error;
  if (!(length > kTiny)) return;
  Form w;
  w.set(v.range.meet(side));
  arithmetic.name_error(w);
  std::vector<Form> narrowed(core.size());
  double gain = 0;
  for (size_t k = 0; k < core.size(); ++k) {
    Form& x = states[core[k]];
    const double along =
        dot(x.weights.data(), v.weights.data(), std::min(x.weights.size(), v.weights.size())) / length;
    if (along == 0) {
      narrowed[k] = x;
      continue;
    }
    arithmetic.sum(narrowed[k], 0, {{1, &x}, {-along, &v}, {along, &w}});
    if (!narrowed[k].is_defined()) return;
    gain += 1 - narrowed[k].radius() / x.radius();
    x.range = narrowed[k].range = narrowed[k].range.meet(x.range);
  }
  // A thin slice is not worth the ties between the states that this loses.
  for (size_t k = 0; k < core.size() && gain > 0; ++k) states[core[k]] = std::move(narrowed[k]);
}

void join_nearest(std::vector<Piece>& pieces, std::span<const int> core, size_t fixed_symbols) {
  const auto width = [](const Span& range) { return range.high - range.low; };
  std::vector<Span> whole(core.size(), Span::none());
  for (const Piece& piece : pieces) {
    for (size_t k = 0; k < core.size(); ++k) whole[k] = whole[k].hull(piece.states[core[k]].range);
  }
  std::pair<size_t, size_t> nearest{1, 0};
  double least = kInfinity;
  for (size_t p = 1; p < pieces.size(); ++p) {
    for (size_t q = 0; q < p; ++q) {
      double growth = 0;
      for (size_t k = 0; k < core.size(); ++k) {
        const Span& a = pieces[p].states[core[k]].range;
        const Span& b = pieces[q].states[core[k]].range;
        growth += (width(a.hull(b)) - std::max(width(a), width(b))) / (width(whole[k]) + kTiny);
      }
      if (growth < least) std::tie(least, nearest) = std::pair(growth, std::pair(p, q));
    }
  }
  const Piece& a = pieces[nearest.first];
  const Piece& b = pieces[nearest.second];
  const size_t symbols = std::max({a.symbols, b.symbols, fixed_symbols});
  Piece both{{}, 2 * symbols + 1};
  for (size_t i = 0; i < a.states.size(); ++i) {
    const bool is_exact =
        a.states[i].radius() == 0 && b.states[i].radius() == 0 && a.states[i].centre == b.states[i].centre;
    both.states.push_back(is_exact ? a.states[i] : joined(a.states[i], b.states[i], symbols));
  }
  for (const size_t index : {nearest.first, nearest.second})
    pieces.erase(pieces.begin() + static_cast<long>(index));
  pieces.push_back(std::move(both));
}

}  // namespace roacert::kernel
