#include "client/import/logs/blackbox_frames.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

enum Encoding {
  signed_bytes = 0,
  unsigned_bytes = 1,
  negated_14_bits = 3,
  up_to_eight = 6,
  three_tagged = 7,
  four_tagged = 8,
  absent = 9
};
constexpr std::array<int, 7> kEncodings{signed_bytes, unsigned_bytes, negated_14_bits, up_to_eight,
                                        three_tagged, four_tagged,    absent};
enum Predictor {
  previous = 1,
  straight_line = 2,
  average = 3,
  least_throttle = 4,
  first_motor = 5,
  middle_pulse = 8,
  battery_reference = 9,
  least_motor = 11
};

/// Indiflight logs about 180.
constexpr size_t kMostFields = 400;
/// A group of fields is read whole, even if the header lists only its first.
constexpr size_t kLargestGroup = 8;

int32_t sign_extended(uint32_t value, int bits) {
  return static_cast<int32_t>(value << (32 - bits)) >> (32 - bits);
}

[[noreturn]] void refuse_header(const std::string& why) {
  throw InputError("", "the blackbox log's header is cut off or damaged: " + why);
}

}  // namespace

BlackboxFrames::BlackboxFrames(std::string_view recording) : bytes_(recording) {
  constexpr size_t kMostLines = 2000;
  while (bytes_.substr(at_).starts_with("H ") && header_.size() < kMostLines) {
    const std::string_view line = bytes_.substr(at_, bytes_.find('\n', at_) - at_).substr(2);
    at_ = std::min(at_ + line.size() + 3, bytes_.size());
    const size_t colon = line.find(':');
    if (colon != std::string_view::npos && at_ < bytes_.size())
      header_[std::string(line.substr(0, colon))] = trim(line.substr(colon + 1));
  }
  if (!header_.contains("Field I name")) refuse_header("it names no fields");
  if (setting("Data version", 0) != 2) refuse_header("only its data version 2 is read");
  names_ = split(header_.at("Field I name"), ',', kMostFields + 1);
  const std::optional<size_t> clock = field("time");
  if (!clock) refuse_header("it has no field for the time");
  time_field_ = *clock;
  motor_field_ = field("motor[0]").value_or(0);
  for (const char letter : {'I', 'P', 'S', 'G', 'H'}) {
    const auto names = header_.find(fmt::format("Field {} name", letter == 'P' ? 'I' : letter));
    if (names != header_.end())
      layouts_[letter] = layout_of(letter, split(names->second, ',', kMostFields + 1).size());
  }
  const auto base = [&](const std::string& name) {
    return static_cast<int32_t>(std::clamp(setting(name, 0), 0.0, 1e6));
  };
  bases_ = {{least_throttle, base("minthrottle")},
            {middle_pulse, 1500},
            {battery_reference, base("vbatref")},
            {least_motor, base("motorOutput")}};
  fresh_ = last_ = before_last_ = std::vector<int32_t>(kMostFields + kLargestGroup);
}

BlackboxFrames::Layout BlackboxFrames::layout_of(char letter, size_t count) const {
  if (count > kMostFields) refuse_header(fmt::format("it has over {} fields", kMostFields));
  const auto list = [&](const char* kind) {
    const std::string name = fmt::format("Field {} {}", letter, kind);
    std::vector<int> codes;
    for (const std::string& text : split(header_.contains(name) ? header_.at(name) : "", ',', count + 1))
      std::from_chars(text.data(), text.data() + text.size(), codes.emplace_back(-1));
    if (codes.size() != count || std::ranges::count(codes, -1) > 0)
      refuse_header(fmt::format("\"{}\" must list {} numbers", name, count));
    return codes;
  };
  Layout layout{list("encoding"), list("predictor")};
  for (const int code : layout.encodings) {
    if (std::ranges::count(kEncodings, code) == 0)
      refuse_header(fmt::format("the encoding {} is not known", code));
  }
  return layout;
}

double BlackboxFrames::setting(const std::string& name, double usual, size_t index) const {
  const auto line = header_.find(name);
  if (line == header_.end()) return usual;
  const std::vector<std::string> items = split(line->second, ',', index + 1);
  double value = usual;
  if (index < items.size())
    std::from_chars(items[index].data(), items[index].data() + items[index].size(), value);
  return std::isfinite(value) ? value : usual;
}

std::optional<size_t> BlackboxFrames::field(const std::string& name) const {
  const auto found = std::ranges::find(names_, name);
  return found == names_.end() ? std::nullopt : std::optional<size_t>(found - names_.begin());
}

uint32_t BlackboxFrames::unsigned_number() {
  uint32_t value = 0;
  for (int shift = 0; shift < 32; shift += 7) {
    const uint32_t part = byte();
    value |= (part & 0x7F) << shift;
    if (part < 0x80) return value;
  }
  malformed_ = true;
  return 0;
}

int32_t BlackboxFrames::signed_number() {
  const uint32_t zigzag = unsigned_number();
  return static_cast<int32_t>(zigzag >> 1 ^ -(zigzag & 1));
}

/// The first two bits choose 2, 4 or 6 bits for each, or else the next six give each 1 to 4 bytes.
void BlackboxFrames::read_three(int32_t* values) {
  const uint32_t lead = byte();
  const uint32_t second = lead >> 6 == 1 ? byte() : 0;
  for (int i = 0; i < 3; ++i) {
    if (lead >> 6 == 0) {
      values[i] = sign_extended(lead >> (4 - 2 * i), 2);
    } else if (lead >> 6 == 1) {
      values[i] = sign_extended((lead << 8 | second) >> (8 - 4 * i), 4);
    } else if (lead >> 6 == 2) {
      values[i] = sign_extended(i == 0 ? lead : byte(), 6);
    } else {
      const int bits = 8 * (1 + static_cast<int>(lead >> 2 * i & 3));
      uint32_t value = 0;
      for (int shift = 0; shift < bits; shift += 8) value |= uint32_t{byte()} << shift;
      values[i] = sign_extended(value, bits);
    }
  }
}

