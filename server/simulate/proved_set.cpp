#include "server/simulate/proved_set.h"

#include <algorithm>
#include <limits>

#include "proto/certificate/level_set/context.h"
#include "server/simulate/certificate_view.h"

namespace roacert {

struct ProvedSet::Data {
  bool global = false;
  bool converges = false;
  std::optional<CertificateView> view;
  CompiledPolynomial lyapunov;
  double gamma = std::numeric_limits<double>::infinity();
  std::vector<CompiledPolynomial> faces;
  std::optional<ClaimedCells> cells;
  /// Stands in for a level set whose V is no function of the state.
  std::optional<Box> envelope;
  std::optional<Box> bounds;
  bool finite = false;

  void read_level_set(const Certificate& certificate, const LevelSet& set) {
    if (!set.is_determined(certificate.claim.expanded())) {
      if (set.gamma && set.envelope) envelope.emplace(set.envelope->claimed().box, set.envelope->shape);
      return;
    }
    const ExtendedLoop loop = set.extended(certificate.claim.expanded());
    view.emplace(loop, set.coordinates, set.signal_scales);
    lyapunov = CompiledPolynomial(set.lyapunov);
    if (set.gamma) gamma = to_double(*set.gamma);
    const Frame frame(loop, set.coordinates, set.signal_scales);
    Context context(frame);
    for (const Condition& condition : certificate.region) context.assume(condition);
    for (const Polynomial& face : context.given()) {
      // A condition on the next step's signals is no set of states that could be drawn beside the others.
      if (face.is_constant() || frame.is_successor(face.variables().back()) || face.constant() <= 0) continue;
      faces.emplace_back(Rational(1 / face.constant()) * face);
    }
  }
};

ProvedSet::ProvedSet(const Certificate& certificate) {
  const Claim& claim = certificate.claim;
  auto data = std::make_shared<Data>(Data{claim.is_global(), claim.converges()});
  if (claim.set) data->read_level_set(certificate, *claim.set);
  // Cells that are only bounded must not pass for part of a set that converges.
  data->finite = claim.is_finite();
  data->bounds = data->envelope;
  if (claim.transit && claim.transit->converges() == claim.converges()) {
    data->cells.emplace(claim.loop, *claim.transit);
    data->bounds.emplace(claim.transit->root.sides(claim.loop.state_count()));
  }
  data_ = std::move(data);
}

std::vector<bool> ProvedSet::contains(const std::vector<Point>& points) const {
  std::vector<bool> inside(points.size(), global());
  if (global()) return inside;
  const std::vector<double> values = has_lyapunov() ? lyapunov(points) : std::vector<double>();
  for (size_t k = 0; k < points.size(); ++k)
    inside[k] = (!values.empty() && values[k] <= gamma()) || in_cells(points[k]);
  return inside;
}

bool ProvedSet::global() const {
  return data_->global;
}

bool ProvedSet::is_finite() const {
  return data_->finite;
}

bool ProvedSet::converges() const {
  return data_->converges;
}

bool ProvedSet::has_cells() const {
  return data_->cells || data_->envelope;
}

bool ProvedSet::in_cells(const Point& point) const {
  return (data_->cells && data_->cells->contains(point)) ||
         (data_->envelope && data_->envelope->clamped(point) == point);
}

const Box& ProvedSet::cell_bounds() const {
  return data_->bounds.value();
}

bool ProvedSet::has_lyapunov() const {
  return data_->view.has_value();
}

double ProvedSet::gamma() const {
  return data_->gamma;
}

std::vector<double> ProvedSet::lyapunov(const std::vector<Point>& points) const {
  return data_->view.value().batch(points).evaluate(data_->lyapunov);
}

bool ProvedSet::has_region() const {
  return !data_->faces.empty();
}

std::vector<double> ProvedSet::region(const std::vector<Point>& points) const {
  const CertificateView::Batch batch = data_->view.value().batch(points);
  std::vector<double> least(points.size(), std::numeric_limits<double>::infinity());
  for (const CompiledPolynomial& face : data_->faces) {
    std::ranges::transform(least, batch.evaluate(face), least.begin(),
                           [](double a, double b) { return std::min(a, b); });
  }
  return least;
}

}  // namespace roacert
