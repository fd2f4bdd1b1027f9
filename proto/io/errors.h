#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace roacert {

/// The user's input is wrong: HTTP 4xx, exit code 2. A bug is a std::logic_error, and a mathematical
/// outcome is a value, never an exception of this type.
class InputError : public std::runtime_error {
 public:
  /// `pointer` is the RFC 6901 pointer of the field, empty for the whole document. `detail` gives the
  /// value and the rule that it breaks.
  InputError(std::string pointer, std::string detail)
      : std::runtime_error(pointer.empty() ? detail : pointer + ": " + detail),
        pointer_(std::move(pointer)),
        detail_(std::move(detail)) {}

  const std::string& pointer() const { return pointer_; }
  const std::string& detail() const { return detail_; }

 private:
  std::string pointer_;
  std::string detail_;
};

/// Exact arithmetic refused an operation that is past a stated limit of size. Readers turn it into an
/// InputError that names the field.
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace roacert
