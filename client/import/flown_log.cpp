#include "client/import/flown_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "client/cli/files.h"
#include "client/import/autopilots/replay.h"
#include "client/import/rate_axis.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/intake/names.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// No log tells more.
Json three_digits(double value, Rounding rounding = Rounding::nearest) {
  return number_json(round_significant(Rational(value), 3, rounding));
}

Json span_json(const Spread& span) {
  return Json::array({three_digits(span.low, Rounding::down), three_digits(span.high, Rounding::up)});
}

Json constant_interval(const Spread& span) {
  const Json ends = span_json(span);
  return Json::object({{"min", ends.items()[0]}, {"max", ends.items()[1]}, {"constant", true}});
}

std::string span_words(const Spread& span, double scale = 1) {
  const Json ends = span_json(span);
  return fmt::format("{:g} to {:g}", scale * ends.items()[0].as_double(),
                     scale * ends.items()[1].as_double());
}

/// With the dead time held at one value, the lag's range takes in the doubt about their sum.
Spread lag_beside(double dead_time, const Identification& found) {
  return {std::max(std::min(found.lag.low, found.total_lag.low - dead_time), found.lag.low / 2),
          std::max(found.lag.high, found.total_lag.high - dead_time)};
}

/// A dead time costs more stability than a lag of the same length, so the wider lag does not stand in for it.
void note_held_dead_time(const Identification& found, Notes& notes) {
  notes.not_modelled.push_back(
      fmt::format("The other dead times that the log allows, {} ms: the job holds the estimate, and the "
                  "lag's range covers their sum.",
                  span_words(found.dead_time, 1000)));
}

/// Returns the plants in words. The log's rate has passed the gyro's filters, so they are in the plant.
std::string give_pid_plant(const Identification& found, bool all_ranges, Json& model, Notes& notes) {
  for (Json* part : {&model["parameters"], &model})
    std::erase_if(part->members(),
                  [](const Json::Member& member) { return member.first.starts_with("gyro_"); });
  notes.assumed.emplace_back(
      "The log's rate has passed the gyro's filters, so their delay is in the plant, and the job has none of "
      "its own. The state q is that filtered rate.");
  Json& plant = notes.plant;
  plant["effectiveness"] = constant_interval(found.effectiveness);
  if (found.mixer_gain != 1) {
    plant["mixer_gain"] = found.mixer_gain;
    notes.read.push_back(
        fmt::format("mixer_gain is {:g}: in the log, the motors move by that times the sum of the PID terms. "
                    "thrust_linear and a compensation for the battery do that.",
                    found.mixer_gain));
  }
  // A proof over a dead time of many samples takes far longer than a minute.
  constexpr double kMostUncertainSamples = 2;
  const double rate = model.at("parameters").at("sample_rate").as_double();
  const bool varies =
      all_ranges || (found.dead_time.high - found.dead_time.low) * rate <= kMostUncertainSamples;
  const Json held = three_digits(found.estimate.delay);
  const Spread lag = varies ? found.lag : lag_beside(held.as_double(), found);
  plant["actuator_lag"] = constant_interval(lag);
  plant["dead_time"] = varies ? constant_interval(found.dead_time) : held;
  if (found.estimate.lead > 0) plant["actuator_lead"] = constant_interval(found.lead);
  plant["effectiveness_per_lag_max"] = three_digits(found.effectiveness_per_lag.high, Rounding::up);
  std::string wait = fmt::format("{:g} ms", 1000 * held.as_double());
  if (varies) {
    plant["total_lag_max"] = three_digits(found.total_lag.high, Rounding::up);
    wait = fmt::format("{} ms, at most {:g} ms with the lag", span_words(found.dead_time, 1000),
                       1000 * plant.at("total_lag_max").as_double());
  } else {
    note_held_dead_time(found, notes);
    notes.assumed.emplace_back(
        "The dead time is at its estimate. --all-ranges keeps its range, and makes a proof far slower.");
  }
  return fmt::format(
      "an effectiveness of {} rad/s^2, at most {:g} for each ms of lag; a lag of {} ms{}; and a dead time of "
      "{}",
      span_words(found.effectiveness), plant.at("effectiveness_per_lag_max").as_double() / 1000,
      span_words(lag, 1000),
      found.estimate.lead > 0 ? fmt::format("; a lead of {} ms", span_words(found.lead, 1000)) : "", wait);
}

/// The same for `indi-rate`, whose delay is a whole number of samples. Its actuator acts within the sample of
/// its command, which is half a sample sooner than a held command does.
std::string give_indi_plant(const Identification& found, Json& model, Notes& notes) {
  const Json& parameters = model.at("parameters");
  if (parameters.find("actuator_share_2") != nullptr)
    throw InputError(
        "", "the axis has actuators of different lags, and a log tells only one; choose with --actuators");
  const double rate = parameters.at("sample_rate").as_double();
  const double samples = std::round(found.estimate.delay * rate + 0.5);
  const Spread lag = lag_beside((samples - 0.5) / rate, found);
  Json& plant = notes.plant;
  plant["true_effectiveness"] = constant_interval(found.effectiveness);
  plant["true_actuator_bandwidth"] = constant_interval({1 / lag.high, 1 / lag.low});
  plant["delay"] = static_cast<long>(samples);
  note_held_dead_time(found, notes);
  // The effectiveness of a table may be negative.
  const auto [least, most] =
      std::minmax({found.effectiveness.low * found.lead.low, found.effectiveness.low * found.lead.high,
                   found.effectiveness.high * found.lead.low, found.effectiveness.high * found.lead.high});
  const Spread torque{least * rate, most * rate};
  if (found.estimate.lead > 0) {
    plant["true_spin_up"] = constant_interval(torque);
  } else if (parameters.find("spin_up") != nullptr) {
    plant["true_spin_up"] = 0;
  }
  std::erase_if(notes.unknown,
                [](const std::string& note) { return note.starts_with("The true effectiveness"); });
  return fmt::format("an effectiveness of {}, a lag of {} ms{}, and a delay of {:g} samples",
                     span_words(found.effectiveness), span_words(lag, 1000),
                     found.estimate.lead > 0 ? ", a spin-up torque of " + span_words(torque) : "", samples);
}

