#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "client/cli/arguments.h"

namespace roacert {

/// Writes the whole file or, on failure, leaves the old one as it was.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Writes to the file that --out names, or to standard output. A folder gets `default_name`.
void deliver(const Arguments& arguments, std::string_view default_name, std::string_view bytes);

/// Creates the folder that `option` names. Throws InputError if it cannot be written to.
std::filesystem::path writable_folder(const Arguments& arguments, std::string_view option);

/// "certificate.json" or "certificate-<whole number>.json".
bool is_certificate_name(std::string_view name);

/// Such a certificate of a clearance's gain or delay, the job of one, or a tuned job.
bool is_further_name(std::string_view name);

/// "tube-<requirement>.svg".
bool is_tube_name(std::string_view name);

/// The folder of --out, if any. Opening it removes what an earlier run of the same kind left there, so
/// that no old certificate stands beside a new result; other files stay. The --out of `tune` may instead
/// name a file, which gets the tuned job and nothing else.
class OutputFolder {
 public:
  enum class Kind { job, sweep };

  OutputFolder(const Arguments& arguments, Kind kind);
  explicit operator bool() const { return !path_.empty(); }
  bool takes_pictures() const { return !path_.empty() && !only_tuned_job_; }
  void write(const std::map<std::string, std::string>& files);
  /// Tells the reader of a summary what was written.
  void print_files() const;

 private:
  bool is_ours(std::string_view name) const;

  Kind kind_;
  bool only_tuned_job_ = false;
  std::filesystem::path path_;
  std::vector<std::string> written_;
};

}  // namespace roacert
