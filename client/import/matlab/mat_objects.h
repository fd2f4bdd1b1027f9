#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// What a MATLAB file holds. The library that reads the matrices does not name an object, and stops listing
/// at the first variable that it cannot read.
struct MatDirectory {
  std::vector<std::string> names;              ///< of all variables but the objects
  std::map<std::string, std::string> objects;  ///< such as an `ss`, each with its class
};

/// Of a file of version 5 to 7.3. Nothing for an older one, or one that is cut off or damaged.
std::optional<MatDirectory> mat_directory(const std::string& path, std::string_view bytes);

/// A temporary copy of a file of version 7.3 without some of its variables, as the library cannot get past
/// one that it fails to read.
class MatCopy {
 public:
  MatCopy(std::string_view bytes, const std::vector<std::string>& without);
  ~MatCopy();
  MatCopy(const MatCopy&) = delete;
  MatCopy& operator=(const MatCopy&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace roacert
