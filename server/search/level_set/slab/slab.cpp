// The search over what SlabProgram takes as given: a gain per face, a distance per fixed face, and the
// objective.
#include <algorithm>
#include <cmath>

#include "server/search/level_set/slab/slab_program.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// In constraints. One program of the first size takes about a minute; where `cells` follows, one past the
/// second is not worth tuning.
constexpr double kLargestProgram = 3000;
constexpr double kLargestBeforeCells = 300;
/// V looks further ahead only while its programs stay this small, and each step adds this much to the score.
constexpr double kLargestAhead = 900;
constexpr double kGainAhead = 0.005;
constexpr int kMostStepsAhead = 6;
/// The solver's effort that one V may take, once it has had a few programs. A margin tries many V, so each
/// gets less.
constexpr double kEffort = 1200;
constexpr double kMarginEffort = kEffort / 3;
constexpr int kLeastSolves = 12;
/// A smaller rise of the score is noise. A score below kSmallScore is judged in proportion.
constexpr double kNoise = 2e-4;
constexpr double kSmallScore = 0.1;
/// A round that gains less than this halves the step. One that gains less than this many times the noise is
/// idle, and two of those end the search, unless there are fixed faces, which pay only at fine steps.
constexpr double kGoodRound = 0.01;
constexpr double kIdleNoises = 5;
/// In octaves. The set depends less on a gain than on a distance, so a gain's steps are twice as long, and
/// end sooner.
constexpr double kFinestStep = 1.0 / 200;
constexpr double kFinestGainStep = 1.0 / 16;
constexpr double kLongestGainChange = 4;
/// A margin gives up once steps are too short to make up what the envelope's scale lacks: below the first of
/// these plus the second times that lack.
constexpr double kHopelessStep = 0.1;
constexpr double kHopelessStepPerLack = 0.8;
/// Attempts at a first feasible program. Each draws the fixed faces in by half an octave more than the last.
/// The first few raise the gains by two octaves and the rest by one, since huge gains spoil the conditioning.
constexpr int kStartAttempts = 10;
constexpr int kBoldAttempts = 5;
/// The next V starts from the last one's least gain, within these octaves of the first guess.
constexpr double kLeastStartGain = -4;
constexpr double kMostStartGain = 2;
/// A quadratic V is largest at few points of the envelope at once.
constexpr size_t kEnvelopePoints = 48;
/// In log V. Wide, since one program may move the boundary far.
constexpr double kSlabEdgeWidth = 0.7;

/// Where a search begins: what served the last V.
struct Start {
  double gain = -1;
  std::vector<double> distances;
  /// A large program is then solved only so that something is proved if the cells run out of time.
  bool cells_follow = false;
};

class SlabSearch {
 public:
  using Setting = SlabProgram::Setting;

  SlabSearch(Search& search, const Scorer& scorer, SlabProgram& program)
      : search_(search),
        scorer_(scorer),
        program_(program),
        effort_limit_(search.solver.tally().effort +
                      (search.problem.goal == Goal::envelope ? kMarginEffort : kEffort)) {
    setting_.gains.resize(program.gain_count());
    setting_.distances.resize(program.fixed_faces().size());
    setting_.mean = scorer.mean(program.lyapunov_cone(), scorer.even_weights());
  }

  /// If `brief`, it stops at the first feasible program.
  void run(Start& start, bool brief) {
    std::ranges::fill(setting_.gains, start.gain);
    if (start.distances.size() == setting_.distances.size()) setting_.distances = start.distances;
    if (!find_start()) return;
    if (!brief) climb();
    start.distances = setting_.distances;
    if (!setting_.gains.empty())
      start.gain = std::clamp(std::ranges::min(setting_.gains), kLeastStartGain, kMostStartGain);
  }

  double score() const { return best_ ? best_->candidate.score : -1; }

 private:
  using Values = std::vector<double> Setting::*;

  void climb() {
    int idle = 0;
    for (double step = 1; step > kFinestStep && idle < 2 && !exhausted();) {
      const double before = score();
      move_together(&Setting::distances, step);
      move_together(&Setting::gains, 2 * step);
      balance_gains();
      reweigh();
      if (score() < before + kGoodRound) {
        move_each(&Setting::distances, step);
        if (step > kFinestGainStep) move_each(&Setting::gains, 2 * step);
      }
      if (score() < before + kGoodRound) step /= 2;
      if (search_.problem.goal == Goal::envelope &&
          step < kHopelessStep + kHopelessStepPerLack * (1 - scale()))
        return;
      idle = score() < before + kIdleNoises * noise() && program_.fixed_faces().empty() ? idle + 1 : 0;
    }
  }

  double scale() const { return best_ ? best_->candidate.scale.value_or(0) : 0; }
  double noise() const { return kNoise * std::min(1.0, score() / kSmallScore); }
  bool exhausted() const {
    const bool spent = solves_ >= kLeastSolves && search_.solver.tally().effort > effort_limit_;
    const bool covered = score() > kNearlyAll + (search_.problem.training().whole_envelope ? 1 : 0);
    return spent || covered || search_.finished();
  }

  bool improves(const Setting& setting) {
    if (exhausted()) return false;
    ++solves_;
    std::optional<SlabProgram::Solution> solution = program_.solve(search_.solver, setting);
    if (!solution) return false;
    scorer_.rate(solution->candidate);
    if (solution->candidate.score <= score()) return false;
    const bool clearly = solution->candidate.score > score() + noise();
    // With an unknown curve in V only the envelope is claimed, which is worth less than a set unless it is
    // whole.
    const Candidate& found = solution->candidate;
    if (!found.space->has_potentials() || found.scale >= 1) search_.offer(found);
    best_ = std::move(solution);
    setting_ = setting;
    return clearly;
  }

