#include "client/remote/event_stream.h"

#include <stdexcept>
#include <utility>

#include "proto/io/strings.h"

namespace roacert {

std::vector<EventStream::Event> EventStream::feed(std::string_view bytes) {
  constexpr size_t kEventLimit = size_t{64} << 20;
  std::vector<Event> events;
  for (size_t end = bytes.find('\n'); end != std::string_view::npos; end = bytes.find('\n')) {
    const std::string line = trimmed(std::exchange(pending_, {}).append(bytes.substr(0, end)));
    bytes.remove_prefix(end + 1);
    if (line.starts_with("event:")) event_.name = trimmed(line.substr(6));
    if (line.starts_with("data:")) event_.data += trimmed(line.substr(5)) + '\n';
    if (line.empty() && !event_.data.empty()) events.push_back(event_);
    if (line.empty()) event_ = {};
  }
  pending_ += bytes;
  if (pending_.size() + event_.data.size() > kEventLimit)
    throw std::runtime_error("the server sent an event of over 64 MB");
  return events;
}

}  // namespace roacert
