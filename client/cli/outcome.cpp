#include "client/cli/outcome.h"

#include "client/cli/format.h"
#include "client/cli/summary.h"
#include "client/cli/terminal.h"
#include "proto/io/strings.h"

namespace roacert {

Proved proved_by(const Json& verdict, const Json& envelope_status) {
  if (plain(verdict) == "global") return {true, true, true};
  if (plain(verdict) != "regional") return {};
  return {true, plain(envelope_status) == "proved", false};
}

Proved proved_by(const Json& result) {
  const Json& margin = result.at("margin");
  if (margin.is_object() && !margin.at("proved").is_array()) return {};
  return proved_by(result.at("verdict"), result.at("envelope").at("status"));
}

bool meets_requirement(const Arguments& arguments, const Proved& proved) {
  const std::string level = arguments.text("--require", "proved");
  return level == "global" ? proved.global : level == "envelope" ? proved.envelope : proved.anything;
}

Exit gate(const Arguments& arguments, const Proved& proved) {
  if (meets_requirement(arguments, proved)) return Exit::success;
  if (arguments.has("--require"))
    print_note("roacert: --require " + arguments.text("--require") + " is not met");
  return Exit::not_proved;
}

std::string json_file(const Json& json) {
  return json.dump(true) + '\n';
}

Exit present(const Arguments& arguments, const Json& result, const OutputFolder& folder) {
  if (arguments.has("--json")) {
    print_json(result);
  } else {
    print_summary(result);
    folder.print_files();
  }
  return gate(arguments, proved_by(result));
}

}  // namespace roacert