  static Setting moved(Setting setting, Values values, double change) {
    for (double& value : setting.*values) value += change;
    return setting;
  }

  /// With large gains and close fixed faces, the program is feasible for any loop that is stable near its
  /// equilibrium.
  bool find_start() {
    Setting setting = setting_;
    const int refused = search_.solver.tally().refused;
    for (int attempt = 0; attempt < kStartAttempts && !best_; ++attempt) {
      improves(setting);
      if (search_.solver.tally().refused > refused) break;  // no setting changes its size
      setting = moved(setting, &Setting::gains, attempt < kBoldAttempts ? 2 : 1);
      setting = moved(setting, &Setting::distances, -(attempt + 1) / 2.0);
      if (setting.gains.empty() && setting.distances.empty()) break;
    }
    return best_.has_value();
  }

  void move_together(Values values, double step) {
    if ((setting_.*values).empty()) return;
    for (const double change : {step, -step}) {
      bool moved_on = false;
      while (improves(moved(setting_, values, change))) moved_on = true;
      if (moved_on) return;
    }
  }

  void move_each(Values values, double step) {
    for (size_t k = 0; (setting_.*values).size() > 1 && k < (setting_.*values).size(); ++k) {
      if (values == &Setting::distances && program_.fixed_faces()[k].extent == 0) continue;
      for (const double change : {step, -step}) {
        Setting setting = setting_;
        (setting.*values)[k] += change;
        if (improves(setting)) break;
      }
    }
  }

  /// A face that touches {V <= 1} of a quadratic V is 2 at the equilibrium. Scaling it to that, and its gain
  /// the other way, leaves the decrease as it is and loosens the containment.
  void balance_gains() {
    for (double stride = 1; best_ && !setting_.gains.empty(); stride *= 2) {
      Setting setting = setting_;
      for (size_t j = 0; j < setting.gains.size(); ++j) {
        const double excess = std::log2(std::max(best_->offsets[j], 1.0) / 2);
        setting.gains[j] += std::clamp(stride * excess, -kLongestGainChange, kLongestGainChange);
      }
      if (!improves(setting)) return;
    }
  }

  void reweigh() {
    const Cone& cone = program_.lyapunov_cone();
    if (best_ && scorer_.envelope_first()) {
      Setting setting = setting_;
      setting.points = scorer_.worst_points(cone, best_->candidate.lyapunov, kEnvelopePoints);
      if (improves(setting)) return;
    }
    for (bool better = true; better && best_;) {
      Setting setting = setting_;
      setting.mean = scorer_.mean(cone, scorer_.boundary_weights(best_->candidate.lyapunov, kSlabEdgeWidth));
      better = improves(setting);
    }
  }

  Search& search_;
  const Scorer& scorer_;
  SlabProgram& program_;
  double effort_limit_;
  int solves_ = 0;
  Setting setting_;
  std::optional<SlabProgram::Solution> best_;
};

/// One V, from the start that `last` suggests. Leaves its own best in `last`, and returns its score.
double fit(Search& search, const std::shared_ptr<Space>& space, const Variables& variables,
           const char* message, Start& last) {
  if (search.finished() || search.nearly_all_covered()) return 0;
  Problem& problem = search.problem;
  search.begin("slab", message);
  SlabProgram program(problem, space, variables);
  if (program.size() > (space->look_ahead ? kLargestAhead : kLargestProgram)) {
    search.solver.refuse();
    return 0;
  }
  const bool brief = last.cells_follow && program.size() > kLargestBeforeCells;
  if (brief && search.best()) return 0;
  const Scorer scorer(problem, space);
  SlabSearch tuning(search, scorer, program);
  tuning.run(last, brief);
  search.settle();
  return tuning.score();
}

void fit_both(Search& search, Start start) {
  Problem& problem = search.problem;
  search.begin("simulation", "simulating the envelope");
  if (problem.goal == Goal::envelope && !problem.training().whole_envelope) return;
  search.explain("no quadratic or piecewise quadratic V was found, even for a small region");
  const auto space = Space::whitened(problem, problem.training().visited);
  const Variables states = state_variables(space->frame);
  const Variables piecewise = piecewise_variables(space->frame, false);
  fit(search, space, states, "fitting an ellipsoid", start);
  if (piecewise != states) fit(search, space, piecewise, "fitting a piecewise quadratic set", start);
}

bool cells_follow(const Problem& problem) {
  return problem.job.method.type == "auto" && suits_cells(problem.loop);
}

}  // namespace

void run_slab(Search& search) {
  if (search.problem.job.method.type != "slab" && enlarge_needs_no_slab(search.problem.loop)) return;
  fit_both(search, {.cells_follow = cells_follow(search.problem)});
}

void run_slab_ahead(Search& search) {
  Problem& problem = search.problem;
  const bool curves = has_curve(problem.loop);
  // Transit does more for a loop of known functions than a step ahead does.
  const bool wanted = curves ? problem.training().whole_envelope : problem.job.method.type == "slab";
  if (!wanted || !can_look_ahead(problem.loop)) return;
  Start start;
  double last = !curves && search.best() ? search.best()->candidate.score : 0;
  for (int steps = curves ? 0 : 1; steps <= kMostStepsAhead; ++steps) {
    const auto space = Space::whitened(problem, problem.training().visited, steps);
    const double score =
        fit(search, space, piecewise_variables(space->frame, false), "fitting a set that looks ahead", start);
    if (score < last + kGainAhead) return;
    last = score;
  }
}

}  // namespace roacert
