#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace roacert {

/// One thing that is wrong with a user's input.
struct Fault {
  std::string pointer;  ///< of the field, by RFC 6901; empty for the whole document
  std::string detail;   ///< the value, and the rule that it breaks

  std::string text() const { return pointer.empty() ? detail : pointer + ": " + detail; }
};

/// The user's input is wrong: HTTP 4xx, exit code 2. A bug is a std::logic_error, and a mathematical
/// outcome is a value, never an exception of this type.
class InputError : public std::runtime_error {
 public:
  InputError(std::string pointer, std::string detail);
  /// At least one.
  explicit InputError(std::vector<Fault> faults);

  const std::vector<Fault>& faults() const { return faults_; }
  /// Of the first fault.
  const std::string& pointer() const { return faults_.front().pointer; }
  const std::string& detail() const { return faults_.front().detail; }

 private:
  std::vector<Fault> faults_;
};

/// Gathers the faults of fields that do not depend on each other, so that a user can mend them all at once.
class Faults {
 public:
  /// Runs `read`, keeps what it finds wrong, and says whether there was nothing. With many faults it throws
  /// them at once, which bounds the work and the message.
  template <typename Read>
  bool check(Read read) {
    try {
      read();
      return true;
    } catch (const InputError& error) {
      for (const Fault& fault : error.faults()) add(fault);
      return false;
    }
  }

  void add(Fault fault);
  /// Throws an InputError if there are any.
  void raise() const;

 private:
  std::vector<Fault> faults_;
};

/// Exact arithmetic refused an operation that is past a stated limit of size. Readers turn it into an
/// InputError that names the field.
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace roacert
