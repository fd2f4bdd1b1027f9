#include "proto/job/source.h"

#include <fmt/core.h>

#include "proto/io/field.h"

namespace roacert {
namespace {

std::vector<std::string> source_texts(const Field& source, std::string_view key) {
  // Every result repeats the list.
  constexpr size_t kListBytes = 100'000;
  const auto list = source.optional(key);
  if (!list) return {};
  std::vector<std::string> texts;
  size_t bytes = 0;
  for (const Field& item : list->items()) {
    texts.push_back(item.string());
    if (texts.back().find('\0') != std::string::npos) item.fail("must not hold a NUL");
    bytes += texts.back().size() + 1;
    if (bytes > kListBytes) list->fail(fmt::format("may have {} bytes at most", kListBytes));
  }
  return texts;
}

}  // namespace

Source read_source(const Json& document) {
  if (document.at("source").is_null()) return {};
  const Field source(document.at("source"), "/source");
  source.allow_keys({"files", "not_modelled", "estimated"});
  return {source_texts(source, "files"), source_texts(source, "not_modelled"),
          source_texts(source, "estimated")};
}

Json source_json(const Source& source) {
  Json json = Json::object(
      {{"files", Json::array_of(source.files)}, {"not_modelled", Json::array_of(source.not_modelled)}});
  if (!source.estimated.empty()) json["estimated"] = Json::array_of(source.estimated);
  return json;
}

}  // namespace roacert
