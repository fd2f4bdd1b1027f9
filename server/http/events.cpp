#include "server/http/routes.h"

namespace roacert::routes {

Response event_stream(const std::string& topic, std::chrono::milliseconds pause, std::function<Json()> look) {
  auto next = [look = std::move(look), sent = std::string()]() mutable -> Events {
    try {
      const Json status = look();
      std::string data = status.dump();
      if (data == sent) return {};
      sent = std::move(data);
      const bool last = status.at("state") != "queued" && status.at("state") != "running";
      return {(last ? "event: end\ndata: " : "event: progress\ndata: ") + sent + "\n\n", last};
    } catch (const Problem& problem) {
      return {"event: gone\ndata: " + problem.json().dump() + "\n\n", true};
    } catch (const StoreError&) {
      return {};  // The stream outlasts a restart of the database.
    }
  };
  return {.content_type = "text/event-stream",
          .headers = {{"X-Accel-Buffering", "no"}},
          .follow = Follow{.topic = topic, .pause = pause, .stream = std::move(next)}};
}

}  // namespace roacert::routes
