#include "proto/result/sweep_points.h"

#include <algorithm>

#include "proto/result/digest.h"

namespace roacert {

void add_digest(Json& point, const Json& digest) {
  const Json whole = write_digest(read_digest(digest));
  for (const auto& [key, value] : whole.members()) {
    if (key != "verdict") point[key] = digest.is_null() ? Json() : value;
  }
}

void rank_points(Json& points) {
  std::vector<std::tuple<int, double, size_t>> order;
  for (size_t index = 0; index < points.items().size(); ++index) {
    Json& point = points.items()[index];
    point["rank"] = nullptr;
    const Json& answer = point.at("answer");
    const int group = answer == "proved" ? 0 : answer == "open" ? 1 : 2;
    if (point.at("room").is_number()) order.emplace_back(group, -point.at("room").as_double(), index);
  }
  std::ranges::sort(order);
  for (size_t place = 0; place < order.size(); ++place)
    points.items()[std::get<2>(order[place])]["rank"] = place + 1;
}

}  // namespace roacert
