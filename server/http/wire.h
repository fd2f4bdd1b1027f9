#pragma once

#include "server/http/message.h"

namespace roacert {

/// The status line and header of a response, with the fields that every response gets.
std::string response_head(const Response& response, bool keep_alive);

}  // namespace roacert
