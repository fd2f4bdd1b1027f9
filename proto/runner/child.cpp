#include "proto/runner/child.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <system_error>

namespace roacert {
namespace {

constexpr size_t kKeptDiagnostics = 2000;

[[noreturn]] void fail(const std::string& what, int code = errno) {
  throw std::system_error(code, std::generic_category(), what);
}

/// Moves a new descriptor above the standard three, which may be closed in this process.
Descriptor above_standard(int fd, const char* what) {
  if (fd < 0) fail(what);
  Descriptor owned(fd);
  return fd > 2 ? std::move(owned) : above_standard(fcntl(fd, F_DUPFD_CLOEXEC, 3), what);
}

/// A file in memory never blocks its writer or raises SIGPIPE, as a pipe would.
Descriptor memory_file(std::string_view content) {
  Descriptor file = above_standard(memfd_create("job", MFD_CLOEXEC), "cannot hold the job in memory");
  for (size_t done = 0; done < content.size();) {
    const ssize_t count =
        pwrite(file.get(), content.data() + done, content.size() - done, static_cast<off_t>(done));
    if (count < 0) fail("cannot hold the job in memory");
    done += static_cast<size_t>(count);
  }
  return file;
}

/// Gives the end to write to, and sets `reader`, which does not block.
Descriptor make_pipe(Descriptor& reader) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot make a pipe");
  reader = Descriptor(ends[0]);
  fcntl(ends[0], F_SETFL, O_NONBLOCK);
  return above_standard(ends[1], "cannot make a pipe");
}

std::vector<const char*> child_environment() {
  constexpr std::array withheld{
      "OPENBLAS_NUM_THREADS=", "ROACERT_TOKEN=", "ROACERT_DATABASE_URL=", "PGPASSWORD="};
  std::vector<const char*> kept{"OPENBLAS_NUM_THREADS=1"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const auto names = [&](const char* prefix) { return std::string_view(*entry).starts_with(prefix); };
    if (std::none_of(withheld.begin(), withheld.end(), names)) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

struct Launch {
  const char* const* arguments;
  const char* const* environment;
  std::array<int, 3> standard;
  int report;  ///< receives errno if the program cannot start
  pid_t parent;
  long most_descriptors;
};

/// Runs between vfork and exec, in the parent's memory: system calls only.
[[noreturn]] void become(const Launch& launch) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != launch.parent) _exit(127);
  for (int fd = 0; fd < 3; ++fd) dup2(launch.standard[static_cast<size_t>(fd)], fd);
  if (close_range(3, ~0U, CLOSE_RANGE_CLOEXEC) != 0) {
    for (int fd = 3; fd < launch.most_descriptors; ++fd) fcntl(fd, F_SETFD, FD_CLOEXEC);
  }
  struct sigaction plain {};
  plain.sa_handler = SIG_DFL;
  for (int number = 1; number < SIGSYS; ++number) sigaction(number, &plain, nullptr);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  execve(launch.arguments[0], const_cast<char* const*>(launch.arguments),
         const_cast<char* const*>(launch.environment));
  const int code = errno;
  _exit(write(launch.report, &code, sizeof code) < 0 ? 126 : 127);
}

/// posix_spawn cannot ask for a parent-death signal, and fork would copy a large server's page tables.
[[gnu::noinline]] pid_t spawn(const Launch& launch) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t pid = vfork();     // NOLINT(clang-analyzer-security.insecureAPI.vfork)
  if (pid == 0) become(launch);  // NOLINT(clang-analyzer-unix.Vfork)
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return pid;
}

/// Appends what can be read at once, up to a pipe's capacity, and closes `pipe` at its end.
bool take(Descriptor& pipe, std::string& text) {
  if (pipe.get() < 0) return false;
  std::array<char, 65536> buffer;
  const ssize_t count = ::read(pipe.get(), buffer.data(), buffer.size());
  if (count == 0) pipe = Descriptor();
  if (count > 0) text.append(buffer.data(), static_cast<size_t>(count));
  return count > 0;
}

size_t resident_pages(pid_t pid) {
  size_t reserved = 0, pages = 0;
  std::ifstream(fmt::format("/proc/{}/statm", pid)) >> reserved >> pages;
  std::ifstream children(fmt::format("/proc/{0}/task/{0}/children", pid));
  for (pid_t child = 0; children >> child;) pages += resident_pages(child);
  return pages;
}

}  // namespace

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

Child::Child(const std::filesystem::path& program, const std::vector<std::string>& arguments,
             std::string_view input) {
  std::vector<const char*> words{program.c_str()};
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
  words.push_back(nullptr);
  const std::vector<const char*> environment = child_environment();
  Descriptor failure;
  {
    const Descriptor in = memory_file(input), out = make_pipe(output_), err = make_pipe(errors_);
    const Descriptor report = make_pipe(failure);
    pid_ = spawn({words.data(),
                  environment.data(),
                  {in.get(), out.get(), err.get()},
                  report.get(),
                  getpid(),
                  std::min(sysconf(_SC_OPEN_MAX), 8192L)});
    if (pid_ < 0) fail("cannot start " + program.string());
  }
  fcntl(failure.get(), F_SETFL, 0);
  if (int code = 0; ::read(failure.get(), &code, sizeof code) > 0) {
    finish();
    fail("cannot start " + program.string(), code);
  }
  end_ = Descriptor(static_cast<int>(syscall(SYS_pidfd_open, pid_, 0)));
  // When the machine runs out of memory, the kernel should end a job and not the service.
  const Descriptor score(open(fmt::format("/proc/{}/oom_score_adj", pid_).c_str(), O_WRONLY | O_CLOEXEC));
  [[maybe_unused]] const ssize_t written = write(score.get(), "900", 3);
}

Child::~Child() {
  finish();
}

bool Child::ended() const {
  siginfo_t info{};
  // WNOWAIT keeps the process id reserved until finish() has signalled its group.
  return waitid(P_PID, static_cast<id_t>(pid_), &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

bool Child::read(std::string& output, int milliseconds, int wake) {
  std::array<pollfd, 4> watched{
      {{output_.get(), POLLIN, 0}, {errors_.get(), POLLIN, 0}, {end_.get(), POLLIN, 0}, {wake, POLLIN, 0}}};
  // A kernel without pidfd leaves nothing to wait on once the output is closed.
  poll(watched.data(), watched.size(), end_.get() < 0 && output_.get() < 0 ? 1 : milliseconds);
  const bool over = ended();
  const bool more = take(output_, output);
  take(errors_, diagnostics_);
  if (diagnostics_.size() > kKeptDiagnostics) diagnostics_.erase(0, diagnostics_.size() - kKeptDiagnostics);
  return more || !over;
}

int Child::finish() {
  if (!status_) {
    kill(-pid_, SIGKILL);
    int status = 0;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    status_ = status;
  }
  return *status_;
}

size_t Child::resident_bytes() const {
  return resident_pages(pid_) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

}  // namespace roacert
