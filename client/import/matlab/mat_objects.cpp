// After a header of 128 bytes, such a file is a row of elements: a type, a length and the data. A variable is
// an element, perhaps compressed, whose data are further elements:
//
//     a matrix, a cell or a struct:                 flags, dimensions, name
//     an object of a class written with classdef:   flags, name, "MCOS", class
//     an object of an older class:                  flags, dimensions, name, class
#include "client/import/matlab/mat_objects.h"

#include <hdf5.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <stdexcept>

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
    bool whole = true;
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
    return {tag, data, data.size() == length};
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

/// A file of version 7.3 is HDF5, with a link for each variable. MATLAB's own links start with '#'.
std::optional<MatDirectory> hdf5_directory(const std::string& path) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (file < 0) return std::nullopt;
  MatDirectory directory;
  const auto add = [](hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* names) -> herr_t {
    if (*name != '#') static_cast<std::vector<std::string>*>(names)->emplace_back(name);
    return 0;
  };
  const herr_t status = H5Literate(file, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &directory.names);
  H5Fclose(file);
  return status < 0 ? std::nullopt : std::optional(directory);
}

}  // namespace

std::optional<MatDirectory> mat_directory(const std::string& path, std::string_view bytes) {
  if (bytes.starts_with("MATLAB 7.3")) return hdf5_directory(path);
  if (bytes.size() < kMatHeaderBytes || !bytes.starts_with("MATLAB 5")) return std::nullopt;
  const bool little_endian = bytes[kMatHeaderBytes - 2] == 'I';
  MatDirectory directory;
  for (MatElements file(bytes.substr(kMatHeaderBytes), little_endian); !file.empty();) {
    MatElements::Element variable = file.next();
    if (!variable.whole) return std::nullopt;
    std::string inflated;
    if (variable.type == kCompressedElement) {
      inflated = inflated_start(variable.data);
      variable = MatElements(inflated, little_endian).next();
    }
    if (variable.type != kMatrixElement) return std::nullopt;
    MatElements parts(variable.data, little_endian);
    const uint32_t kind = parts.word(parts.next().data) & 0xFF;
    const std::string_view second = parts.next().data;
    const std::string_view third = parts.next().data;
    if (kind == kOpaqueClass || kind == kOldObjectClass) {
      directory.objects[std::string(kind == kOpaqueClass ? second : third)] = parts.next().data;
    } else if (!third.empty()) {  // the one without a name holds the objects' data
      directory.names.emplace_back(third);
    }
  }
  return directory;
}

MatCopy::MatCopy(std::string_view bytes, const std::vector<std::string>& without)
    : path_(std::filesystem::temp_directory_path() / "roacert-mat-XXXXXX") {
  const int descriptor = mkstemp(path_.data());
  if (descriptor < 0) throw std::runtime_error("cannot make a temporary file");
  close(descriptor);
  std::ofstream(path_, std::ios::binary) << bytes;
  const hid_t file = H5Fopen(path_.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
  if (file < 0) return;  // nor can the library open it
  for (const std::string& name : without) H5Ldelete(file, name.c_str(), H5P_DEFAULT);
  H5Fclose(file);
}

MatCopy::~MatCopy() {
  std::remove(path_.c_str());
}

}  // namespace roacert
