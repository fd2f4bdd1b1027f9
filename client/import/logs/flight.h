#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// One axis of a flight log. No reader keeps a position.
struct Flight {
  enum class Format { blackbox, ulog, csv };
  enum class Status : uint8_t {
    free,
    idling,  ///< a motor is at its lower limit, which air mode makes up for
    saturated,
    grounded
  };
  struct Sample {
    double time;     ///< s, rising
    float setpoint;  ///< rad/s
    float rate;      ///< rad/s, as the controller saw it
    float command;   ///< the plant's input, in shares of its range
    float feedback;  ///< the command before its limit, and without Betaflight's feed-forward
  };

  Format format = Format::csv;
  std::string firmware;  ///< as "PX4 1.15.0"; empty if the log does not say
  std::map<std::string, std::string> settings;
  /// Of the controller, in s; 0 if the log does not say.
  double loop_period = 0;
  /// The plant's input for a unit of the controller's output, where the log has both.
  double mixer_gain = 1;
  /// Whether the command is the mean thrust of four motors, signed as on a quad X, from an INDI controller.
  bool of_indi = false;
  std::deque<Sample> samples;
  std::deque<Status> statuses;  ///< one for each sample
  /// Sentences on what of the file was not used, and why.
  std::vector<std::string> lost;

  /// Leaves out a sample that is not finite or not later than the last. False once there is no more room.
  bool add(const Sample& sample, Status status);
};

struct LogChoice {
  size_t axis = 0;                  ///< 0, 1, 2 for roll, pitch, yaw
  std::optional<size_t> recording;  ///< of a blackbox file, from 1; by default the longest
};

/// The format that starts so, if it is a binary one.
std::optional<Flight::Format> binary_log_format(std::string_view bytes);

/// Whatever is whole of a log. One that lacks a signal has no samples, and `lost` says why. Throws
/// InputError.
Flight read_flight(std::string_view bytes, const LogChoice& choice);

/// The bytes of a file that may be as large as a log, or of standard input for "-".
std::string read_large_file(const std::string& path);

// One file each.
Flight read_blackbox(std::string_view bytes, const LogChoice& choice);
Flight read_ulog(std::string_view bytes, size_t axis);
Flight read_csv_log(std::string_view bytes);

}  // namespace roacert
