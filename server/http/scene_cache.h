#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string>

namespace roacert {

struct Scene;
class Store;

/// The last few jobs that were drawn, compiled and parsed, so that a slider redraws at once. A done job
/// never changes, so an entry is never stale.
class SceneCache {
 public:
  /// The job must be done.
  std::shared_ptr<const Scene> get(Store& store, const std::string& id);

 private:
  std::mutex mutex_;
  std::list<std::pair<std::string, std::shared_ptr<const Scene>>> recent_;
};

}  // namespace roacert
