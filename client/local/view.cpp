#include <filesystem>

#include "client/cli/evidence.h"
#include "client/cli/terminal.h"
#include "client/cli/view_options.h"
#include "client/local/commands.h"
#include "proto/io/intake/intake.h"

namespace roacert {
namespace {

/// A picture of the largest loops takes some seconds; this only ends a hang.
constexpr double kViewSeconds = 120;

}  // namespace

Exit run_local_view(const Arguments& arguments) {
  arguments.forbid({"--server", "--token-file", "--ca-file", "--retry"},
                   "is for a job on a server, not for a file");
  std::filesystem::path path = arguments.text("ID");
  if (std::filesystem::is_directory(path)) path /= "certificate.json";
  Json request = Json::object({{"view", arguments.command().name}, {"query", Json::array()}});
  for (const auto& [name, value] : view_query(arguments))
    request["query"].push_back(Json::array({name, value}));
  request["certificate"] = read_certificate_text(path);
  const std::filesystem::path beside = path.parent_path() / "result.json";
  if (path != "-" && std::filesystem::exists(beside)) request["result"] = read_document(read_bytes(beside));

  const Json reply = ask_program(find_program("roacert-solve"), "view", std::move(request), kViewSeconds);
  if (reply.at("rejected").is_string()) {
    print_note("roacert: the certificate is rejected: " + reply.at("rejected").text());
    return Exit::not_proved;
  }
  deliver_view(arguments, reply.at("body").text());
  return Exit::success;
}

}  // namespace roacert
