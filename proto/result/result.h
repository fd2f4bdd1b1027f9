#pragma once

#include <array>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/exact/interval.h"
#include "proto/job/source.h"
#include "proto/job/standing.h"
#include "proto/job/typed_unit.h"

// All that a job found, as docs/reference/verdicts.md describes it. What is proved is a Rational or an
// Interval, already rounded to a decimal on the side on which it stays true; a double is an estimate or a
// given value. Values are in the model's units. json.h stores a Result, and words.h says it.
namespace roacert {

/// Of an envelope, of a requirement, or of all that a job asks.
enum class Status { open, proved, refuted };
/// The kind of proof that was found.
enum class Verdict { unknown, global, regional, bounded, finite, unstable };
/// Why the search ended.
enum class Stop { methods, proved, bracket, time, linear, interrupted };

std::string_view name_of(Status status);
std::string_view name_of(Verdict verdict);
std::string_view name_of(Stop stop);
/// `unknown` for a word that names none.
Verdict verdict_named(std::string_view name);

/// Items by name, in the job's order.
template <typename Item>
struct Named : std::vector<std::pair<std::string, Item>> {
  using std::vector<std::pair<std::string, Item>>::vector;

  const Item* find(std::string_view name) const {
    for (const auto& [key, item] : *this) {
      if (key == name) return &item;
    }
    return nullptr;
  }
};

/// Low and high.
using Ends = std::array<double, 2>;
/// The same, where an end may be missing.
using OpenEnds = std::array<std::optional<double>, 2>;

struct Result {
  static constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

  struct State {
    std::string name;
    std::string unit;
    double equilibrium = 0;
    double scale = 1;  ///< normalises it in pictures
    std::optional<TypedUnit> typed;
  };

  struct Parameter {
    Ends value{};  ///< both the same, unless it is an interval
    std::optional<bool> constant;
    std::string unit;
    std::string source;                   ///< given, default or held
    std::optional<std::string> fallback;  ///< the rule of its default
    std::optional<TypedUnit> typed;
  };

  /// A simulated run that fails, or that breaks a limit.
  struct Witness {
    std::optional<Named<double>> state;
    Named<double> parameters;
    Named<std::vector<double>> sequence;  ///< step by step, the unknowns that change
    std::optional<double> step;           ///< when it breaks the limit, counted as a requirement's `after`
    std::optional<double> value;
    std::string reason;  ///< a clause that says how it fails
  };

  struct Envelope {
    Named<Ends> box;
    std::string shape = "box";
    bool is_default = false;
    Status status = Status::open;
    std::optional<Rational> scale;     ///< the largest multiple that is proved
    std::optional<Rational> fails_at;  ///< the smallest that holds a failing state
    Witness witness;                   ///< it has a state only if there is one
    std::string witness_kind;
    std::vector<std::vector<double>> witness_trajectory;
    std::vector<double> witness_times;
    std::vector<double> witness_realisation;

    /// Whether it is one state, of which multiples and shares mean nothing.
    bool is_point() const;
  };

  /// Limits on an expression, and how they stand.
  struct Limits {
    std::string value;
    std::optional<double> min, max;
    /// The first and the last instant at which they must hold: in samples, or in seconds in continuous time.
    double after = 0;
    std::optional<double> until;
    Status status = Status::open;
    std::optional<Interval> bound;
    std::optional<Ends> worst;
    std::optional<Witness> witness;
    /// If they are open: the time up to which they are proved. See Result::horizon for its unit.
    std::optional<Rational> proved_until;
    std::string unit;
    std::optional<TypedUnit> typed;
  };

  /// The overshoot in per cent, or the rise time or the settling time, with the limits that decide it.
  struct StepFigure : Limits {
    std::optional<double> limit;
    std::optional<Rational> proved;  ///< no step of the job has a larger one
    std::optional<double> simulated;
  };

  struct Requirement : Limits {
    std::string title;
    /// For a step specification: what `value` steps to, and its figures. They alone have limits then.
    std::string to;
    Named<StepFigure> step;
  };

  struct Equilibrium {
    bool moves = false;
    std::optional<Named<Interval>> enclosure;
    bool refined = false;
    Named<double> stated, refined_to;
  };

  struct Coverage {
    double certified = 0;
    double converging = 0;
    std::optional<double> undecided;  ///< the first release did not tell these from failing samples
    long samples = 0;
    long seed = 0;
  };

  struct Pole {
    double re = kNoValue, im = kNoValue;
  };

  struct Mode : Pole {
    double frequency = kNoValue;
    double damping = kNoValue;
    bool unstable = false;
    Named<double> participation;
  };

  /// Classical margins of the linearised loop: the worst over the constants. Computed, and not proved.
  struct LoopMargins {
    std::string signal;  ///< where the loop is opened
    bool stable = true;  ///< for every constant; if not, each margin is 0
    OpenEnds gain_db;    ///< down, which is negative, and up
    std::optional<double> phase_deg;
    std::optional<double> delay_s;
    OpenEnds phase_crossovers;             ///< rad/s, where the two gain margins are taken
    std::optional<double> gain_crossover;  ///< rad/s, where the phase margin is
    std::optional<double> disk;            ///< the size of the symmetric disk margin
    std::optional<double> disk_gain_db, disk_phase_deg;

    /// The smaller of down and up; infinite if neither has an end.
    double least_gain_db() const;
  };

