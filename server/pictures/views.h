#pragma once

#include <string>
#include <utility>
#include <vector>

#include "server/pictures/scene.h"

namespace roacert {

/// The decoded parameters of a URL, in order. docs/reference/pictures.md lists them.
using ViewQuery = std::vector<std::pair<std::string, std::string>>;

struct View {
  std::string content_type;
  std::string body;
};

/// A slice through the state space as JSON, CSV or SVG. Throws InputError, whose pointer is "/" and the
/// parameter's name, for an unknown, repeated or bad parameter. What the deadline leaves no time for is left
/// out if the picture can do without it; otherwise it throws picture::OutOfTime.
View view_slice(const Scene& scene, const ViewQuery& query, const Deadline& deadline = {});

/// One trajectory with its commands and V, likewise.
View view_trajectory(const Scene& scene, const ViewQuery& query, const Deadline& deadline = {});

/// One requirement against time, with its proved tube and some runs, likewise.
View view_tube(const Scene& scene, const ViewQuery& query, const Deadline& deadline = {});

/// The open loop's Bode or Nichols plot, as SVG only.
View view_response(const Scene& scene, const ViewQuery& query, const Deadline& deadline = {});

}  // namespace roacert
