#include "server/worker/identity.h"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>

#include "server/queue/text.h"

namespace roacert {

std::string worker_name() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  std::error_code ignored;
  const std::string processes = std::filesystem::read_symlink("/proc/self/ns/pid", ignored).string();
  // Where the place cannot be told, a random one matches no other.
  return storable(fmt::format("{}/{}/{}/{}:{}", host.data(), boot.empty() ? random_id() : boot,
                              processes.empty() ? random_id() : processes, random_id(), getpid()));
}

bool worker_has_ended(const std::string& other, const std::string& self) {
  if (other == self || !other.starts_with(self.substr(0, self.rfind('/') + 1))) return false;
  const pid_t pid = std::atoi(other.c_str() + other.rfind(':') + 1);
  // Our own id under another name was an earlier process's, as when a container restarts.
  return pid == getpid() || (pid > 0 && kill(pid, 0) != 0 && errno == ESRCH);
}

}  // namespace roacert
