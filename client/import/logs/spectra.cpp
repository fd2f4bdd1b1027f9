#include "client/import/logs/spectra.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roacert {
namespace {

/// Above it, a log that keeps every n-th sample mostly shows the motors' noise.
constexpr int kHighestHertz = 25;
/// Points a second. Ten to the period of the highest frequency are plenty.
constexpr int kFinestGrid = 250;
/// A longer log adds nothing to an estimate: this is over two hours.
constexpr size_t kMostWindows = 16'000;

struct GridPoint {
  double setpoint = 0, command = 0, rate = 0;
};

/// Transforms seconds of the grid. The rate is differenced first, as the plant's integrator would leak from
/// low frequencies into all others.
class Transform {
 public:
  Transform(int points, int highest) : points_(points) {
    constexpr double kTurn = 2 * std::numbers::pi;
    for (int hertz = kLowestHertz - 1; hertz <= highest + 1; ++hertz) {
      for (int i = 0; i < points; ++i)
        kernels_.push_back(std::polar(2.0 / points, -kTurn * hertz * i / points));
    }
    // A central difference has the gain sin(w h) / h where a derivative has w.
    for (int hertz = kLowestHertz; hertz <= highest; ++hertz)
      slopes_.push_back(kTurn * hertz / (2 * std::sin(kTurn * hertz / points)));
  }

  /// It also reads the points before and after the second.
  std::vector<FlightWindow::Bin> operator()(const GridPoint* first) const {
    std::vector<FlightWindow::Bin> plain(slopes_.size() + 2);
    for (size_t k = 0; k < plain.size(); ++k) {
      for (int i = 0; i < points_; ++i) {
        const Complex kernel = kernels_[k * points_ + i];
        plain[k].setpoint += kernel * first[i].setpoint;
        plain[k].command += kernel * first[i].command;
        plain[k].acceleration += kernel * (first[i + 1].rate - first[i - 1].rate);
      }
    }
    // The Hann window takes half of each neighbour from a plain bin.
    std::vector<FlightWindow::Bin> bins(slopes_.size());
    for (size_t k = 0; k < bins.size(); ++k) {
      const auto hann = [&](Complex FlightWindow::Bin::*signal) {
        return plain[k + 1].*signal - (plain[k].*signal + plain[k + 2].*signal) / 2.0;
      };
      bins[k] = {hann(&FlightWindow::Bin::setpoint), hann(&FlightWindow::Bin::command),
                 slopes_[k] * hann(&FlightWindow::Bin::acceleration), -plain[k].command / 2.0,
                 -plain[k + 2].command / 2.0};
    }
    return bins;
  }

 private:
  int points_;
  std::vector<double> slopes_;
  std::vector<Complex> kernels_;
};

/// Each point is a mean over its cell. All signals pass the same filter, so their ratios stay as they were.
GridPoint cell_mean(FlightCursor& cursor, double start, double width, int parts) {
  GridPoint mean;
  for (int part = 0; part < parts; ++part) {
    const Flight::Sample sample = cursor.at(start + width * part / parts);
    mean.setpoint += sample.setpoint / static_cast<double>(parts);
    mean.command += sample.command / static_cast<double>(parts);
    mean.rate += sample.rate / static_cast<double>(parts);
  }
  return mean;
}

/// The share of the second's samples that have the status. `first` moves on to that second.
double share_with(Flight::Status status, const Flight& flight, double start, size_t& first) {
  while (flight.samples[first].time < start) ++first;
  size_t count = 0;
  size_t last = first;
  for (; last < flight.samples.size() && flight.samples[last].time < start + 1; ++last)
    count += flight.statuses[last] == status ? 1 : 0;
  return static_cast<double>(count) / static_cast<double>(std::max<size_t>(last - first, 1));
}

}  // namespace

double log_rate_of(const Flight& flight) {
  constexpr size_t kLookedAt = 10'000;
  // A step of several samples evens out the jitter of a clock.
  constexpr size_t kSpan = 8;
  const auto& samples = flight.samples;
  std::vector<double> steps;
  for (size_t i = kSpan; i < samples.size(); i += 1 + samples.size() / kLookedAt)
    steps.push_back(samples[i].time - samples[i - kSpan].time);
  if (steps.empty()) return 0;
  std::ranges::sort(steps);
  return kSpan / steps[steps.size() / 2];
}

Flight::Sample FlightCursor::at(double time) {
  while (index_ + 2 < samples_.size() && samples_[index_ + 1].time <= time) ++index_;
  const Flight::Sample& a = samples_[index_];
  const Flight::Sample& b = samples_[index_ + 1];
  const auto share = static_cast<float>(std::clamp((time - a.time) / (b.time - a.time), 0.0, 1.0));
  const auto between = [&](float from, float to) { return from + share * (to - from); };
  return {time, between(a.setpoint, b.setpoint), between(a.rate, b.rate), between(a.command, b.command),
          between(a.feedback, b.feedback)};
}

std::vector<std::pair<size_t, size_t>> unbroken_stretches(const Flight& flight, double log_rate) {
  // A straight line bridges a lost sample or two, or a tenth of the shortest period that is used.
  const double longest = std::max(3.5 / log_rate, 0.1 / kHighestHertz);
  std::vector<std::pair<size_t, size_t>> stretches;
  const auto& samples = flight.samples;
  for (size_t first = 0, last = 0; first < samples.size(); first = ++last) {
    while (last + 1 < samples.size() && samples[last + 1].time - samples[last].time < longest) ++last;
    if (last > first) stretches.emplace_back(first, last);
  }
  return stretches;
}

Spectra spectra_of(const Flight& flight) {
  // The command is still the plant's input through a brief touch of a limit, nearly.
  constexpr double kToleratedShare = 0.05;
  constexpr double kMostParts = 64;
  Spectra spectra{.log_rate = log_rate_of(flight)};
  const int points = 2 * static_cast<int>(std::lround(std::min<double>(spectra.log_rate, kFinestGrid) / 2));
  if (points < 4 * kLowestHertz) return spectra;
  const int parts = static_cast<int>(std::min(std::ceil(spectra.log_rate / points - 0.05), kMostParts));
  const Transform transform(points, std::min(kHighestHertz, points / 4));
  FlightCursor cursor(flight);
  size_t sample = 0;
  for (const auto& [first, last] : unbroken_stretches(flight, spectra.log_rate)) {
    const double start = flight.samples[first].time;
    const auto cells = static_cast<size_t>((flight.samples[last].time - start) * points);
    const auto time_of = [&](size_t cell) { return start + static_cast<double>(cell) / points; };
    std::vector<GridPoint> grid;
    for (size_t from = 1; from + points < cells && spectra.windows.size() < kMostWindows;
         from += points / 2) {
      while (grid.size() <= from + points)
        grid.push_back(cell_mean(cursor, time_of(grid.size()), 1.0 / points, std::max(parts, 1)));
      if (share_with(Flight::Status::grounded, flight, time_of(from), sample) > 0) {
        ++spectra.grounded;
      } else if (share_with(Flight::Status::saturated, flight, time_of(from), sample) > kToleratedShare) {
        ++spectra.saturated;
      } else {
        if (share_with(Flight::Status::idling, flight, time_of(from), sample) > 0.5) ++spectra.idling;
        spectra.windows.push_back({time_of(from), transform(&grid[from])});
      }
    }
  }
  return spectra;
}

}  // namespace roacert
