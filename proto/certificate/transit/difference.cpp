// The difference of two runs. By the mean value theorem, the difference of f(v) is that of v times some slope
// that f has on the range of v. So each line that depends on the state becomes linear, with factors that lie
// in intervals. The other lines are the same in both runs, and stay as they are.
#include "proto/certificate/transit/curves.h"
#include "proto/certificate/transit/tape.h"

namespace roacert::kernel {
namespace {

class Differences {
 public:
  Differences(const Tape& tape, const std::vector<Span>& ranges) : tape_(tape), ranges_(ranges) {}

  Operation of(int k) const {
    using enum Operation::Kind;
    const Operation& line = tape_.lines[k];
    switch (line.kind) {
      case input:
      case unknown:
      case blend:
        break;
      case copy:
        return scaled(line.a, 1);
      case sum: {
        Operation moving{.kind = sum, .terms = line.terms};
        std::erase_if(moving.terms, [&](const Operation::Weighted& term) { return !moves(term.line); });
        return moving;
      }
      case product:
        if (!moves(line.a) || !moves(line.b)) break;
        return line.a == line.b ? scaled(line.a, 2 * ranges_[line.a])
                                : scaled(line.a, ranges_[line.b], line.b, ranges_[line.a]);
      case limit:
        return scaled(line.a, limit_slopes(ranges_[line.a], line.first, line.second));
      case abs:
        return scaled(line.a, 2 * limit_slopes(ranges_[line.a], 0, kInfinity) - 1);
      case max:
        return scaled(line.b, 1, line.gap, limit_slopes(ranges_[line.gap], 0, kInfinity));
      case curve:
        return scaled(line.a, derivative(line.function, 1, ranges_[line.a]));
      case test:
      case step:
      case floor:
        return ranges_[k].low == ranges_[k].high ? Operation{.kind = sum} : jumps();
      case choice: {
        const Span& holds = ranges_[line.holds];
        if (holds.low > 0.5 || holds.high < 0.5) return scaled(holds.low > 0.5 ? line.a : line.b, 1);
        return moves(line.holds) ? jumps() : scaled(line.b, 1, line.gap, {0, 1});
      }
    }
    return line;
  }

 private:
  bool moves(int line) const { return line >= 0 && tape_.lines[line].pace == Operation::Pace::state; }

  static Operation jumps() { return {.kind = Operation::Kind::unknown, .first = Span::all()}; }

  static Span limit_slopes(const Span& x, const Span& low, const Span& high) {
    if (x.low >= low.high && x.high <= high.low) return 1;
    return x.high <= low.low || x.low >= high.high ? Span(0) : Span(0, 1);
  }

  /// The difference of a line that does not move is 0.
  Operation scaled(int a, const Span& of_a, int b = -1, const Span& of_b = 0) const {
    if (!moves(a)) return moves(b) ? scaled(b, of_b) : Operation{.kind = Operation::Kind::sum};
    return {.kind = Operation::Kind::blend,
            .a = a,
            .b = moves(b) ? b : -1,
            .first = of_a,
            .second = moves(b) ? of_b : 0};
  }

  const Tape& tape_;
  const std::vector<Span>& ranges_;
};

}  // namespace

Tape difference_tape(const Tape& tape, const std::vector<Span>& ranges) {
  Tape made = tape;
  made.outputs.clear();
  const Differences differences(tape, ranges);
  for (int k = 0; k < std::ssize(tape.lines); ++k) {
    if (tape.lines[k].pace != Operation::Pace::state) continue;
    made.lines[k] = differences.of(k);
    made.lines[k].pace = Operation::Pace::state;
    made.lines[k].is_held = tape.lines[k].is_held;
  }
  schedule(made);
  return made;
}

}  // namespace roacert::kernel
