// The handlers. proto/schema/openapi.json says what each takes and gives; routes.cpp binds them to paths.
#pragma once

#include "server/http/service.h"

namespace roacert::routes {

// job_routes.cpp
Route::Handler list_jobs, get_job, get_document, job_events, get_certificate, get_file, cancel_job, stop_job,
    delete_job;
// submit_routes.cpp
Route::Handler submit_job, submit_margin, submit_sweep, validate_job, parse_document;
// import_route.cpp
Route::Handler import_file;
// sweep_routes.cpp
Route::Handler list_sweeps, get_sweep, sweep_events, cancel_sweep, delete_sweep;
// picture_routes.cpp
Route::Handler get_slice, get_trajectory, get_tube, get_response, get_report;
// site_routes.cpp
Route::Handler get_models, get_examples, get_openapi, get_job_schema, get_health, get_metrics, get_asset,
    get_session, sign_in, sign_out;

/// These throw the 404 or the 409.
JobRecord find_job(Store& store, const std::string& id);
JobRecord find_done_job(Store& store, const std::string& id);
SweepRecord find_sweep(Store& store, const std::string& id);
std::string find_file(Store& store, const std::string& id, const std::string& name);

/// For a long piece of work on the request's job to ask now and then, from the handler's thread: has the
/// client left, was the job deleted, or is the server stopping?
std::function<bool()> unwanted(Service& service, const Request& request);

/// Server-sent events: `progress` for each new status that `look` gives, and `end` for a final one.
Response event_stream(const std::string& topic, std::chrono::milliseconds pause, std::function<Json()> look);

}  // namespace roacert::routes
