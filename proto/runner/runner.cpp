#include "proto/runner/runner.h"

#include <fmt/core.h>
#include <sys/eventfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <system_error>

#include "proto/io/errors.h"
#include "proto/io/stopwatch.h"
#include "proto/io/strings.h"
#include "proto/runner/child.h"

namespace roacert {
namespace {

/// How often time and memory are looked at. Output, the program's end and a cancellation never wait for it.
constexpr int kWatchMilliseconds = 20;
constexpr int kBadInputStatus = 2;
constexpr size_t kLongestMessage = size_t{256} << 20;
/// A task keeps to its budget by itself, but must first read the job and the certificate.
constexpr double kTaskGraceSeconds = 2;

std::string describe_end(int status, const std::string& diagnostics) {
  std::string text = WIFSIGNALED(status)
                         ? fmt::format("the solver was ended by signal {} ({})", WTERMSIG(status),
                                       strsignal(WTERMSIG(status)))
                         : fmt::format("the solver exited with status {}", WEXITSTATUS(status));
  const size_t last = diagnostics.find_last_not_of(" \r\n");
  if (last != std::string::npos) text += ": " + diagnostics.substr(0, last + 1);
  return text;
}

std::map<std::string, std::string> texts_of(const Json& object) {
  std::map<std::string, std::string> texts;
  if (!object.is_object()) return texts;
  for (const auto& [name, text] : object.members()) {
    if (text.is_string()) texts[name] = text.text();
  }
  return texts;
}

/// What the solver has said so far, one JSON object a line.
struct Transcript {
  std::optional<Answer> answer;
  std::optional<Answer> fallback;  ///< proves nothing, and stands only if time runs out before any other
  bool overran = false;
  bool done = false;
  bool cut_short = false;  ///< by RunOptions::enough
  std::optional<std::string> error;

