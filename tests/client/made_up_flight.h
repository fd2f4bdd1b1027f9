#pragma once

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstring>
#include <numbers>
#include <random>
#include <string>
#include <vector>

// Flights of a known plant under a PID, and the logs that each firmware would write of them.
namespace roacert {

struct MadeUpFlight {
  double effectiveness = 1800;
  double lag = 0.015;
  double dead_time = 0.003;  ///< a whole number of samples
  double lead = 0;
  double rate = 1000;  ///< Hz
  double seconds = 30;
  double kp = 0.032029 * 30 * 180 / std::numbers::pi / 1000;
  double ki = 0.244381 * 40 * 180 / std::numbers::pi / 1000;
  double limit = 0.5;
  double stick = 1.5;   ///< rad/s
  double gust = 10;     ///< rad/s^2
  double noise = 0.01;  ///< rad/s
  unsigned seed = 1;

  struct Row {
    double time, setpoint, rate, p, i, command;
  };

  /// The plant is stepped exactly, under a held command.
  std::vector<Row> fly() const {
    std::mt19937 random(seed);
    const auto uniform = [&] { return static_cast<double>(random()) / 4294967296.0 - 0.5; };
    const auto normal = [&] { return 2 * (uniform() + uniform() + uniform()); };
    const double period = 1 / rate;
    const double decay = std::exp(-period / lag);
    const auto late = static_cast<size_t>(std::lround(dead_time * rate));
    std::vector<Row> rows;
    double q = 0, a = 0, integral = 0, target = 0, setpoint = 0, wind = 0;
    for (size_t k = 0; static_cast<double>(k) < seconds * rate; ++k) {
      if (uniform() + 0.5 < 4 * period) target = stick * normal();
      setpoint += period / (period + 0.02) * (target - setpoint);
      wind += -wind * period / 0.05 + gust * std::sqrt(2 * period / 0.05) * normal();
      const double gyro = q + noise * normal();
      integral += ki * period * (setpoint - gyro);
      const double p = kp * (setpoint - gyro);
      rows.push_back({static_cast<double>(k) * period, setpoint, gyro, p, integral,
                      std::clamp(p + integral, -limit, limit)});
      const double drive = k < late ? 0 : effectiveness * rows[k - late].command;
      q += period * (drive + wind) + (lag - lead) * (1 - decay) * (a - drive);
      a = drive + decay * (a - drive);
    }
    return rows;
  }

  std::string csv() const {
    std::string text = "time,setpoint,rate,command\n";
    for (const Row& row : fly())
      text += fmt::format("{:.6f},{:.5f},{:.5f},{:.6f}\n", row.time, row.setpoint, row.rate, row.command);
    return text;
  }

