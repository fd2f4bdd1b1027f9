#include "server/queue/changes.h"

namespace roacert {

Changes::Subscription::Subscription(Changes& changes, const std::string& topic, std::function<void()> notice)
    : changes_(changes) {
  const std::lock_guard lock(changes_.mutex_);
  entry_ = changes_.listeners_.emplace(topic, std::move(notice));
}

Changes::Subscription::~Subscription() {
  const std::lock_guard lock(changes_.mutex_);
  changes_.listeners_.erase(entry_);
}

void Changes::publish(const std::string& name) {
  const std::lock_guard lock(mutex_);
  auto [entry, end] = name == topic::kEverything ? std::pair(listeners_.begin(), listeners_.end())
                                                 : listeners_.equal_range(name);
  for (; entry != end; ++entry) entry->second();
}

}  // namespace roacert
