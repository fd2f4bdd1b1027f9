// With J the output at step N, the adjoint p_N = dJ/dx_N, p_k = (dx_{k+1}/dx_k)' p_{k+1} gives the slope of J
// along each changing value of each step. In a linear loop the best sequence is the sign of those slopes.
// With limits it is only a direction, so the move towards it is halved until J grows (Frank and Wolfe's
// method).
#include "server/simulate/bang_bang.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace roacert {
namespace {

constexpr int kMostPushes = 40;  // a linear loop needs one, and one with limits seldom more than ten
constexpr double kShortestMove = 1.0 / 64;  // if even that loses, the run sits on a kink
/// It stops once the slopes promise less than this share of the output's size.
constexpr double kNegligibleGain = 1e-7;
/// Retiming stops after this many trials, or this many in a row that gain nothing.
constexpr int kMostRetimings = 2000;
constexpr int kIdleRetimings = 200;
constexpr long kLargestShift = 3;  // steps

/// The loop's variables at each step of the sequence.
using Tape = std::vector<std::vector<double>>;

double play(const Dynamics& dynamics, const Run& run, int output, double sign, Tape& tape) {
  tape.clear();
  Point x = run.start;
  for (size_t k = 0; k < run.sequence.size(); ++k) {
    if (k > 0) x = dynamics.successor(tape.back(), run.sequence[k - 1]);
    tape.push_back(dynamics.variables(x, run.sequence[k]));
  }
  const double value = sign * dynamics.outputs(x, run.sequence.back())[output];
  return std::isfinite(value) ? value : -HUGE_VAL;
}

/// Moves the run to the corner to which its slopes point, and returns the gain that they promise.
double aim(const Dynamics& dynamics, const Box& box, const Tape& tape, int output, double sign, Run& run) {
  const size_t n = run.start.size();
  double promised = 0;
  Point adjoint;
  for (size_t k = tape.size(); k-- > 0;) {
    Realisation& realisation = run.sequence[k];
    adjoint = adjoint.empty() ? dynamics.output_gradient(tape[k], realisation, output)
                              : dynamics.next_gradient(tape[k], realisation, adjoint);
    for (const int j : dynamics.changing()) {
      const double slope = sign * adjoint[n + j];
      if (slope == 0 || !std::isfinite(slope)) continue;
      const double end = slope > 0 ? 1 : -1;
      promised += slope * (end - realisation[j]);
      realisation[j] = end;
    }
    adjoint.resize(n);
  }
  for (double& slope : adjoint) slope = std::isfinite(slope) ? sign * slope : 0;
  const Point start = box.farthest(adjoint, run.start);
  for (size_t i = 0; i < n; ++i) promised += adjoint[i] * (start[i] - run.start[i]);
  run.start = start;
  return promised;
}

}  // namespace

double push_output(const Dynamics& dynamics, const Box& box, int output, double sign, Run& run,
                   const Deadline& deadline) {
  Tape tape;
  double best = play(dynamics, run, output, sign, tape);
  for (int push = 0; push < kMostPushes && std::isfinite(best) && !deadline.passed(); ++push) {
    Run moved = run;
    if (aim(dynamics, box, tape, output, sign, moved) <= kNegligibleGain * std::abs(best)) break;
    double value = play(dynamics, moved, output, sign, tape);
    for (double move = 1; value <= best && move > kShortestMove && !deadline.passed(); move /= 2) {
      moved.start = part_way(run.start, moved.start, 0.5);
      for (size_t k = 0; k < run.sequence.size(); ++k)
        moved.sequence[k] = part_way(run.sequence[k], std::move(moved.sequence[k]), 0.5);
      value = play(dynamics, moved, output, sign, tape);
    }
    if (value <= best) break;
    best = value;
    run = std::move(moved);
  }
  return best;
}

double retime_switches(const Dynamics& dynamics, int output, double sign, Run& run,
                       const Deadline& deadline) {
  Tape tape;
  double best = play(dynamics, run, output, sign, tape);
  const long steps = std::ssize(run.sequence);
  std::mt19937_64 random(1);
  for (int trial = 0, idle = 0;
       trial < kMostRetimings && idle < kIdleRetimings && steps > kLargestShift && !deadline.passed();
       ++trial, ++idle) {
    // A stretch slides by a few steps. Half of the stretches reach back to the start.
    const long last = 1 + static_cast<long>(random() % steps);
    const long first = trial % 2 == 0 ? 0 : static_cast<long>(random() % last);
    const long shift = (1 + static_cast<long>(random() % kLargestShift)) * (random() % 2 == 0 ? 1 : -1);
    Run moved = run;
    for (long k = first; k < last; ++k)
      moved.sequence[k] = run.sequence[std::clamp(k + shift, 0L, steps - 1)];
    const double value = play(dynamics, moved, output, sign, tape);
    if (!(value > best + kNegligibleGain * std::abs(best))) continue;
    best = value;
    run = std::move(moved);
    idle = 0;
  }
  return best;
}

double square_wave(const Dynamics& dynamics, int output, double sign, long after, long half_period,
                   long steps, Run& run) {
  run.sequence.assign(steps + 1, run.realisation);
  double best = -HUGE_VAL;
  long peak = steps;
  Point x = run.start;
  for (long k = 0; k <= steps; ++k) {
    for (const int j : dynamics.changing()) run.sequence[k][j] = k / half_period % 2 == 0 ? 1 : -1;
    const double value = sign * dynamics.outputs(x, run.sequence[k])[output];
    if (k >= after && value > best && std::isfinite(value)) {
      best = value;
      peak = k;
    }
    x = dynamics.step(x, run.sequence[k]);
  }
  run.sequence.resize(peak + 1);
  return best;
}

}  // namespace roacert
