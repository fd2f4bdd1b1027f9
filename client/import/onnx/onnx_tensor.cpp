#include "client/import/onnx/onnx_tensor.h"

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <bit>
#include <charconv>
#include <cmath>
#include <limits>
#include <map>

#include "client/import/network.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"

namespace roacert {
namespace {

using Proto = onnx::TensorProto;
using Folder = std::optional<std::filesystem::path>;

[[noreturn]] void refuse(const Proto& proto, std::string_view why) {
  throw InputError("", fmt::format("the tensor \"{}\" {}", proto.name(), why));
}

/// The bytes of one entry, for each type that can be read.
const std::map<int, size_t> kEntryBytes = {{Proto::DOUBLE, 8},   {Proto::FLOAT, 4}, {Proto::FLOAT16, 2},
                                           {Proto::BFLOAT16, 2}, {Proto::INT64, 8}, {Proto::INT32, 4},
                                           {Proto::INT16, 2},    {Proto::INT8, 1},  {Proto::UINT8, 1}};

double half_value(uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 0x1F);
  const auto fraction = static_cast<double>(bits & 0x3FF);
  if (exponent == 0x1F) return std::numeric_limits<double>::quiet_NaN();
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

double value_of(int type, uint64_t bits) {
  if (type == Proto::DOUBLE) return std::bit_cast<double>(bits);
  if (type == Proto::INT64) return static_cast<double>(static_cast<int64_t>(bits));
  if (type == Proto::INT32) return static_cast<int32_t>(bits);
  if (type == Proto::INT16) return static_cast<int16_t>(bits);
  if (type == Proto::INT8) return static_cast<int8_t>(bits);
  if (type == Proto::UINT8) return static_cast<uint8_t>(bits);
  if (type == Proto::FLOAT16) return half_value(bits);
  return std::bit_cast<float>(static_cast<uint32_t>(type == Proto::BFLOAT16 ? bits << 16 : bits));
}

std::string external_bytes(const Proto& proto, const Folder& folder, size_t length) {
  if (!folder) refuse(proto, "is stored in another file, which may not be opened here");
  std::string location;
  size_t offset = 0;
  for (const auto& entry : proto.external_data()) {
    const std::string& text = entry.value();
    if (entry.key() == "location") location = text;
    if (entry.key() == "offset" &&
        std::from_chars(text.data(), text.data() + text.size(), offset).ec != std::errc()) {
      refuse(proto, "has no valid offset");
    }
  }
  if (location.find('/') != std::string::npos || !std::filesystem::is_regular_file(*folder / location)) {
    refuse(proto, fmt::format("is stored in \"{}\", which must be a file beside the model", location));
  }
  const std::string bytes = read_bytes((*folder / location).string());
  return bytes.substr(std::min(offset, bytes.size()), length);
}

std::vector<double> stored_values(const Proto& proto, const Folder& folder, size_t count) {
  const int type = proto.data_type();
  if (!kEntryBytes.contains(type)) {
    refuse(proto,
           fmt::format("has the type {}, but must be floating point or a signed integer",
                       Proto::DataType_IsValid(type) ? Proto::DataType_Name(type) : std::to_string(type)));
  }
  std::vector<double> values(proto.float_data().begin(), proto.float_data().end());
  values.insert(values.end(), proto.double_data().begin(), proto.double_data().end());
  for (const int64_t value : proto.int64_data()) values.push_back(static_cast<double>(value));
  for (const int32_t bits : proto.int32_data()) values.push_back(value_of(type, static_cast<uint32_t>(bits)));

  const size_t size = kEntryBytes.at(type);
  const std::string raw = proto.data_location() == Proto::EXTERNAL
                              ? external_bytes(proto, folder, count * size)
                              : proto.raw_data();
  for (size_t at = 0; at + size <= raw.size(); at += size) {
    uint64_t bits = 0;  // little-endian
    for (size_t i = size; i-- > 0;) bits = bits << 8 | static_cast<unsigned char>(raw[at + i]);
    values.push_back(value_of(type, bits));
  }
  return values;
}

}  // namespace

bool is_floating_type(long type) {
  return type == Proto::DOUBLE || type == Proto::FLOAT || type == Proto::FLOAT16 || type == Proto::BFLOAT16;
}

Tensor read_tensor(const Proto& proto, const Folder& folder) {
  Tensor tensor{.whole = !is_floating_type(proto.data_type())};
  size_t count = 1;
  for (const int64_t dimension : proto.dims()) {
    if (dimension < 1 || static_cast<size_t>(dimension) > kMaxMatrixEntries / count) {
      refuse(proto, fmt::format("must have 1 to {} entries", kMaxMatrixEntries));
    }
    tensor.shape.push_back(static_cast<size_t>(dimension));
    count *= tensor.shape.back();
  }
  const std::vector<double> values = stored_values(proto, folder, count);
  if (values.size() != count)
    refuse(proto, fmt::format("has {} values, but its shape needs {}", values.size(), count));
  const std::string owner = fmt::format("the tensor \"{}\"", proto.name());
  for (const double value : values) tensor.values.push_back(exact_binary(value, owner));
  return tensor;
}

}  // namespace roacert
