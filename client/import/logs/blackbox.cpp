// The signals of one axis, from a blackbox log of Betaflight or Indiflight.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numbers>

#include "client/import/logs/blackbox_frames.h"
#include "client/import/logs/flight.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;

std::string_view chosen_recording(std::string_view bytes, std::optional<size_t> number, Flight& flight) {
  constexpr std::string_view kStart = "H Product:Blackbox";
  std::string_view chosen;
  size_t count = 0;
  size_t index = 0;
  for (size_t at = bytes.find(kStart); at != std::string_view::npos;) {
    const size_t next = bytes.find(kStart, at + 1);
    const std::string_view recording = bytes.substr(at, next - at);
    ++count;
    if (number ? count == *number : recording.size() > chosen.size()) {
      chosen = recording;
      index = count;
    }
    at = next;
  }
  if (chosen.empty()) {
    throw InputError("", fmt::format("--recording is {}, but the log's recordings are 1 to {}",
                                     number.value_or(0), count));
  }
  if (count > 1) {
    flight.lost.push_back(fmt::format("The file has {} recordings. Only number {} is used{}.", count, index,
                                      number ? "" : ", the longest; --recording chooses another"));
  }
  return chosen;
}

/// A weighted sum of a frame's fields.
class Mix {
 public:
  explicit Mix(const BlackboxFrames& frames) : frames_(&frames) {}

  /// Adds the field NAME[index], if the log has it.
  void add(const char* name, size_t index, double weight) {
    if (const auto field = frames_->field(fmt::format("{}[{}]", name, index)))
      terms_.emplace_back(*field, weight);
  }
  size_t size() const { return terms_.size(); }
  double operator()() const {
    double sum = 0;
    for (const auto& [field, weight] : terms_) sum += weight * frames_->values()[field];
    return sum;
  }

 private:
  const BlackboxFrames* frames_;
  std::vector<std::pair<size_t, double>> terms_;
};

/// Before 4.0 the setpoint is not logged, and follows from the stick by Betaflight's rates.
class StickRates {
 public:
  StickRates(const BlackboxFrames& log, size_t axis)
      : rate_(log.setting("rc_rates", log.setting(axis == 2 ? "rcYawRate" : "rcRate", 100), axis) / 100),
        expo_(log.setting("rc_expo", log.setting(axis == 2 ? "rcYawExpo" : "rcExpo", 0), axis) / 100),
        super_(log.setting("rates", 0, axis) / 100) {
    if (rate_ > 2) rate_ += 14.54 * (rate_ - 2);
  }

  /// In deg/s, for a stick from -1 to 1.
  double operator()(double stick) const {
    const double size = std::abs(stick);
    const double curved = stick * (1 - expo_ + expo_ * size * size * size);
    return std::clamp(200 * rate_ * curved / std::clamp(1 - size * super_, 0.01, 1.0), -1998.0, 1998.0);
  }

 private:
  double rate_, expo_, super_;
};

/// deg/s for one count. The header has a float's bits.
double gyro_scale(const BlackboxFrames& log) {
  const auto line = log.header().find("gyro_scale");
  uint32_t bits = std::bit_cast<uint32_t>(1.0F);
  if (line != log.header().end() && line->second.starts_with("0x"))
    std::from_chars(line->second.data() + 2, line->second.data() + line->second.size(), bits, 16);
  return std::bit_cast<float>(bits);
}

class BlackboxAxis {
 public:
  BlackboxAxis(const BlackboxFrames& log, size_t axis)
      : log_(log),
        rates_(log, axis),
        setpoint_(log),
        stick_(log),
        rate_(log),
        feedback_(log),
        forward_(log),
        mixed_(log) {
    const double degree = kRadiansPerDegree / (log.setting("blackbox_high_resolution", 0) != 0 ? 10 : 1);
    low_ = log.setting("motorOutput", log.setting("minthrottle", 1000), 0);
    high_ = log.setting("motorOutput", log.setting("maxthrottle", 2000), 1);
    while (const auto motor = log.field(fmt::format("motor[{}]", motors_.size()))) motors_.push_back(*motor);
    of_indi_ = log.field("gyroSp[0]") && log.field("u[0]");
    if (of_indi_) {
      // Its controller's axes are forward, right and down, and the gyro's are forward, left and up.
      constexpr double kFullThrust = 127 * 64 - 1;
      setpoint_.add("gyroSp", axis, axis == 0 ? degree : -degree);
      rate_.add("gyroADCafterRpm", axis, degree * gyro_scale(log));
      mix_quad(feedback_, "u", axis, kFullThrust);
    } else {
      setpoint_.add("setpoint", axis, degree);
      stick_.add("rcCommand", axis, degree / kRadiansPerDegree / 500);
      for (const char* term : {"axisP", "axisI", "axisD"}) feedback_.add(term, axis, 1e-3);
      forward_.add("axisF", axis, 1e-3);
      limit_ = std::abs(log.setting(axis == 2 ? "pidsum_limit_yaw" : "pidsum_limit", 1000)) / 1000;
      mix_quad(feedback_.size() == 0 ? feedback_ : mixed_, "motor", axis, high_ - low_);
    }
    if (rate_.size() == 0) rate_.add("gyroADC", axis, degree * gyro_scale(log));
  }

