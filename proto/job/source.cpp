#include "proto/job/source.h"

#include <fmt/core.h>

#include "proto/io/field.h"
#include "proto/io/strings.h"
#include "proto/job/firmware_gains.h"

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

/// The sentences are true only while the model has the plant that the log gave it.
std::vector<std::string> estimated_texts(const Field& source, const Json& document) {
  std::vector<std::string> texts = source_texts(source, "estimated");
  const auto plant = source.optional("plant");
  if (!plant || texts.empty()) return texts;
  std::vector<std::string> changed;
  for (const auto& [name, then] : plant->members()) {
    const Json& now = document.at("model").at("parameters").at(name);
    const auto same = [&, &then = then](const char* end) { return now.at(end) == then.json().at(end); };
    if (now.is_object() ? !same("min") || !same("max") : now != then.json())
      changed.push_back(abridged(name, 64));
  }
  if (!changed.empty()) {
    texts[0] = fmt::format(
        "The job was given another {} than the flight log gave it, so it is no longer about "
        "the plants that the log supports.",
        abridged(join(changed, ", "), 400));
  }
  return texts;
}

}  // namespace

Source read_source(const Json& document) {
  if (document.at("source").is_null()) return {};
  const Field source(document.at("source"), "/source");
  source.allow_keys({"files", "not_modelled", "estimated", "plant", "gains"});
  read_firmware_gains(document);
  return {source_texts(source, "files"), source_texts(source, "not_modelled"),
          estimated_texts(source, document)};
}

Json source_json(const Source& source) {
  Json json = Json::object(
      {{"files", Json::array_of(source.files)}, {"not_modelled", Json::array_of(source.not_modelled)}});
  if (!source.estimated.empty()) json["estimated"] = Json::array_of(source.estimated);
  return json;
}

}  // namespace roacert