/// Returns the sentence on it.
std::string note_replay(const Json& model, const FlownLog& log, Notes& notes) {
  // Real logs with their own settings come to 6 to 25 % on roll, from what the model leaves out.
  constexpr double kToleratedError = 0.3;
  const std::optional<double> error = replay_error(model, log.flight);
  if (!error)
    return notes.assumed.emplace_back("The controller could not be replayed, as the log's command is still.");
  std::string sentence = fmt::format(
      "In a replay on the log, the job's controller misses the logged command by {:.1f} % (rms in a usual "
      "second, 1 to 30 Hz).",
      100 * *error);
  if (*error <= kToleratedError) return notes.read.emplace_back(sentence);
  notes.warnings.push_back(
      sentence +
      " It does not match: the log was flown with other settings, or what is not modelled matters.");
  notes.not_modelled.push_back(notes.warnings.back());
  return sentence;
}

}  // namespace

FlownLog::FlownLog(const Arguments& arguments, std::string file, std::string_view bytes)
    : path(std::move(file)), plant_is_given(arguments.command().name == "import" && sets_plant(arguments)) {
  Notes unused;
  const Axis chosen = chosen_axis(arguments, unused);
  axis = chosen.word;
  LogChoice choice{chosen.index};
  if (arguments.has("--recording")) choice.recording = arguments.integer("--recording", 1, 1'000'000, 1);
  try {
    flight = read_flight(bytes, choice);
  } catch (const InputError& error) {
    throw InputError("", path + ": " + error.what());
  }
}

Identification FlownLog::identified() const {
  try {
    return identify(flight, axis == "yaw");
  } catch (const InputError& error) {
    throw InputError("", fmt::format("{}, {}: {}", path, axis, error.what()));
  }
}

bool sets_plant(const Arguments& arguments) {
  return std::ranges::any_of(arguments.assignments("--set"), [](const auto& assignment) {
    return match_name(assignment.first, {"effectiveness", "true_effectiveness"}).has_value();
  });
}

void join_log(Json& job, const FlownLog& log, const Arguments& arguments, Notes& notes) {
  Json& model = job["model"];
  const bool pid = model.at("type") == Json("pid-rate");
  if (!pid && log.flight.format != Flight::Format::csv && !(log.flight.of_indi && notes.moves_as_quad_x)) {
    throw InputError(
        "",
        "an INDI loop takes a log of Indiflight on a quad X, or else a CSV file whose command is in "
        "the job's units");
  }
  const std::string replay = note_replay(model, log, notes);
  for (const std::string& sentence : log.flight.lost) notes.read.push_back(sentence);
  if (log.plant_is_given) {
    notes.assumed.emplace_back("The plant is that of --set; none is estimated from the log.");
    return;
  }
  Identification found;
  try {
    found = log.identified();
  } catch (const InputError& error) {
    throw InputError("", fmt::format("{}. Or give the plant with --set. {}", error.what(), replay));
  }
  if (pid && found.estimate.effectiveness < 0)
    throw InputError("", "in the log, a positive command lowers the rate; change the sign of that column");
  const std::string plants = pid ? give_pid_plant(found, arguments.has("--all-ranges"), model, notes)
                                 : give_indi_plant(found, model, notes);
  for (const auto& [name, value] : notes.plant.members()) model["parameters"][name] = value;
  notes.estimated = {
      fmt::format("What is proved is proved for these plants, which this log supports ({}): {}.",
                  std::filesystem::path(log.path).filename().string(), plants),
      "The ranges are estimates, for the throttle, the battery and the load of that flight. They are no "
      "bounds on the aircraft.",
      unexcited_sentence(found)};
  notes.estimated.insert(notes.estimated.end(), found.warnings.begin(), found.warnings.end());
  if (arguments.has("--plot")) write_file(arguments.text("--plot"), fit_svg(found));
}

Json plant_json(const Identification& found) {
  Json json = Json::object();
  const auto add = [&](const char* name, double value, const Spread& span) {
    json["estimate"][name] = three_digits(value);
    json["range"][name] = span_json(span);
  };
  const Plant& plant = found.estimate;
  add("effectiveness", plant.effectiveness, found.effectiveness);
  add("actuator_lag", plant.lag, found.lag);
  add("dead_time", plant.delay, found.dead_time);
  if (plant.lead > 0) add("actuator_lead", plant.lead, found.lead);
  add("total_lag", plant.lag + plant.delay, found.total_lag);
  add("effectiveness_per_lag", std::abs(plant.effectiveness) / plant.lag, found.effectiveness_per_lag);
  return json;
}

}  // namespace roacert
