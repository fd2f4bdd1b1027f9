#include "server/http/scene_cache.h"

#include "proto/job/stored_job.h"
#include "proto/result/json.h"
#include "server/http/routes.h"
#include "server/pictures/scene.h"

namespace roacert {

std::shared_ptr<const Scene> SceneCache::get(Store& store, const std::string& id) {
  constexpr size_t capacity = 16;
  std::unique_lock lock(mutex_);
  for (auto entry = recent_.begin(); entry != recent_.end(); ++entry) {
    if (entry->first != id) continue;
    recent_.splice(recent_.begin(), recent_, entry);
    return entry->second;
  }
  lock.unlock();
  auto scene =
      std::make_shared<const Scene>(read_stored_job(Json::parse(routes::find_file(store, id, "job.json"))),
                                    read_result(Json::parse(routes::find_file(store, id, "result.json"))),
                                    store.file(id, "certificate.json").value_or(""));
  lock.lock();
  recent_.emplace_front(id, scene);
  if (recent_.size() > capacity) recent_.pop_back();
  return scene;
}

}  // namespace roacert