  void read(std::string_view line, const RunOptions& options) {
    Json message;
    try {
      message = Json::parse(line);
    } catch (const InputError&) {
      return;  // Numerical libraries print their complaints on standard output.
    }
    const Json& event = message.at("event");
    if (event == "progress") {
      if (options.on_progress && message.at("progress").is_object())
        options.on_progress(message.at("progress"));
    } else if (event == "error") {
      error = message.at("message").is_string() ? message.at("message").text() : "the solver failed";
    } else if (event == "fallback" && message.at("result").is_object()) {
      fallback = Answer{message.at("result")};
    } else if ((event == "best" || event == "done") && message.at("result").is_object()) {
      done = event == "done";
      answer = Answer{message.at("result"), texts_of(message.at("files"))};
    }
  }
};

/// Feeds the transcript until the program ends or must be ended. Gives the limit that it passed, if any.
std::string supervise(Child& child, Transcript& transcript, const RunOptions& options,
                      const std::stop_token& cancel) {
  const Descriptor wake(eventfd(0, EFD_CLOEXEC));
  const std::stop_callback on_cancel(cancel, [&] { eventfd_write(wake.get(), 1); });
  const double allowed = 1.05 * options.time_limit + 2;
  const Stopwatch running;
  Stopwatch measured;
  std::string pending;
  size_t searched = 0;
  while (!cancel.stop_requested() && child.read(pending, kWatchMilliseconds, wake.get())) {
    size_t begin = 0;
    for (size_t end = 0; (end = pending.find('\n', searched)) != std::string::npos;
         searched = begin = end + 1) {
      transcript.read(std::string_view(pending).substr(begin, end - begin), options);
    }
    searched = pending.erase(0, begin).size();
    if (pending.size() > kLongestMessage) {
      return fmt::format("the solver's answer passed the limit of {} MB", kLongestMessage >> 20);
    }
    transcript.cut_short = options.enough && options.enough();
    if (transcript.cut_short) return "the search was stopped on request";
    transcript.overran = running.seconds() > allowed;
    if (transcript.overran) {
      return fmt::format("the solver ran past the time limit of {:g} s and was stopped", options.time_limit);
    }
    if (options.memory_limit > 0 && measured.seconds() * 1000 >= kWatchMilliseconds) {
      measured = {};
      if (child.resident_bytes() > options.memory_limit) {
        return fmt::format("the solver passed the memory limit of {} MB and was stopped",
                           options.memory_limit >> 20);
      }
    }
  }
  if (!pending.empty()) transcript.read(pending, options);
  return "";
}

}  // namespace

RunOutcome run_job(const Json& job, const RunOptions& options, const std::stop_token& cancel) {
  std::vector<std::string> arguments{"--threads", std::to_string(options.threads), "--time-limit",
                                     fmt::format("{}", options.time_limit)};
  if (!options.save_sdp.empty()) arguments.insert(arguments.end(), {"--save-sdp", options.save_sdp.string()});
  std::optional<Child> child;
  try {
    child.emplace(options.program, arguments, job.dump());
  } catch (const std::system_error& error) {
    return {.error = error.what()};
  }
  Transcript transcript;
  std::string trouble = supervise(*child, transcript, options, cancel);
  const int status = child->finish();

  // An error withdraws any earlier result: it may be that simulation contradicted the certificate.
  if (transcript.error) return {.error = *transcript.error};
  if (transcript.done) return {.status = RunOutcome::Status::done, .answer = std::move(transcript.answer)};
  if (cancel.stop_requested() || (transcript.cut_short && !transcript.answer))
    return {.status = RunOutcome::Status::cancelled};
  const bool interrupted =
      trouble.empty() && WIFSIGNALED(status) && (WTERMSIG(status) == SIGKILL || WTERMSIG(status) == SIGTERM);
  if (trouble.empty()) trouble = describe_end(status, child->diagnostics());
  if (!transcript.answer && transcript.overran) transcript.answer = std::move(transcript.fallback);
  if (!transcript.answer) return {.error = trouble, .interrupted = interrupted};
  if (transcript.overran) transcript.answer->result["stopped"] = "time";
  transcript.answer->result["warnings"].push_back("This is the best result checked before " + trouble + ".");
  return {
      .status = RunOutcome::Status::done, .answer = std::move(transcript.answer), .interrupted = interrupted};
}

Json ask_program(const std::filesystem::path& program, const std::string& task, Json request,
                 double seconds) {
  request["seconds"] = seconds;
  Child child(program, {task}, request.dump());
  const Stopwatch running;
  std::string output;
  while (child.read(output, kWatchMilliseconds)) {
    if (running.seconds() > seconds + kTaskGraceSeconds) {
      throw std::runtime_error(fmt::format("it ran past its {:.3g} s and was stopped", seconds));
    }
  }
  const int status = child.finish();
  Json reply;
  try {
    reply = Json::parse(output);
  } catch (const InputError&) {
    reply = nullptr;
  }
  if (status == 0 && reply.is_object()) return reply;
  const Json& message = reply.at("message");
  if (!message.is_string()) throw std::runtime_error(describe_end(status, child.diagnostics()));
  if (WIFEXITED(status) && WEXITSTATUS(status) == kBadInputStatus) throw InputError("", message.text());
  throw std::runtime_error(message.text());
}

std::map<std::string, std::string> render_files(const std::filesystem::path& program, const Json& job,
                                                const Answer& answer, double seconds) {
  const auto certificate = answer.files.find("certificate.json");
  Json request =
      Json::object({{"job", job},
                    {"result", answer.result},
                    {"certificate", certificate == answer.files.end() ? Json() : Json(certificate->second)}});
  try {
    return texts_of(ask_program(program, "render", std::move(request), seconds));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("cannot draw the report: {}", error.what()));
  }
}

std::filesystem::path find_program(const std::string& name) {
  std::error_code ignored;
  std::vector folders{std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path()};
  for (const std::string& entry : split(environment("PATH"), ':')) folders.emplace_back(entry);
  for (const auto& folder : folders) {
    if (!folder.empty() && access((folder / name).c_str(), X_OK) == 0) return folder / name;
  }
  return folders.front() / name;  // Starting it fails with a message that names where it belongs.
}

}  // namespace roacert
