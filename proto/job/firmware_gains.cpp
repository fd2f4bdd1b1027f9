#include "proto/job/firmware_gains.h"

#include <fmt/core.h>

#include "proto/expression/number.h"
#include "proto/expression/rounding.h"
#include "proto/io/field.h"

namespace roacert {
namespace {

const std::vector<std::string_view> kGainKinds = {"real", "whole", "at_most"};

std::optional<std::string> setting_text(const FirmwareGain& gain, const Json& value) {
  // The firmware keeps single precision.
  constexpr int kFloatDigits = 9;
  if (!value.is_number() && !value.is_string()) return std::nullopt;
  Rounder rounder;
  const Rational setting = read_quantity(Field(value), "", rounder) / gain.unit;
  if (gain.kind == FirmwareGain::Kind::real) return exact_decimal(round_significant(setting, kFloatDigits));
  if (setting < 0 || (gain.kind == FirmwareGain::Kind::whole && setting.get_den() != 1)) return std::nullopt;
  return Integer(setting.get_num() / setting.get_den()).get_str();
}

}  // namespace

std::vector<FirmwareGain> read_firmware_gains(const Json& document) {
  const Json& list = document.at("source").at("gains");
  if (list.is_null()) return {};
  std::vector<FirmwareGain> gains;
  for (const Field& item : Field(list, "/source/gains").items()) {
    item.allow_keys({"parameter", "line", "unit", "kind"});
    gains.push_back({item.required("parameter").string(), item.required("line").string(),
                     read_number(item.required("unit")),
                     static_cast<FirmwareGain::Kind>(item.required("kind").choice(kGainKinds))});
    if (gains.back().unit <= 0) item.required("unit").fail("must be positive");
    const std::string& line = gains.back().line;
    if (line.find("{}") == std::string::npos || line.find_first_of("\r\n") != std::string::npos)
      item.required("line").fail("must be one line, with {} for the value");
  }
  return gains;
}

Json firmware_gains_json(const std::vector<FirmwareGain>& gains) {
  Json list = Json::array();
  for (const FirmwareGain& gain : gains) {
    list.push_back(Json::object({{"parameter", gain.parameter},
                                 {"line", gain.line},
                                 {"unit", number_json(gain.unit)},
                                 {"kind", kGainKinds[static_cast<size_t>(gain.kind)]}}));
  }
  return list;
}

std::optional<Rational> firmware_step(const Json& document, const std::string& parameter) {
  for (const FirmwareGain& gain : read_firmware_gains(document)) {
    if (gain.parameter == parameter && gain.kind == FirmwareGain::Kind::whole) return gain.unit;
  }
  return std::nullopt;
}

std::string firmware_lines(const Json& document, const std::vector<std::string>& parameters) {
  const std::vector<FirmwareGain> gains = read_firmware_gains(document);
  std::string text;
  for (const std::string& parameter : parameters) {
    const Json& value = document.at("model").at("parameters").at(parameter);
    std::string lines;
    bool exact = true;
    for (const FirmwareGain& gain : gains) {
      if (gain.parameter != parameter) continue;
      const std::optional<std::string> setting = setting_text(gain, value);
      exact = exact && setting;
      lines += std::string(gain.line).replace(gain.line.find("{}"), 2, setting.value_or("")) + "\n";
    }
    text += exact && !lines.empty() ? lines
                                    : fmt::format("# No setting gives {} = {}.\n", parameter, value.dump());
  }
  return text;
}

}  // namespace roacert
