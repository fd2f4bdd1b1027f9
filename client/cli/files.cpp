#include "client/cli/files.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "client/cli/terminal.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {

namespace fs = std::filesystem;

void write_file(const fs::path& path, std::string_view bytes) {
  // A device, a pipe or a link is written through, not replaced.
  std::error_code error;
  const fs::file_status status = fs::symlink_status(path, error);
  const bool replace = !fs::exists(status) || fs::is_regular_file(status);
  const fs::path draft = replace ? fs::path(fmt::format("{}.{}.part", path.string(), getpid())) : path;
  std::ofstream file(draft, std::ios::binary);
  if (!file) {
    throw InputError(
        "", fmt::format("cannot write {}: {}", path.string(), std::generic_category().message(errno)));
  }
  file.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  file.close();
  if (!file) {
    const int cause = errno;
    if (replace) fs::remove(draft, error);
    throw std::system_error(cause, std::generic_category(), "cannot write " + path.string());
  }
  if (replace) fs::rename(draft, path);
}

void deliver(const Arguments& arguments, std::string_view default_name, std::string_view bytes) {
  fs::path path = arguments.text("--out", "-");
  if (path == "-") return write_output(bytes);
  std::error_code ignored;
  if (!path.has_filename() || fs::is_directory(path, ignored)) {
    path = writable_folder(arguments, "--out") / default_name;
  }
  write_file(path, bytes);
}

fs::path writable_folder(const Arguments& arguments, std::string_view option) {
  fs::path path = arguments.text(option);
  std::error_code error;
  fs::create_directories(path, error);
  if (!error && access(path.c_str(), W_OK | X_OK) != 0) error.assign(errno, std::generic_category());
  if (error) {
    throw InputError("", fmt::format("{} is \"{}\", which is no folder to write in: {}", option,
                                     path.string(), error.message()));
  }
  return path;
}

bool is_certificate_name(std::string_view name) {
  if (name == "certificate.json") return true;
  constexpr std::string_view kStart = "certificate-";
  if (!name.starts_with(kStart)) return false;
  const size_t end = name.find_first_not_of("0123456789", kStart.size());
  return end != std::string_view::npos && end > kStart.size() && name.substr(end) == ".json";
}

bool is_further_name(std::string_view name) {
  for (const std::string_view kind : {"-gain", "-delay"}) {
    const size_t at = name.find(kind);
    if (at == std::string_view::npos || at != name.find('-')) continue;
    const std::string own = std::string(name).erase(at, kind.size());
    if (own == "job.json" || is_certificate_name(own)) return true;
  }
  return name == "job-tuned.json";
}

bool is_tube_name(std::string_view name) {
  return name.starts_with("tube-") && name.ends_with(".svg") && name.find('/') == std::string_view::npos;
}

OutputFolder::OutputFolder(const Arguments& arguments, Kind kind) : kind_(kind) {
  if (!arguments.has("--out")) return;
  const fs::path given = arguments.text("--out");
  const fs::path ending = given.extension();
  only_tuned_job_ = arguments.command().name == "tune" &&
                    (ending == ".json" || ending == ".yaml" || ending == ".yml") && !fs::is_directory(given);
  if (only_tuned_job_) {
    if (given.has_parent_path() && !fs::is_directory(given.parent_path()))
      throw InputError("", fmt::format("--out is {}, but there is no folder {}", given.string(),
                                       given.parent_path().string()));
    path_ = given;
    return;
  }
  path_ = writable_folder(arguments, "--out");
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    // The job may be one that an earlier run wrote here, such as job-tuned.json.
    std::error_code no_such_file;
    if (fs::equivalent(entry.path(), arguments.text("JOB"), no_such_file)) continue;
    if (is_ours(entry.path().filename().string())) fs::remove(entry.path());
  }
}

bool OutputFolder::is_ours(std::string_view name) const {
  if (kind_ == Kind::sweep) return name == "sweep.csv" || name == "sweep.json" || name == "junit.xml";
  return is_tube_name(name) || name == "result.json" || name == "slice.svg" || name == "bode.svg" ||
         name == "nichols.svg" || name == "report.html" || is_certificate_name(name) || is_further_name(name);
}

void OutputFolder::write(const std::map<std::string, std::string>& files) {
  if (path_.empty()) return;
  for (const auto& [name, bytes] : files) {
    if (!is_ours(name)) throw std::runtime_error(fmt::format("\"{}\" is no file of a result", name));
    if (only_tuned_job_ && name != "job-tuned.json") continue;
    write_file(only_tuned_job_ ? path_ : path_ / name, bytes);
    written_.push_back(name);
  }
}

void OutputFolder::print_files() const {
  if (!written_.empty() && only_tuned_job_) return print_entry("Tuned job", path_.string());
  if (!written_.empty()) print_entry("Files", fmt::format("in {}: {}", path_.string(), join(written_, ", ")));
}

}  // namespace roacert
