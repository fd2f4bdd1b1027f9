#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// Where a number lies in a topic's records.
struct UlogField {
  enum class Type { float32, uint64, byte };
  size_t offset = 0;
  Type type = Type::float32;

  /// NaN if the record ends before it.
  double operator()(std::string_view record) const;
};

/// A ULog file: after 16 bytes, messages of a 16-bit length, a letter and a body. The first ones give the
/// topics' formats and the parameters, and the rest are mostly records.
class UlogMessages {
 public:
  /// Walks the whole file once.
  explicit UlogMessages(std::string_view bytes);

  /// As they were at the start.
  const std::map<std::string, std::string>& parameters() const { return parameters_; }
  const std::vector<std::string>& changed_parameters() const { return changed_; }
  /// The value of ver_sw_release: a byte each for major, minor, patch and kind.
  std::optional<uint32_t> release() const { return release_; }
  size_t damaged_bytes() const { return damaged_; }
  bool is_cut_off() const { return cut_off_; }

  /// The entry `index` of a field of the topic.
  std::optional<UlogField> field(const std::string& topic, const std::string& name, size_t index = 0) const;
  /// Visits the records of the topic's first instance.
  void for_each(const std::string& topic, const std::function<void(std::string_view)>& visit) const;

 private:
  struct Subscription {
    std::string topic;
    bool first_instance = false;
    size_t bytes = 0;  ///< of a record with its padding; 0 if its format is not known
  };

  size_t size_of(const std::string& type, int depth) const;
  /// Whether a message can start here; if `strictly`, only a record of a known topic can.
  bool is_plausible(size_t at, bool strictly) const;
  void take(char letter, std::string_view body);
  void take_value(char letter, std::string_view body);

  std::string_view bytes_;
  std::map<std::string, std::vector<std::string>> formats_;  ///< each field as "float[3] xyz"
  mutable std::map<std::string, size_t> sizes_;
  std::map<uint16_t, Subscription> subscriptions_;
  std::vector<std::string_view> stretches_;  ///< of whole messages
  std::map<std::string, std::string> parameters_;
  std::vector<std::string> changed_;
  std::optional<uint32_t> release_;
  size_t damaged_ = 0;
  bool cut_off_ = false;
};

}  // namespace roacert