  struct Linear {
    std::optional<double> spectral_radius;
    std::optional<double> abscissa;
    std::vector<Pole> poles;
    std::vector<Mode> modes;
    bool marginal = false;
    bool differentiable = true;
    std::optional<LoopMargins> margins;
  };

  struct Uncertainty {
    Named<Ends> parameters;
    std::vector<std::string> constant;
    std::vector<std::string> nonlinearities;
    bool time_varying = true;
  };

  struct Margin {
    /// One value of a whole-numbered parameter.
    struct Value {
      long value = 0;
      Verdict verdict = Verdict::unknown;
      Status envelope = Status::open;
      std::optional<std::string> certificate, sha256;  ///< only if all of the job is proved there
    };

    std::string parameter;
    double nominal = 0;
    bool constant = false;
    std::optional<Interval> proved;
    OpenEnds fails;
    std::array<std::optional<Witness>, 2> witnesses;
    std::optional<OpenEnds> linear;  ///< absent if the nominal value is not stable
    std::optional<Ends> linear_tried;
    Named<double> held;
    std::vector<Value> values;
  };

  /// How far the loop's gain or its delay may change, beyond every value that the job itself covers.
  struct Clearance {
    std::string subject;  ///< what changes
    std::string unit;     ///< dB, s or samples
    /// All that the job asks is proved for every change in this range, which holds 0.
    std::optional<Interval> proved;
    OpenEnds fails;                   ///< the nearest changes, down and up, at which simulation fails
    std::string reason;               ///< why nothing is proved
    std::optional<Margin> margin;     ///< the same, in its parameter's values
    Named<std::string> certificates;  ///< the SHA-256 of each file that proves it
  };

  /// How the tuned values were chosen. All of it is from simulation.
  struct Tuning {
    struct Before {
      std::optional<Ends> worst;
      bool breaks = false;
    };
    /// The least that a classical margin should be. One that the job does not require is only an aim.
    struct Aim {
      double least = 0;
      bool required = false;
    };

    std::vector<Rational> values;  ///< exactly, in the order and the units of the job's ranges
    Named<double> before;
    Named<Before> requirements_before;
    std::optional<LoopMargins> margins_before;
    Aim gain_margin, phase_margin;
    std::optional<double> room;  ///< what the tightest requirement leaves, as a share of its limit
    /// If no values meet everything: what some values meet, though not together, and what none meets.
    std::vector<std::string> conflict, out_of_reach;
    long trials = 0;
    /// For an imported job, the values as lines in the firmware's own syntax.
    std::vector<std::string> settings;
  };

  struct Programs {
    long count = 0, rows = 0, block = 0;
  };

  std::string name;
  Verdict verdict = Verdict::unknown;
  Status answer = Status::open;
  std::string reason;  ///< why nothing is proved, and what to try
  std::optional<std::string> method;
  /// Of the method `paper`.
  std::optional<double> alpha, gamma;
  std::optional<bool> alpha_capped;

  bool continuous = false;
  std::optional<double> period;
  std::string integrator;
  bool rounded = false;
  /// A global claim that holds of the rounded model, and perhaps not of the true one far from its
  /// equilibrium.
  bool rounded_claim = false;
  /// Where the job's question ends: infinite for "forever". It is in seconds if the loop knows them, and
  /// otherwise in samples. A job with none asks that its loop comes to rest.
  std::optional<double> horizon;
  std::optional<TypedUnit> typed_time;  ///< if the job gives all its times in one unit other than seconds
  Source source;
  Named<Parameter> parameters;
  std::vector<State> states;
  Equilibrium equilibrium;
  std::optional<Uncertainty> uncertainty;

  std::optional<Named<OpenEnds>> reach;
  Envelope envelope;
  Named<Requirement> requirements;
  std::optional<Coverage> coverage;
  bool saturation_reached = false;
  Linear linear;
  std::optional<Margin> margin;
  Named<Clearance> clearance;  ///< "gain" and "delay", if the job asks for them
  Named<double> tuned;         ///< each free parameter's value, if the job was tuned
  std::optional<Tuning> tuning;

  std::optional<std::string> certificate_sha256;
  long certificate_bytes = 0;
  Stop stopped = Stop::methods;
  std::vector<std::string> hints, warnings;
  Named<double> timing;  ///< seconds by phase, and "total"
  std::optional<double> first_proof;
  Programs programs;

  /// Whether the verdict is one that needs a certificate.
  bool has_proof() const { return verdict != Verdict::unknown && verdict != Verdict::unstable; }
  /// Whether its times are in seconds.
  bool is_timed() const { return continuous || period; }
  /// Whether shares of the envelope mean anything: it has a size, and samples of it were run to their end.
  bool has_shares() const { return coverage && coverage->samples > 0 && !envelope.is_point() && !horizon; }
  std::optional<double> seconds() const;
  /// Each requirement's limits, named as the job's requirements are: a step's figures as "NAME.FIGURE".
  Named<const Limits*> all_limits() const;
  /// Those of them that are a step's figures.
  Named<const StepFigure*> all_figures() const;
  /// The names of the requirements that have this status.
  std::vector<std::string> requirements_that_are(Status status) const;
  /// False only if it has classical margins, and that one is smaller.
  bool has_gain_margin(double db) const;
  bool has_phase_margin(double degrees) const;
  Standing standing() const;
};

}  // namespace roacert
