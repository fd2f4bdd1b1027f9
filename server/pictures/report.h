#pragma once

#include <map>
#include <string>

#include "server/pictures/scene.h"

namespace roacert {

/// "slice.svg", "report.html", a "tube-NAME.svg" per requirement, and "bode.svg" and "nichols.svg" if the
/// loop has margins. The report is one printable page that loads nothing and runs no script; it needs only
/// `style-src 'unsafe-inline'`. Its words are always complete, but figures that the deadline leaves no time
/// for are left out.
std::map<std::string, std::string> render_files(const Scene& scene, picture::Units units,
                                                const Deadline& deadline);

/// The same for a finished job, in its own units and about so many seconds.
std::map<std::string, std::string> render_files_for(const Job& job, const Result& result,
                                                    const std::string& certificate_or_empty,
                                                    double seconds = 60);

}  // namespace roacert
