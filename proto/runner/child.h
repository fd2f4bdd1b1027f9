#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace roacert {

/// Owns a file descriptor; -1 for none.
class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  int get() const { return fd_; }

 private:
  int fd_;
};

/// A program in a process group of its own, with no descriptor and no secret of its parent. The group is
/// killed with this object, and the program with the thread that started it.
class Child {
 public:
  /// Starts it with `input` as all of its standard input. Throws std::system_error.
  Child(const std::filesystem::path& program, const std::vector<std::string>& arguments,
        std::string_view input);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Appends new standard output to `output`, waiting up to `milliseconds` for some, for the program's
  /// end or for `wake` to be readable. False once the program has ended and its output is read.
  bool read(std::string& output, int milliseconds, int wake = -1);
  /// Kills whatever still runs, and gives the program's wait status.
  int finish();

  /// The end of its standard error.
  const std::string& diagnostics() const { return diagnostics_; }
  /// Memory in use by the program and its descendants. An address-space limit would not do: OpenBLAS and
  /// the sanitizers reserve far more than they touch.
  size_t resident_bytes() const;

 private:
  bool ended() const;

  pid_t pid_ = -1;
  std::optional<int> status_;
  Descriptor output_, errors_, end_;
  std::string diagnostics_;
};

}  // namespace roacert
