#pragma once

#include <optional>
#include <string_view>

namespace roacert {

/// A file of the dashboard, embedded in the program.
struct Asset {
  std::string_view content_type;
  std::string_view body;
  std::string_view gzipped;  ///< the body, for a client that accepts Content-Encoding: gzip
};

/// The dashboard's file at a request path without its query, such as "/" or "/app.js". None holds job data.
std::optional<Asset> find_asset(std::string_view path);

/// The Content-Security-Policy to serve these files with: no inline code or style, and no other host.
inline constexpr std::string_view kDashboardPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

}  // namespace roacert
