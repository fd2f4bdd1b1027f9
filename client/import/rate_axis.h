#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/import/allocation.h"
#include "client/import/importers.h"

// What the importers of autopilots share: one axis of an aircraft as an `indi-rate` job.
namespace roacert {

struct Axis {
  size_t index;        ///< 0, 1, 2 for roll, pitch, yaw
  std::string word;    ///< "pitch"
  std::string upper;   ///< "PITCH"
  std::string letter;  ///< "Q"

  bool is_yaw() const { return index == 2; }
};

/// The axis of --axis.
Axis chosen_axis(const Arguments& arguments, Notes& notes);

/// The value of --set sample_rate, on which an importer's other values may depend.
std::optional<Rational> given_sample_rate(const Arguments& arguments);

/// A parameter's value, to more digits than any autopilot keeps.
Json decimal(const Rational& value);

/// The features that --ignore names.
class Ignored {
 public:
  explicit Ignored(const Arguments& arguments) : left_(arguments.all("--ignore")) {}

  /// Whether the user drops this feature, by its short name or by the end of its setting's. If so, it is
  /// noted as not modelled; `what` names it, as in "limit on the disturbance".
  bool drops(const std::string& setting, const std::string& short_name, std::string_view what, Notes& notes);
  /// Refuses a name that no feature answered to.
  void finish(const Axis& axis) const;

 private:
  std::vector<std::string> left_;
};

/// Whether the notes already say that --ignore left this setting out.
bool was_dropped(const std::string& setting, const Notes& notes);

/// Clears the columns of the actuators that --actuators does not list.
void keep_chosen_actuators(const Arguments& arguments, std::vector<PerActuator>& rows, Notes& notes);

/// The motors' share of full throttle in hover: --trim, or else `usual`, which comes from `source`.
Rational hover_throttle(const Arguments& arguments, const Rational& usual, std::string source, Notes& notes);

struct Actuator {
  Rational movement;       ///< for one unit of the axis's command; not 0
  Rational effectiveness;  ///< rad/s^2 for one unit of its own
  Rational spin_up;        ///< likewise, for a change of one unit in a sample
  Rational lag;            ///< a bandwidth in rad/s, or the share of the error that one sample makes up
  Rational down;           ///< its room from trim, both positive
  Rational up;
  std::optional<Rational> step_limit;  ///< its own units a sample
};

/// The actuators that move one axis, and what the controller has of that axis.
struct RateAxis {
  Rational frequency;
  Rational gain;
  Rational cutoff;
  std::vector<Actuator> actuators;
  bool lag_is_bandwidth = false;
};

/// The parameters of `indi-rate`. A command u puts each actuator at trim + movement u, so u is limited where
/// the first of them is. Actuators with one lag and one rate limit move as one, and make a group. Throws
/// InputError if the model has too few groups for them.
Json rate_parameters(const RateAxis& axis, Notes& notes);

/// The job, with the notes that hold for every autopilot.
Json rate_job(const std::string& aircraft, const Axis& axis, const Json& parameters,
              const Arguments& arguments, Notes& notes);

/// As "{1, -0.5}".
std::string listed(const PerActuator& values);

}  // namespace roacert
