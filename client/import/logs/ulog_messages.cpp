#include "client/import/logs/ulog_messages.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <limits>

#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr size_t kUlogHeaderBytes = 16;
constexpr size_t kMessageHeaderBytes = 3;
constexpr size_t kLongestMessage = 65'535;
/// Of formats, topics or parameters. PX4 has about 2,000 parameters.
constexpr size_t kMostNames = 20'000;

uint64_t little_endian(std::string_view bytes, size_t at, size_t count) {
  uint64_t value = 0;
  while (count-- > 0) value = value << 8 | static_cast<uint8_t>(bytes[at + count]);
  return value;
}

/// "float[3] xyz", taken apart.
struct Declaration {
  std::string type;
  size_t count = 1;
  std::string name;

  explicit Declaration(std::string_view text) {
    const size_t gap = std::min(text.find(' '), text.size());
    const size_t bracket = std::min(text.find('['), gap);
    type = text.substr(0, bracket);
    name = trim(text.substr(gap));
    if (bracket < gap) std::from_chars(text.data() + bracket + 1, text.data() + gap, count);
    count = std::min(count, kLongestMessage);
  }
};

}  // namespace

double UlogField::operator()(std::string_view record) const {
  const size_t size = type == Type::uint64 ? 8 : type == Type::float32 ? 4 : 1;
  if (offset + size > record.size()) return std::numeric_limits<double>::quiet_NaN();
  const uint64_t bits = little_endian(record, offset, size);
  return type == Type::float32 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                               : static_cast<double>(bits);
}

UlogMessages::UlogMessages(std::string_view bytes) : bytes_(bytes) {
  size_t at = std::min(kUlogHeaderBytes, bytes.size());
  while (at < bytes.size()) {
    const size_t start = at;
    while (is_plausible(at, false)) {
      const std::string_view body = bytes.substr(at + kMessageHeaderBytes, little_endian(bytes, at, 2));
      take(bytes[at + 2], body);
      at += kMessageHeaderBytes + body.size();
    }
    if (at > start) stretches_.push_back(bytes.substr(start, at - start));
    const size_t fault = at;
    while (at < bytes.size() && !is_plausible(at, true)) ++at;
    cut_off_ = at == bytes.size() && at > fault && at - fault < kLongestMessage;
    if (!cut_off_) damaged_ += at - fault;
  }
}

bool UlogMessages::is_plausible(size_t at, bool strictly) const {
  // A record may lack the padding at its end.
  constexpr size_t kMostPadding = 7;
  if (at + kMessageHeaderBytes > bytes_.size()) return false;
  const char letter = bytes_[at + 2];
  const size_t length = little_endian(bytes_, at, 2);
  if (at + kMessageHeaderBytes + length > bytes_.size()) return false;
  if (letter != 'D')
    return !strictly && std::string_view("ABCFILMOPQRS").find(letter) != std::string_view::npos;
  if (length < 2) return false;
  const auto known =
      subscriptions_.find(static_cast<uint16_t>(little_endian(bytes_, at + kMessageHeaderBytes, 2)));
  if (known == subscriptions_.end() || known->second.bytes == 0) return !strictly;
  return length - 2 <= known->second.bytes && length - 2 + kMostPadding >= known->second.bytes;
}

void UlogMessages::take(char letter, std::string_view body) {
  if (letter == 'F' && formats_.size() < kMostNames && body.find(':') != std::string_view::npos) {
    const size_t colon = body.find(':');
    formats_.emplace(body.substr(0, colon), split(body.substr(colon + 1), ';'));
  } else if (letter == 'A' && body.size() > 3) {
    const std::string topic(body.substr(3));
    subscriptions_.emplace(little_endian(body, 1, 2), Subscription{topic, body[0] == 0, size_of(topic, 0)});
  } else if ((letter == 'P' || letter == 'I') && !body.empty()) {
    take_value(letter, body);
  }
}

/// The length of a declaration, that declaration, and the value.
void UlogMessages::take_value(char letter, std::string_view body) {
  const size_t length = static_cast<uint8_t>(body[0]);
  if (body.size() != 1 + length + 4) return;
  const Declaration key(body.substr(1, length));
  const auto bits = static_cast<uint32_t>(little_endian(body, 1 + length, 4));
  if (letter == 'I' && key.name == "ver_sw_release") release_ = bits;
  if (letter == 'I' || parameters_.size() == kMostNames) return;
  const std::string text = key.type == "float" ? fmt::format("{}", std::bit_cast<float>(bits))
                                               : std::to_string(static_cast<int32_t>(bits));
  const auto [first, is_new] = parameters_.emplace(key.name, text);
  if (!is_new && first->second != text && changed_.size() < kMostNames) changed_.push_back(key.name);
}

size_t UlogMessages::size_of(const std::string& type, int depth) const {
  constexpr int kDeepest = 8;
  static const std::map<std::string, size_t> plain{
      {"int8_t", 1},  {"uint8_t", 1},  {"bool", 1},  {"char", 1},    {"int16_t", 2},  {"uint16_t", 2},
      {"int32_t", 4}, {"uint32_t", 4}, {"float", 4}, {"int64_t", 8}, {"uint64_t", 8}, {"double", 8}};
  if (const auto found = plain.find(type); found != plain.end()) return found->second;
  if (const auto found = sizes_.find(type); found != sizes_.end()) return found->second;
  const auto format = formats_.find(type);
  if (format == formats_.end() || depth == kDeepest) return 0;
  sizes_[type] = 0;  // for a format that holds itself
  size_t size = 0;
  for (const std::string& text : format->second) {
    const Declaration part(text);
    size = std::min(size + part.count * size_of(part.type, depth + 1), kLongestMessage);
  }
  return sizes_[type] = size;
}

std::optional<UlogField> UlogMessages::field(const std::string& topic, const std::string& name,
                                             size_t index) const {
  using enum UlogField::Type;
  static const std::map<std::string, UlogField::Type> types{
      {"float", float32}, {"uint64_t", uint64}, {"bool", byte}};
  const auto format = formats_.find(topic);
  if (format == formats_.end()) return std::nullopt;
  size_t offset = 0;
  for (const std::string& text : format->second) {
    const Declaration part(text);
    const size_t size = size_of(part.type, 0);
    if (part.name == name && index < part.count && types.contains(part.type))
      return UlogField{offset + index * size, types.at(part.type)};
    offset += part.count * size;
  }
  return std::nullopt;
}

void UlogMessages::for_each(const std::string& topic,
                            const std::function<void(std::string_view)>& visit) const {
  const auto wanted = std::ranges::find_if(subscriptions_, [&](const auto& each) {
    return each.second.first_instance && each.second.topic == topic;
  });
  if (wanted == subscriptions_.end()) return;
  for (const std::string_view stretch : stretches_) {
    for (size_t at = 0; at < stretch.size();) {
      const std::string_view body = stretch.substr(at + kMessageHeaderBytes, little_endian(stretch, at, 2));
      if (stretch[at + 2] == 'D' && little_endian(body, 0, 2) == wanted->first) visit(body.substr(2));
      at += kMessageHeaderBytes + body.size();
    }
  }
}

}  // namespace roacert
