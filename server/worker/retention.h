#pragma once

#include <chrono>
#include <thread>

#include "server/queue/store.h"

namespace roacert {

/// A thread that deletes the jobs and sweeps that ended more than `age` ago, until it is destroyed.
std::jthread start_retention(Store& store, std::chrono::milliseconds age);

}  // namespace roacert
