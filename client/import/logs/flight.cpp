#include "client/import/logs/flight.h"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"

namespace roacert {

bool Flight::add(const Sample& sample, Status status) {
  // 200 MB of memory, and over an hour at 2 kHz.
  constexpr size_t kMostSamples = 8'000'000;
  // No signal comes near it, and sums of its squares stay finite.
  constexpr double kLargest = 1e12;
  if (samples.size() == kMostSamples) {
    lost.push_back(fmt::format("Only the first {} samples are used.", kMostSamples));
    return false;
  }
  const double size = std::abs(sample.time) + std::abs(sample.setpoint) + std::abs(sample.rate) +
                      std::abs(sample.command) + std::abs(sample.feedback);
  if (size < kLargest && (samples.empty() || sample.time > samples.back().time)) {
    samples.push_back(sample);
    statuses.push_back(status);
  }
  return true;
}

std::optional<Flight::Format> binary_log_format(std::string_view bytes) {
  // A logger on a serial port writes a few bytes of its own first.
  constexpr size_t kLookedAt = 4096;
  if (bytes.starts_with("ULog\x01\x12\x35")) return Flight::Format::ulog;
  if (bytes.substr(0, kLookedAt).find("H Product:Blackbox") != std::string_view::npos)
    return Flight::Format::blackbox;
  return std::nullopt;
}

Flight read_flight(std::string_view bytes, const LogChoice& choice) {
  const std::optional<Flight::Format> format = binary_log_format(bytes);
  if (format == Flight::Format::blackbox) return read_blackbox(bytes, choice);
  if (choice.recording) throw InputError("", "--recording is for a blackbox log, and this is none");
  if (format) return read_ulog(bytes, choice.axis);
  if (bytes.starts_with("\xA3\x95")) {
    throw InputError(
        "",
        "this is an ArduPilot log, which is not read. Export its RATE messages as a CSV file with "
        "the columns \"time (us)\", \"setpoint (deg/s)\", \"rate (deg/s)\" and \"command\"; for roll they "
        "are TimeUS, RDes, R and ROut");
  }
  return read_csv_log(bytes);
}

std::string read_large_file(const std::string& path) {
  constexpr size_t kLargestLog = size_t{2} << 30;
  std::error_code no_size;
  const size_t size = std::filesystem::file_size(path, no_size);
  if (path == "-" || no_size) return read_bytes(path, kLargestLog);
  if (size > kLargestLog)
    throw InputError("", fmt::format("{} is larger than the limit of {} MB", path, kLargestLog >> 20));
  // A string that grows as it is read would take twice the memory.
  std::string bytes(size, '\0');
  if (std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    return bytes;
  return read_bytes(path, kLargestLog);  // which names the fault
}

}  // namespace roacert