  /// As Betaflight 4.5 logs roll, on a quad X whose motors move by `mixer` times the command.
  std::string blackbox(double mixer = 1) const {
    std::string bytes = fmt::format(
        "H Product:Blackbox flight data recorder by Nicholas Sherlock\nH Data version:2\n"
        "H Field I "
        "name:loopIteration,time,axisP[0],axisI[0],setpoint[0],gyroADC[0],motor[0],motor[1],motor[2],motor[3]"
        "\n"
        "H Field I predictor:0,0,0,0,0,0,11,5,5,5\nH Field I encoding:1,1,0,0,0,0,1,0,0,0\n"
        "H Field P predictor:6,2,1,1,1,3,3,3,3,3\nH Field P encoding:9,0,0,0,0,0,0,0,0,0\n"
        "H Field G name:GPS_coord[0]\nH Field G predictor:0\nH Field G encoding:0\n"
        "H Firmware revision:Betaflight 4.5.1 (77d01ba3b) STM32F7X2\nH motorOutput:48,2047\nH looptime:125\n"
        "H pid_process_denom:{:g}\nH blackbox_high_resolution:1\nH rollPID:30,40,0\nH iterm_relax:0\n"
        "H gps_home:52123456\n",
        8000 / rate);
    const auto put = [&](long value) {
      for (; value > 127; value >>= 7) bytes += static_cast<char>(value | 128);
      bytes += static_cast<char>(value);
    };
    const auto put_signed = [&](long value) { put(value < 0 ? -2 * value - 1 : 2 * value); };
    std::array<long, 10> last{}, before{};
    long iteration = 0;
    for (const Row& row : fly()) {
      constexpr double kCounts = 1800 / std::numbers::pi;
      const long motor = std::clamp(std::lround(1999 * mixer * row.command), -999L, 999L);
      const std::array<long, 10> now{iteration,
                                     std::lround(1e6 * row.time) + 5000,
                                     std::lround(1000 * row.p),
                                     std::lround(1000 * row.i),
                                     std::lround(kCounts * row.setpoint),
                                     std::lround(kCounts * row.rate),
                                     1047 - motor,
                                     1047 - motor,
                                     1047 + motor,
                                     1047 + motor};
      const bool whole = iteration++ % 32 == 0;
      bytes += whole ? 'I' : 'P';
      for (size_t i = whole ? 0 : 1; i < now.size(); ++i) {
        if (whole && (i < 2 || i == 6)) {
          put(now[i] - (i == 6 ? 48 : 0));
        } else if (whole) {
          put_signed(now[i] - (i > 6 ? now[6] : 0));
        } else {
          put_signed(now[i] - (i == 1  ? 2 * last[i] - before[i]
                               : i < 5 ? last[i]
                                       : (last[i] + before[i]) / 2));
        }
      }
      before = whole ? now : last;
      last = now;
      if (whole) {
        bytes += 'G';
        put_signed(52123456);
      }
    }
    return bytes + std::string(
                       "E\xFF"
                       "End of log\0",
                       13);
  }

  /// As PX4 1.15 logs roll, with the padding at a record's end left out.
  /// The gyro is logged at every `gyro_step`-th sample.
  std::string ulog(long gyro_step = 1) const {
    std::string bytes("ULog\x01\x12\x35\x01\0\0\0\0\0\0\0\0", 16);
    const auto raw = [](auto value) {
      std::string text(sizeof value, '\0');
      std::memcpy(text.data(), &value, sizeof value);
      return text;
    };
    const auto message = [&](char letter, const std::string& body) {
      bytes += raw(static_cast<uint16_t>(body.size())) + letter + body;
    };
    const auto value = [&](char letter, const std::string& key, auto number) {
      message(letter, static_cast<char>(key.size()) + key + raw(number));
    };
    const std::array<std::string, 3> topics{"vehicle_rates_setpoint", "vehicle_angular_velocity",
                                            "vehicle_torque_setpoint"};
    message('F', topics[0] + ":uint64_t timestamp;float roll;float pitch;float yaw;uint8_t[4] _padding0;");
    for (size_t i = 1; i < 3; ++i)
      message('F',
              topics[i] + ":uint64_t timestamp;uint64_t timestamp_sample;float[3] xyz;uint8_t[4] _padding0;");
    value('I', "uint32_t ver_sw_release", uint32_t{0x010F00FF});
    value('P', "int32_t IMU_GYRO_RATEMAX", static_cast<int32_t>(rate));
    value('P', "float MC_ROLLRATE_P", static_cast<float>(kp));
    value('P', "float MC_ROLLRATE_I", static_cast<float>(ki));
    value('P', "float MC_ROLLRATE_D", 0.0F);
    value('P', "float LPE_LAT", 52.123456F);
    for (uint16_t id = 0; id < 3; ++id) message('A', '\0' + raw(id) + topics[id]);
    for (const Row& row : fly()) {
      const auto sampled = static_cast<uint64_t>(std::llround(1e6 * row.time)) + 5000;
      const auto three = [&](double first) { return raw(static_cast<float>(first)) + raw(0.0F) + raw(0.0F); };
      message('D', raw(uint16_t{0}) + raw(sampled) + three(row.setpoint));
      if (std::lround(row.time * rate) % gyro_step == 0)
        message('D', raw(uint16_t{1}) + raw(sampled + 200) + raw(sampled) + three(row.rate));
      message('D', raw(uint16_t{2}) + raw(sampled + 400) + raw(sampled) + three(row.command));
    }
    return bytes;
  }
};

}  // namespace roacert
