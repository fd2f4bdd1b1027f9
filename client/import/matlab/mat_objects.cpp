// After a header of 128 bytes, such a file is a row of elements: a type, a length and the data. A variable is
// an element, perhaps compressed, whose data are further elements:
//
//     an object of a class written with classdef:   flags, name, "MCOS", class
//     an object of an older class:                  flags, dimensions, name, class
#include "client/import/matlab/mat_objects.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace roacert {
namespace {

constexpr size_t kMatHeaderBytes = 128;
constexpr uint32_t kMatrixElement = 14;
constexpr uint32_t kCompressedElement = 15;
constexpr uint32_t kOldObjectClass = 3;
constexpr uint32_t kOpaqueClass = 17;

class MatElements {
 public:
  struct Element {
    uint32_t type;
    std::string_view data;  ///< as much of it as there is
  };

  MatElements(std::string_view bytes, bool little_endian) : rest_(bytes), little_endian_(little_endian) {}

  bool empty() const { return rest_.empty(); }

  uint32_t word(std::string_view bytes) const {
    uint32_t value = 0;
    for (size_t i = 0; bytes.size() >= 4 && i < 4; ++i)
      value = value << 8 | static_cast<unsigned char>(bytes[little_endian_ ? 3 - i : i]);
    return value;
  }

  Element next() {
    const uint32_t tag = word(take(4));
    // Up to four bytes of data share the tag's eight.
    if (tag >> 16 != 0) return {tag & 0xFFFF, take(4).substr(0, tag >> 16)};
    const size_t length = word(take(4));
    const std::string_view data = take(length);
    if (tag != kCompressedElement) take((8 - length % 8) % 8);
    return {tag, data};
  }

 private:
  std::string_view take(size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
  bool little_endian_;
};

std::string inflated_start(std::string_view data) {
  // Room for the flags and three names of MATLAB's 63 characters.
  std::array<Bytef, 512> start{};
  uLongf length = start.size();
  // It fills what room there is, and then reports that there was too little.
  uncompress(start.data(), &length, reinterpret_cast<const Bytef*>(data.data()), data.size());
  return {start.begin(), start.begin() + static_cast<ptrdiff_t>(std::min<size_t>(length, start.size()))};
}

}  // namespace

std::map<std::string, std::string> mat_objects(std::string_view bytes) {
  std::map<std::string, std::string> objects;
  if (bytes.size() < kMatHeaderBytes || !bytes.starts_with("MATLAB 5")) return objects;
  const bool little_endian = bytes[kMatHeaderBytes - 2] == 'I';
  for (MatElements file(bytes.substr(kMatHeaderBytes), little_endian); !file.empty();) {
    MatElements::Element variable = file.next();
    std::string inflated;
    if (variable.type == kCompressedElement) {
      inflated = inflated_start(variable.data);
      variable = MatElements(inflated, little_endian).next();
    }
    if (variable.type != kMatrixElement) continue;
    MatElements parts(variable.data, little_endian);
    const uint32_t kind = parts.word(parts.next().data) & 0xFF;
    if (kind != kOpaqueClass && kind != kOldObjectClass) continue;
    const std::string_view second = parts.next().data;
    const std::string_view third = parts.next().data;
    objects[std::string(kind == kOpaqueClass ? second : third)] = parts.next().data;
  }
  return objects;
}

}  // namespace roacert
