#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace roacert {

/// Connections that are open and that no thread is using.
template <typename Link>
class IdleConnections {
 public:
  /// Null if there is none.
  std::unique_ptr<Link> take() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return nullptr;
    std::unique_ptr<Link> link = std::move(idle_.back());
    idle_.pop_back();
    return link;
  }

  /// Keeps a few, and closes the rest.
  void give(std::unique_ptr<Link> link) {
    const std::lock_guard lock(mutex_);
    if (idle_.size() < 8) idle_.push_back(std::move(link));
  }

 private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<Link>> idle_;
};

}  // namespace roacert
