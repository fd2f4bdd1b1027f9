#include "server/simulate/certificate_view.h"

#include <algorithm>
#include <stdexcept>

namespace roacert {

CertificateView::CertificateView(const Loop& loop, const Matrix& coordinates,
                                 const std::vector<Rational>& signal_scales)
    : dynamics_(loop) {
  const std::optional<Matrix> inverse = coordinates.inverse();
  if (!inverse) throw std::logic_error("singular coordinates");
  const int n = loop.state_count();
  to_state_.assign(n, std::vector<double>(n));
  for (int i = 0; i < n; ++i) {
    RealPolynomial row;
    for (int j = 0; j < n; ++j) {
      to_state_[i][j] = to_double(coordinates(i, j));
      if ((*inverse)(i, j) != 0) row.emplace_back(Monomial::variable(j), to_double((*inverse)(i, j)));
    }
    from_physical_.emplace_back(row);
  }
  for (int j = 0; j < loop.signal_count(); ++j) {
    from_physical_.emplace_back(RealPolynomial{{Monomial::variable(n + j), 1 / to_double(signal_scales[j])}});
  }
}

std::vector<double> CertificateView::variables(const Point& x, const Realisation& realisation) const {
  const std::vector<double> physical = dynamics_.variables(x, realisation);
  std::vector<double> values(physical.size());
  for (size_t i = 0; i < values.size(); ++i) values[i] = from_physical_[i](physical);
  return values;
}

CertificateView::Batch CertificateView::batch(const std::vector<Point>& points,
                                              const Realisation& realisation) const {
  Batch result{points.size()};
  std::vector<Lanes> physical(from_physical_.size(), Lanes{});
  for (size_t first = 0; first < points.size(); first += kLanes) {
    for (size_t i = 0; i < to_state_.size(); ++i) {
      for (size_t k = 0; k < kLanes; ++k)
        physical[i][k] = first + k < points.size() ? points[first + k][i] : 0;
    }
    dynamics_.complete(physical, realisation);
    std::vector<Lanes>& block = result.blocks.emplace_back();
    block.reserve(physical.size());
    for (const CompiledPolynomial& variable : from_physical_) block.push_back(variable(physical));
  }
  return result;
}

std::vector<double> CertificateView::Batch::evaluate(const CompiledPolynomial& polynomial) const {
  std::vector<double> values;
  values.reserve(blocks.size() * kLanes);
  for (const std::vector<Lanes>& block : blocks) {
    const Lanes lanes = polynomial(block);
    values.insert(values.end(), lanes.begin(), lanes.end());
  }
  values.resize(size);
  return values;
}

}  // namespace roacert
