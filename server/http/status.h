// Records of the store as the API shows them.
#pragma once

#include "proto/io/json.h"
#include "server/queue/records.h"

namespace roacert {

/// Without its result.
Json job_json(const JobRecord& job);
/// Without its points.
Json sweep_json(const SweepRecord& sweep);
Json point_json(const JobRecord& job, size_t index);

/// One page of a list, from `records` that hold one more than `limit` if there is another page.
template <typename Record>
Json page_json(const char* key, const std::vector<Record>& records, std::int64_t limit,
               Json (*show)(const Record&)) {
  const size_t count = std::min(records.size(), static_cast<size_t>(limit));
  Json page = Json::object({{key, Json::array()}, {"next_cursor", nullptr}});
  for (size_t i = 0; i < count; ++i) page[key].push_back(show(records[i]));
  if (count < records.size()) page["next_cursor"] = std::to_string(records[count - 1].sequence);
  return page;
}

}  // namespace roacert
