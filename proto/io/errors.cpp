#include "proto/io/errors.h"

#include <utility>

namespace roacert {
namespace {

constexpr size_t kMostFaults = 20;

std::string text_of(const std::vector<Fault>& faults) {
  std::string text;
  for (const Fault& fault : faults) text += (text.empty() ? "" : " | ") + fault.text();
  return text;
}

}  // namespace

InputError::InputError(std::string pointer, std::string detail)
    : InputError(std::vector{Fault{std::move(pointer), std::move(detail)}}) {}

InputError::InputError(std::vector<Fault> faults)
    : std::runtime_error(text_of(faults)), faults_(std::move(faults)) {}

void Faults::add(Fault fault) {
  faults_.push_back(std::move(fault));
  if (faults_.size() == kMostFaults) raise();
}

void Faults::raise() const {
  if (!faults_.empty()) throw InputError(faults_);
}

}  // namespace roacert
