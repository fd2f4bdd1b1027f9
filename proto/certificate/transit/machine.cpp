#include "proto/certificate/transit/machine.h"

#include "proto/certificate/transit/parts.h"

namespace roacert::kernel {
namespace {

/// An error with no symbol grows with the sizes of the factors, whatever their signs. So it gets one once it
/// is this share of its value's size: early enough to cost no accuracy, and late enough that rounding alone
/// seldom does it.
constexpr double kNamedInState = 0x1p-40;
/// Within a step it has little time to grow.
constexpr double kNamedInLine = 0x1p-30;
/// A symbol for what depends on the constants alone lengthens every form for the whole run. So its error must
/// also be this share of its spread.
constexpr double kNamedInSteady = 0x1p-5;
/// A state whose form is this many times wider than its range starts afresh from the range.
constexpr double kOutgrown = 3;
/// Of a delay line, this many states have a say in how symbols are merged. What the others lose becomes their
/// error.
constexpr int kLeadingInShift = 3;
/// Whole numbers below this add up with no rounding.
constexpr double kExactWholes = 0x1p52;

}  // namespace

// A counter or a mode stays exact, so that a test of it is decided.
bool Machine::sum_exactly(const Operation& line, Form& out) const {
  double value = line.bias;
  double size = std::abs(value);
  for (const auto& [factor, operand] : line.terms) {
    const Span& range = forms[operand].range;
    if (range.low != range.high || range.low != std::floor(range.low)) return false;
    value += factor * range.low;
    size += std::abs(factor * range.low);
  }
  if (size < kExactWholes) out.set(value);
  return size < kExactWholes;
}

void Machine::evaluate(const Operation& line, Form& out) {
  using enum Operation::Kind;
  switch (line.kind) {
    case input:
      return;
    case copy:
      return void(out = forms[line.a]);
    case sum:
      if (line.is_whole && sum_exactly(line, out)) return;
      terms_.resize(line.terms.size());
      for (size_t k = 0; k < terms_.size(); ++k)
        terms_[k] = {line.terms[k].factor, &forms[line.terms[k].line]};
      return arithmetic.sum(out, line.bias, terms_);
    case product:
      return arithmetic.product(out, forms[line.a], forms[line.b]);
    case limit:
      return arithmetic.limit(out, forms[line.a], line.first, line.second);
    case abs:
      return arithmetic.absolute(out, forms[line.a]);
    case max:
      return arithmetic.maximum(out, forms[line.a], forms[line.b], forms[line.gap]);
    case curve:
      return arithmetic.curve(out, line.function, forms[line.a]);
    case test:
    case step:
      return arithmetic.test(out, forms[line.a], line.kind == step);
    case choice:
      arithmetic.choice(out, forms[line.holds], forms[line.a], forms[line.b], forms[line.gap]);
      if (line.function_tape && forms[line.holds].radius() > 0) {
        std::shared_ptr<PartedFunction>& function = functions_[{line.function_tape.get(), is_watching_}];
        if (!function) function = std::make_shared<PartedFunction>(*line.function_tape);
        function->narrow(arithmetic, out, forms[line.one_variable]);
      }
      return;
    case floor:
      return arithmetic.floor(out, forms[line.a]);
    case unknown:
      return out.set(line.first);
    case blend:
      return arithmetic.blend(out, forms[line.a], line.first, line.b < 0 ? nullptr : &forms[line.b],
                              line.second);
  }
}

void Machine::reset() {
  std::ranges::fill(sizes, 0);
  functions_.clear();
}

void Machine::run(int line) {
  Form& out = forms[line];
  const Operation& operation = tape.lines[line];
  evaluate(operation, out);
  errors[line] = out.error;
  if (!out.is_defined()) return;
  sizes[line] = std::max(sizes[line], out.range.size());
  const double least = kNamedInLine * sizes[line] +
                       (operation.pace == Operation::Pace::steady ? kNamedInSteady * out.spread : 0);
  if (operation.is_shared && out.error > least) arithmetic.name_error(out);
}

void Machine::run_watched() {
  const size_t count = arithmetic.symbols.count;
  is_watching_ = true;
  for (const int line : tape.watched) {
    const double size = sizes[line];
    run(line);
    sizes[line] = size;
  }
  is_watching_ = false;
  arithmetic.symbols.count = count;
}

void Machine::tidy(size_t kept, bool between_samples) {
  for (const int i : tape.core) {
    Form& state = forms[i];
    sizes[i] = std::max(sizes[i], state.range.size());
    if (state.radius() > kOutgrown * state.range.radius()) state.set(Span(state.range));
    if (state.error > kNamedInState * sizes[i]) arithmetic.name_error(state);
  }
  const Arithmetic::Symbols& symbols = arithmetic.symbols;
  if (symbols.count - symbols.fixed <= 2 * kept + tape.core.size() && symbols.count < symbols.most) return;

  std::vector<Form*> live;
  for (const int i : tape.core) {
    live.push_back(&forms[i]);
    if (between_samples && !std::ranges::binary_search(tape.flowing, i)) live.push_back(&forms[tape.next[i]]);
  }
  for (const int line : tape.sampled) {
    if (between_samples && tape.lines[line].is_held) live.push_back(&forms[line]);
  }
  std::vector<Form*> following;
  for (const auto& [first, last, entry] : tape.shifts) {
    const int stride = (last - first + kLeadingInShift - 1) / kLeadingInShift;
    for (int i = first; i <= last; ++i) {
      const int to_exit = entry == last ? i - first : last - i;
      if (i != entry) (to_exit % stride == 0 ? live : following).push_back(&forms[i]);
    }
  }
  const size_t leading = live.size();
  live.insert(live.end(), following.begin(), following.end());
  arithmetic.reduce(live, leading, kept);
}

}  // namespace roacert::kernel
