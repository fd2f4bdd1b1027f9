#include "proto/io/errors.h"
#include "server/http/query.h"
#include "server/http/routes.h"
#include "server/pictures/report.h"
#include "server/pictures/views.h"

namespace roacert::routes {
namespace {

/// A tube repeats the check of its certificate, and a report holds one for each requirement.
constexpr double kViewSeconds = 20;
constexpr double kReportSeconds = 30;

/// `paint` gets the job's scene and a deadline, which also passes once nobody wants the picture.
template <typename Paint>
Response with_scene(Service& service, const Request& request, double seconds, Paint paint) {
  const std::string id = find_done_job(service.store, request.id).id;
  const Deadline deadline = Deadline::in(seconds, unwanted(service, request));
  const auto scene = service.scenes.get(service.store, id);
  try {
    Response response = paint(*scene, deadline);
    if (!deadline.abandoned()) return response;
  } catch (const picture::OutOfTime& error) {
    if (!deadline.abandoned()) throw Problem::unavailable(error.what());
  }
  throw Problem::unavailable("the picture was given up");
}

Response draw(Service& service, const Request& request, decltype(view_slice) view) {
  return with_scene(service, request, kViewSeconds, [&](const Scene& scene, const Deadline& deadline) {
    try {
      View drawn = view(scene, request.query, deadline);
      return Response{200, std::move(drawn.content_type), std::move(drawn.body)};
    } catch (const InputError& error) {
      const std::string& pointer = error.pointer();
      throw Problem(
          400, "bad_request",
          pointer.empty() ? error.detail() : "query parameter " + pointer.substr(1) + ": " + error.detail());
    }
  });
}

}  // namespace

Response get_slice(Service& service, const Request& request) {
  return draw(service, request, view_slice);
}

Response get_trajectory(Service& service, const Request& request) {
  return draw(service, request, view_trajectory);
}

Response get_tube(Service& service, const Request& request) {
  return draw(service, request, view_tube);
}

Response get_response(Service& service, const Request& request) {
  return draw(service, request, view_response);
}

Response get_report(Service& service, const Request& request) {
  const Query query(request, {"download", "units"});
  const bool download = query.flag("download", false);
  const std::string asked = query.choice("units", {"typed", "physical", "degrees"});
  return with_scene(service, request, kReportSeconds, [&](const Scene& scene, const Deadline& deadline) {
    const picture::Units units = asked == "degrees"    ? picture::Units::degrees
                                 : asked == "physical" ? picture::Units::physical
                                                       : picture::Units::typed;
    Response response{200, "text/html; charset=utf-8",
                      render_files(scene, units, deadline).at("report.html")};
    if (download) response.headers.push_back(attachment("report-" + request.id + ".html"));
    return response;
  });
}

}  // namespace roacert::routes