/// Two bits for each choose 0, 1, 2 or 4 half bytes.
void BlackboxFrames::read_four(int32_t* values) {
  const uint32_t sizes = byte();
  uint32_t pair = 0;
  bool half_left = false;
  for (int i = 0; i < 4; ++i) {
    const int halves = (1 << (sizes >> 2 * i & 3)) / 2;
    uint32_t value = 0;
    for (int k = 0; k < halves; ++k, half_left = !half_left) {
      if (!half_left) pair = byte();
      value = value << 4 | (half_left ? pair & 15 : pair >> 4);
    }
    values[i] = halves == 0 ? 0 : sign_extended(value, 4 * halves);
  }
}

void BlackboxFrames::read_fields(const Layout& layout) {
  const std::vector<int>& encodings = layout.encodings;
  for (size_t i = 0; i < encodings.size();) {
    int32_t* const values = &fresh_[i];
    size_t count = 1;
    switch (encodings[i]) {
      case signed_bytes:
        *values = signed_number();
        break;
      case unsigned_bytes:
        *values = static_cast<int32_t>(unsigned_number());
        break;
      case negated_14_bits:
        *values = -sign_extended(unsigned_number(), 14);
        break;
      case three_tagged:
        read_three(values);
        count = 3;
        break;
      case four_tagged:
        read_four(values);
        count = 4;
        break;
      case up_to_eight: {
        while (count < kLargestGroup && i + count < encodings.size() && encodings[i + count] == up_to_eight)
          ++count;
        const uint32_t present = count == 1 ? 1 : byte();
        for (size_t k = 0; k < count; ++k) values[k] = (present >> k & 1) != 0 ? signed_number() : 0;
        break;
      }
      default:
        *values = 0;
    }
    i += count;
  }
}

void BlackboxFrames::read_event() {
  enum Event { beep = 0, adjustment = 13, resume = 14, disarm = 15, flight_mode = 30, end = 255 };
  const int event = byte();
  if (event == beep || event == disarm) {
    unsigned_number();
  } else if (event == resume || event == flight_mode) {
    unsigned_number();
    unsigned_number();
  } else if (event == adjustment) {
    adjusted_ = true;
    const bool is_float = byte() >= 0x80;
    if (is_float) {
      at_ += sizeof(float);
    } else {
      signed_number();
    }
  } else {
    has_end_ = event == end && bytes_.substr(at_).starts_with("End of log");
    malformed_ = !has_end_;
  }
}

bool BlackboxFrames::read_frame(char letter) {
  const auto starts_frame = [&](char c) { return c == 'E' || layouts_.contains(c); };
  if (!starts_frame(letter)) return false;
  malformed_ = false;
  letter == 'E' ? read_event() : read_fields(layouts_.at(letter));
  return has_end_ || (!malformed_ && at_ < bytes_.size() && starts_frame(bytes_[at_]));
}

void BlackboxFrames::add_predictions(const Layout& layout) {
  for (size_t i = 0; i < layout.predictors.size(); ++i) {
    int64_t guess = 0;
    switch (const int predictor = layout.predictors[i]) {
      case 0:
        break;
      case previous:
        guess = last_[i];
        break;
      case straight_line:
        guess = 2 * int64_t{last_[i]} - before_last_[i];
        break;
      case average:
        guess = (int64_t{last_[i]} + before_last_[i]) / 2;
        break;
      case first_motor:
        guess = fresh_[motor_field_];
        break;
      default:  // The others count the loop's iterations or place a GPS fix, and neither is used.
        if (const auto base = bases_.find(predictor); base != bases_.end()) guess = base->second;
    }
    fresh_[i] = static_cast<int32_t>(fresh_[i] + guess);
  }
}

// After a pause or damage, an I frame's time may have jumped. Then the next one must bear it out.
bool BlackboxFrames::accept(char letter) {
  constexpr uint32_t kLongestStep = 1'000'000;
  if (letter == 'P' && !in_step_) return false;
  add_predictions(layouts_.at(letter));
  const auto clock = static_cast<uint32_t>(fresh_[time_field_]);
  const auto follows = [&](const std::optional<uint32_t>& earlier) {
    return earlier && clock != *earlier && clock - *earlier < kLongestStep;
  };
  in_step_ = !clock_ || follows(clock_) || (letter == 'I' && follows(doubted_clock_));
  if (letter == 'I') doubted_clock_ = in_step_ ? std::nullopt : std::optional(clock);
  if (!in_step_) return false;
  if (clock_) microseconds_ += std::min(clock - *clock_ - 1, kLongestStep) + 1;
  clock_ = clock;
  std::swap(before_last_, last_);
  std::swap(last_, fresh_);
  if (letter == 'I') before_last_ = last_;
  return true;
}

bool BlackboxFrames::next() {
  while (at_ < bytes_.size() && !has_end_) {
    const size_t start = at_;
    const char letter = bytes_[at_++];
    const bool wanted = !searching_ || letter == 'I' || bytes_.substr(start).starts_with("E\xFF");
    searching_ = !wanted || !read_frame(letter);
    if (searching_) {
      in_step_ = false;
      at_ = start + 1;
      // Flash memory that was never written is all ones.
      if (letter != '\xFF') ++damaged_;
    } else if (letter == 'I' || letter == 'P') {
      if (accept(letter)) return true;
      damaged_ += at_ - start;
    }
  }
  return false;
}

}  // namespace roacert
