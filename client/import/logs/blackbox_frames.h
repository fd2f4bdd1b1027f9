#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// Decodes one recording of a blackbox log: lines "H name:value", and then frames that each start with a
/// letter. An I frame stands alone, and a P frame is a difference from those before it. A frame has no length
/// and no checksum, so it is believed if a frame's letter follows it and its time fits.
class BlackboxFrames {
 public:
  /// Reads the header. Throws InputError.
  explicit BlackboxFrames(std::string_view recording);

  const std::map<std::string, std::string>& header() const { return header_; }
  /// One of the numbers that a line of the header lists.
  double setting(const std::string& name, double usual, size_t index = 0) const;
  /// The place in `values` of a field of the I and P frames.
  std::optional<size_t> field(const std::string& name) const;

  /// Moves to the next I or P frame that can be believed; false at the end.
  bool next();
  const std::vector<int32_t>& values() const { return last_; }
  /// Since the first frame, in s.
  double time() const { return static_cast<double>(microseconds_) / 1e6; }

  size_t damaged_bytes() const { return damaged_; }
  bool has_end() const { return has_end_; }
  /// Whether the pilot changed a setting in flight.
  bool was_adjusted() const { return adjusted_; }

 private:
  struct Layout {
    std::vector<int> encodings;
    std::vector<int> predictors;
  };

  Layout layout_of(char letter, size_t count) const;
  uint8_t byte() { return at_++ < bytes_.size() ? bytes_[at_ - 1] : 0; }
  uint32_t unsigned_number();
  int32_t signed_number();
  void read_three(int32_t* values);
  void read_four(int32_t* values);
  void read_fields(const Layout& layout);
  void read_event();
  /// Whether the frame is well formed, and a frame's letter follows it.
  bool read_frame(char letter);
  void add_predictions(const Layout& layout);
  bool accept(char letter);

  std::string_view bytes_;
  size_t at_ = 0;
  std::map<std::string, std::string> header_;
  std::vector<std::string> names_;
  std::map<char, Layout> layouts_;
  std::map<int, int32_t> bases_;  ///< by predictor, for those that add a constant
  size_t time_field_ = 0;
  size_t motor_field_ = 0;

  std::vector<int32_t> fresh_, last_, before_last_;
  bool malformed_ = false;
  bool in_step_ = false;  ///< whether P frames have something to start from
  bool searching_ = false;
  std::optional<uint32_t> clock_;          ///< of the last frame that was believed
  std::optional<uint32_t> doubted_clock_;  ///< of the last I frame that was not
  uint64_t microseconds_ = 0;
  size_t damaged_ = 0;
  bool has_end_ = false;
  bool adjusted_ = false;
};

}  // namespace roacert
