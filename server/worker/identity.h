#pragma once

#include <string>

namespace roacert {

/// Names this process in its leases: "HOST/BOOT/NAMESPACE/RANDOM:PID".
std::string worker_name();

/// Whether `other` names a process that `self` can see to have ended, so that its jobs need not wait for
/// their leases to run out. False for a process on another machine or in another container.
bool worker_has_ended(const std::string& other, const std::string& self);

}  // namespace roacert
