#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// Splits server-sent events out of bytes that arrive in any pieces.
class EventStream {
 public:
  struct Event {
    std::string name;
    std::string data;
  };

  /// The events that these bytes complete.
  std::vector<Event> feed(std::string_view bytes);

 private:
  std::string pending_;
  Event event_;
};

}  // namespace roacert
