// Turns uploaded settings, logs, networks or MATLAB files into a job. The libraries that read such files can
// crash or hang on a damaged one, so they run in roacert-import, a process that can be killed.
#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "proto/io/field.h"
#include "proto/io/stopwatch.h"
#include "proto/io/strings.h"
#include "proto/runner/child.h"
#include "proto/runner/runner.h"
#include "server/http/crypto.h"
#include "server/http/query.h"
#include "server/http/routes.h"

namespace roacert::routes {
namespace {

/// The largest file that fits in a request imports in seconds, and in a fraction of this memory.
constexpr double kImportSeconds = 30;
constexpr size_t kImportBytes = size_t{1} << 30;

/// A folder that only this user can open, deleted with this object.
class UploadFolder {
 public:
  UploadFolder() {
    std::string name = std::filesystem::temp_directory_path() / "roacert-import-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a folder for an upload");
    path_ = name;
  }
  ~UploadFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  UploadFolder(const UploadFolder&) = delete;
  UploadFolder& operator=(const UploadFolder&) = delete;

  std::string path_of(const std::string& name) const { return path_ / name; }

  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream file(path_of(name), std::ios::binary);
    if (!(file << bytes << std::flush)) throw Problem(507, "storage_full", "there is no room for the upload");
    return path_of(name);
  }

  std::string read(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(path_of(name)).rdbuf();
    return text.str();
  }

  /// The text with this folder's files called by their names alone.
  std::string without_path(std::string text) const {
    const std::string prefix = path_of("");
    for (size_t at = 0; (at = text.find(prefix, at)) != std::string::npos;) text.erase(at, prefix.size());
    return text;
  }

 private:
  std::filesystem::path path_;
};

/// The importer quotes the file's name, so it is kept as far as it is harmless. It never starts with a dot,
/// which leaves such names to our own files.
std::string harmless_name(std::string name) {
  constexpr size_t kLongest = 100;
  if (name.size() > kLongest) name.erase(0, name.size() - kLongest);
  const auto odd = [](unsigned char c) { return c > 'z' || (std::isalnum(c) == 0 && c != '.' && c != '-'); };
  std::replace_if(name.begin(), name.end(), odd, '_');
  return name.empty() || name[0] == '.' ? "upload" + name : name;
}

/// Writes a member's "content" under its "name", and returns the path.
std::string write_upload(const Field& file, const UploadFolder& folder) {
  const std::optional<std::string> bytes = from_base64(file.required("content").string());
  if (!bytes) file.required("content").fail("must be the file's bytes in Base64");
  const std::string name = harmless_name(file.required("name").string());
  if (std::filesystem::exists(folder.path_of(name))) file.required("name").fail("another file has that name");
  return folder.write(name, *bytes);
}

/// The files, as words of a command line.
std::vector<std::string> upload_arguments(const Field& body, const UploadFolder& folder) {
  constexpr size_t kMostFiles = 32;
  std::vector<std::string> words{write_upload(body, folder)};
  for (const auto& [key, prefix] : {std::pair{"layers", ""}, {"includes", "--include="}, {"log", "--log="}}) {
    const auto given = body.optional(key);
    if (!given) continue;
    for (const Field& file : std::string_view(key) == "log" ? std::vector{*given} : given->items()) {
      if (words.size() == kMostFiles)
        given->fail(fmt::format("an import may have {} files at most", kMostFiles));
      file.allow_keys({"name", "content"});
      words.push_back(prefix + write_upload(file, folder));
    }
  }
  return words;
}

/// None of these options names a file.
void add_import_options(const Field& options, std::vector<std::string>& arguments) {
  options.allow_keys({"axis", "attitude", "target", "profile", "actuators", "trim", "ignore", "network",
                      "output", "activation", "continuous", "map", "set", "envelope", "firmware", "recording",
                      "all-ranges", "requirement"});
  for (const auto& [name, option] : options.members()) {
    if (name == "attitude" || name == "continuous" || name == "all-ranges") {
      if (option.boolean()) arguments.push_back("--" + name);
      continue;
    }
    for (const Field& value : option.json().is_array() ? option.items() : std::vector{option}) {
      const std::string& text = value.string();
      if (text.empty() || text.find('\0') != std::string::npos)
        value.fail("must be a word of a command line");
      arguments.push_back(fmt::format("--{}={}", name, text));
    }
  }
  // A command line has a limit, and starting a program with a longer one would fail as if the server were at
  // fault.
  constexpr size_t kLongestOptions = 16'000;
  if (options.json().dump().size() > kLongestOptions)
    options.fail(fmt::format("must be at most {} bytes", kLongestOptions));
}

/// What the importer prints.
std::string run_importer(const std::vector<std::string>& arguments, const UploadFolder& folder,
                         const std::stop_token& abandoned) {
  constexpr int kWatchMilliseconds = 20;
  Child importer(find_program("roacert-import"), arguments, "");
  const Stopwatch running;
  std::string output;
  while (importer.read(output, kWatchMilliseconds)) {
    if (abandoned.stop_requested()) throw Problem::unavailable("the import was given up");
    if (running.seconds() > kImportSeconds || importer.resident_bytes() > kImportBytes ||
        output.size() > 4 * kLargestBody) {
      throw InputError(
          "", fmt::format(
                  "the file cannot be read within {:g} s and {} MB; try `roacert import` on your own machine",
                  kImportSeconds, kImportBytes >> 20));
    }
  }
  const int status = importer.finish();
  if (status == 0) return output;
  if (!WIFEXITED(status)) throw InputError("", "the file's reader crashed; the file may be damaged");
  const std::string message = folder.without_path(trimmed(importer.diagnostics()));
  constexpr std::string_view kSpeaker = "roacert: ";
  throw InputError("", message.substr(message.starts_with(kSpeaker) ? kSpeaker.size() : 0));
}

}  // namespace

Response import_file(Service& /*service*/, const Request& request) {
  const Query none(request, {});
  const Json document = Json::parse(request.body);
  const Field body(document);
  body.allow_keys({"name", "content", "layers", "includes", "log", "into", "options"});
  const UploadFolder folder;
  std::vector<std::string> arguments = upload_arguments(body, folder);
  arguments.insert(arguments.begin(), "import");
  arguments.insert(arguments.end(), {"--no-includes", "--notes", folder.path_of(".notes.json"), "--plot",
                                     folder.path_of(".fit.svg")});
  if (const auto into = body.optional("into")) {
    arguments.insert(arguments.end(), {"--into", folder.write(".into.json", into->json().dump())});
  }
  if (const auto options = body.optional("options")) add_import_options(*options, arguments);
  const std::string job = folder.without_path(run_importer(arguments, folder, request.abandoned));
  Json reply = Json::object(
      {{"job", Json::parse(job)}, {"notes", Json::parse(folder.without_path(folder.read(".notes.json")))}});
  if (const std::string plot = folder.read(".fit.svg"); !plot.empty()) reply["plot"] = plot;
  return json_response(reply);
}

}  // namespace roacert::routes