  bool of_indi() const { return of_indi_; }

  /// The signal that the log lacks, if any.
  std::string_view lacking() const {
    if (rate_.size() == 0) return "the gyro";
    if (setpoint_.size() + stick_.size() == 0) return "the setpoint";
    return feedback_.size() == 0 ? "the PID terms, nor the four motors of a quad X" : "";
  }

  Flight::Sample sample() const {
    const double feedback = feedback_();
    const double setpoint = setpoint_.size() > 0 ? setpoint_() : rates_(stick_()) * kRadiansPerDegree;
    return {log_.time(), static_cast<float>(setpoint), static_cast<float>(rate_()),
            static_cast<float>(std::clamp(feedback + forward_(), -limit_, limit_)),
            static_cast<float>(feedback)};
  }

  Flight::Status status() const {
    const auto any = [&](auto test) {
      return std::ranges::any_of(motors_, [&](size_t motor) { return test(log_.values()[motor]); });
    };
    return any([&](int value) { return value >= high_ - 1; })  ? Flight::Status::saturated
           : any([&](int value) { return value <= low_ + 1; }) ? Flight::Status::idling
                                                               : Flight::Status::free;
  }

  /// The motors' share of this axis, if they are those of a quad X and the command is not made of them.
  double mixed() const { return mixed_(); }

 private:
  /// The motors are rear right, front right, rear left and front left.
  void mix_quad(Mix& mix, const char* name, size_t axis, double range) const {
    constexpr std::array<std::array<int, 4>, 3> kSigns{{{-1, -1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}}};
    if (motors_.size() != 4 || range <= 0) return;
    for (size_t i = 0; i < 4; ++i) mix.add(name, i, kSigns.at(axis)[i] / (4 * range));
  }

  const BlackboxFrames& log_;
  StickRates rates_;
  Mix setpoint_, stick_, rate_, feedback_, forward_, mixed_;
  std::vector<size_t> motors_;
  double low_ = 0, high_ = 0, limit_ = 1;
  bool of_indi_ = false;
};

/// Thrust linearisation and battery compensation scale the command on its way to the motors. This fits the
/// factor, on the changes of both about their trends. It is negative where the propellers turn the other way,
/// and 0 if the motors do not follow the command as those of a quad X do.
double fitted_mixer_gain(BlackboxFrames log, size_t index) {
  constexpr int kMostFrames = 500'000;
  // The trend follows within 25 to 400 ms, at the rates at which logs are written.
  constexpr double kTrendStep = 0.005;
  constexpr double kLeastFit = 0.7;
  const BlackboxAxis axis(log, index);
  double command_trend = 0, motor_trend = 0, xx = 0, xy = 0, yy = 0;
  for (int frame = 0; frame < kMostFrames && log.next(); ++frame) {
    if (axis.status() != Flight::Status::free) continue;
    const double x = axis.sample().command - command_trend;
    const double y = axis.mixed() - motor_trend;
    command_trend += kTrendStep * x;
    motor_trend += kTrendStep * y;
    xx += x * x;
    xy += x * y;
    yy += y * y;
  }
  return xy * xy > kLeastFit * xx * yy ? std::round(100 * xy / xx) / 100 : 0;
}

}  // namespace

Flight read_blackbox(std::string_view bytes, const LogChoice& choice) {
  Flight flight{.format = Flight::Format::blackbox};
  const std::string_view recording = chosen_recording(bytes, choice.recording, flight);
  BlackboxFrames log(recording);
  flight.settings = log.header();
  std::erase_if(flight.settings, [](const auto& line) { return line.first.starts_with("Field "); });
  const std::vector<std::string> revision = split(flight.settings["Firmware revision"], ' ', 3);
  if (revision.size() > 1) flight.firmware = abridged(revision[0] + " " + revision[1], 60);
  flight.loop_period =
      std::clamp(log.setting("looptime", 0) * log.setting("pid_process_denom", 1) / 1e6, 0.0, 1.0);

  const BlackboxAxis axis(log, choice.axis);
  flight.of_indi = axis.of_indi();
  if (!axis.lacking().empty()) {
    flight.lost.push_back(fmt::format("The log does not have {}.", axis.lacking()));
    return flight;
  }
  // The motors are the plant's true input, also where one of them idles.
  const double mixer = fitted_mixer_gain(log, choice.axis);
  if (mixer != 0) flight.mixer_gain = std::abs(mixer);
  bool room = true;
  while (room && log.next()) {
    Flight::Sample sample = axis.sample();
    if (mixer != 0) sample.command = static_cast<float>(mixer > 0 ? axis.mixed() : -axis.mixed());
    room = flight.add(sample, axis.status());
  }
  if (room && !log.has_end())
    flight.lost.emplace_back("The recording is cut off; it is used up to its last whole frame.");
  // Less than that is the frame at the cut.
  constexpr size_t kLongestFrame = 256;
  if (log.damaged_bytes() > (log.has_end() ? 0 : kLongestFrame)) {
    flight.lost.push_back(fmt::format("{} of the recording's {} bytes are damaged, and were skipped.",
                                      log.damaged_bytes(), recording.size()));
  }
  if (log.was_adjusted())
    flight.lost.emplace_back("Settings were adjusted in flight; those of the start are used.");
  return flight;
}

}  // namespace roacert
