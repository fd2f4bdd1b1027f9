#include "client/import/logs/fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

namespace roacert {
namespace {

/// Keeps a divisor from 0 on a log without noise, as a share of the signal's power.
constexpr double kLeastNoise = 1e-6;
constexpr double kTiny = 1e-30;

double hertz_of(size_t bin) {
  return static_cast<double>(kLowestHertz + bin);
}

/// The search's coordinates: log |effectiveness|, log lag, and the delay and the lead in units of 10 ms, so
/// that a step of 1 is large in each.
using Coordinates = std::array<double, 4>;
constexpr double kTimeUnit = 0.01;

Plant plant_at(const Coordinates& x, double sign) {
  return {std::copysign(std::exp(x[0]), sign), std::exp(x[1]), x[2] * kTimeUnit, x[3] * kTimeUnit};
}

/// The delay may reach 0.2 s, and the lead 2 s.
const Coordinates kLeast{-50, std::log(kShortestLag), 0, 0};
const Coordinates kMost{50, std::log(kLongestLag), 20, 200};

/// Solves a positive definite system, whose last column is its right side.
Coordinates solved(std::array<std::array<double, 5>, 4> rows) {
  for (size_t k = 0; k < 4; ++k) {
    for (size_t i = 0; i < 4; ++i) {
      const double factor = rows[i][k] / rows[k][k];
      for (size_t j = 0; j <= 4 && i != k; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  return {rows[0][4] / rows[0][0], rows[1][4] / rows[1][1], rows[2][4] / rows[2][2], rows[3][4] / rows[3][3]};
}

double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

Complex Plant::response(double hertz) const {
  const double w = 2 * std::numbers::pi * hertz;
  return effectiveness * Complex(1, w * lead) * std::polar(1.0, -w * delay) / Complex(1, w * lag);
}

Moments& Moments::operator+=(const Moments& other) {
  ru += other.ru;
  ry += other.ry;
  rr += other.rr;
  uu += other.uu;
  yy += other.yy;
  uy += other.uy;
  count += other.count;
  return *this;
}

double Moments::strength() const {
  const double explained = std::norm(ru) / (rr + kTiny);
  return explained * std::max(count - 1, 0.0) / (std::max(uu - explained, kLeastNoise * uu) + kTiny);
}

void add_to(Evidence& sum, const Evidence& part) {
  sum.resize(part.size());
  for (size_t k = 0; k < part.size(); ++k) sum[k] += part[k];
}

std::vector<Evidence> evidence_of(const std::vector<FlightWindow>& windows, const Plant* plant) {
  // A window mixes each frequency with its neighbours, where the plant differs. That would bias the lowest
  // bins, so the command's parts from there are scaled by that difference.
  std::vector<Complex> responses(windows.at(0).bins.size() + 2, 1);
  for (size_t k = 0; k < responses.size() && plant != nullptr; ++k)
    responses[k] = plant->response(hertz_of(k) - 1) + kTiny;
  const auto command_of = [&](const FlightWindow::Bin& bin, size_t k) {
    return bin.command + (responses[k] / responses[k + 1] - 1.0) * bin.below +
           (responses[k + 2] / responses[k + 1] - 1.0) * bin.above;
  };
  std::vector<double> misfits(windows.size(), 1);
  for (size_t i = 0; i < windows.size() && plant != nullptr; ++i) {
    const std::vector<FlightWindow::Bin>& bins = windows[i].bins;
    misfits[i] = kTiny;
    for (size_t k = 0; k < bins.size(); ++k)
      misfits[i] += std::norm(bins[k].acceleration - responses[k + 1] * command_of(bins[k], k));
  }
  // The calmer half all weigh about the same, or else seconds on the ground would outweigh the flight.
  std::vector<double> sorted = misfits;
  std::ranges::sort(sorted);
  std::vector<Evidence> all(windows.size());
  for (size_t i = 0; i < windows.size(); ++i) {
    const double w = 1 / (1 + misfits[i] / sorted[sorted.size() / 2]);
    for (size_t k = 0; k < windows[i].bins.size(); ++k) {
      const Complex r = windows[i].bins[k].setpoint;
      const Complex u = command_of(windows[i].bins[k], k);
      const Complex y = windows[i].bins[k].acceleration;
      all[i].push_back({w * std::conj(r) * u, w * std::conj(r) * y, w * std::norm(r), w * std::norm(u),
                        w * std::norm(y), w * std::conj(u) * y, 1});
    }
  }
  return all;
}

std::vector<double> PlantFit::residuals(const Evidence& evidence, const Plant& plant) const {
  std::vector<double> values;
  values.reserve(2 * bins_.size());
  for (const size_t k : bins_) {
    const Moments& m = evidence[k];
    const Complex g = plant.response(hertz_of(k));
    const double misfit = m.yy - 2 * (std::conj(g) * m.uy).real() + std::norm(g) * m.uu;
    const double variance = m.rr * (std::max(misfit, 0.0) + kLeastNoise * m.yy) / std::max(m.count, 1.0);
    const Complex value = (m.ry - g * m.ru) / std::sqrt(variance + kTiny);
    values.insert(values.end(), {value.real(), value.imag()});
  }
  return values;
}

double PlantFit::cost(const Evidence& evidence, const Plant& plant) const {
  const std::vector<double> values = residuals(evidence, plant);
  return inner(values, values);
}

Plant PlantFit::best(const Evidence& evidence) const {
  Plant start{1, 0.02};
  double least = std::numeric_limits<double>::infinity();
  for (const double lag : {0.004, 0.008, 0.015, 0.03, 0.06, 0.12, 0.25}) {
    for (const double delay : {0.0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.06}) {
      for (const double lead : with_lead_ ? std::vector{0.0, 0.01, 0.03, 0.1, 0.3} : std::vector{0.0}) {
        // The effectiveness is the mean of what each bin says, by its strength.
        Plant plant{1, lag, delay, lead};
        double weights = kTiny;
        double sum = 0;
        for (const size_t k : bins_) {
          const Moments& m = evidence[k];
          sum += m.strength() * (m.ry / (m.ru * plant.response(hertz_of(k)) + kTiny)).real();
          weights += m.strength();
        }
        plant.effectiveness = sum / weights;
        if (const double value = cost(evidence, plant); value < least)
          std::tie(least, start) = std::pair(value, plant);
      }
    }
  }
  return refined(evidence, start);
}

// By Levenberg and Marquardt. A coordinate that presses on its bound stays there.
Plant PlantFit::refined(const Evidence& evidence, const Plant& start, bool keep_lag) const {
  constexpr int kMostSteps = 60;
  constexpr double kProbe = 1e-6;
  constexpr double kSettled = 1e-7;
  const auto values_at = [&](const Coordinates& x) {
    return residuals(evidence, plant_at(x, start.effectiveness));
  };
  Coordinates x{std::log(std::abs(start.effectiveness) + kTiny), std::log(start.lag), start.delay / kTimeUnit,
                start.lead / kTimeUnit};
  std::vector<double> values = values_at(x);
  double damping = 1e-3;
  for (int step = 0; step < kMostSteps; ++step) {
    std::array<std::vector<double>, 4> slopes;
    for (size_t i = 0; i < 4; ++i) {
      Coordinates probe = x;
      probe[i] += kProbe;
      slopes[i] = values_at(probe);
      for (size_t k = 0; k < values.size(); ++k) slopes[i][k] = (slopes[i][k] - values[k]) / kProbe;
      const double uphill = inner(slopes[i], values);
      if ((i == 1 && keep_lag) || (i == 3 && !with_lead_) || (x[i] <= kLeast[i] && uphill > 0) ||
          (x[i] >= kMost[i] && uphill < 0))
        std::ranges::fill(slopes[i], 0);
    }
    std::array<std::array<double, 5>, 4> rows{};
    for (size_t i = 0; i < 4; ++i) {
      for (size_t j = 0; j < 4; ++j) rows[i][j] = inner(slopes[i], slopes[j]);
      rows[i][i] = rows[i][i] * (1 + damping) + kTiny;
      rows[i][4] = -inner(slopes[i], values);
    }
    Coordinates next = solved(rows);
    for (size_t i = 0; i < 4; ++i)
      next[i] = std::clamp(x[i] + std::clamp(next[i], -1.0, 1.0), kLeast[i], kMost[i]);
    std::vector<double> next_values = values_at(next);
    const double gain = 1 - inner(next_values, next_values) / inner(values, values);
    damping *= gain > 0 ? 0.2 : 10;
    if (gain > 0) std::tie(x, values) = std::pair(next, std::move(next_values));
    if (std::abs(gain) < kSettled) break;
  }
  return plant_at(x, start.effectiveness);
}

}  // namespace roacert
