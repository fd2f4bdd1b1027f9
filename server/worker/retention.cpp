#include "server/worker/retention.h"

#include <algorithm>
#include <condition_variable>

#include "server/log/log.h"

namespace roacert {

std::jthread start_retention(Store& store, std::chrono::milliseconds age) {
  using namespace std::chrono_literals;
  return std::jthread([&store, age](const std::stop_token& stop) {
    std::mutex unshared;
    std::unique_lock lock(unshared);
    std::condition_variable_any pause;
    while (!stop.stop_requested()) {
      bool more = false;
      try {
        more = store.purge(age.count());
      } catch (const StoreError& error) {
        log::warning("cannot delete old jobs: {}", error.what());
      }
      // Even between batches it pauses, to let other writers in.
      pause.wait_for(lock, stop, more ? 20ms : std::clamp(age / 10, 100ms, 600'000ms), [] { return false; });
    }
  });
}

}  // namespace roacert
