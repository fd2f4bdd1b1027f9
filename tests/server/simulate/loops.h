#pragma once

#include <string>

#include "proto/job/job.h"

namespace roacert {

/// A job of the model `loop`, from the members of its "model" and the other members of the job.
inline Job job_of(const std::string& model, const std::string& more = "") {
  return read_job(Json::parse(R"({"model": {"type": "loop", )" + model + "}" + more + "}"));
}

inline Model loop_of(const std::string& states, const std::string& next, const std::string& more = "") {
  return job_of(R"("states": [)" + states + R"(], "next": {)" + next + "}" + more).loop;
}

inline Model flow_of(const std::string& states, const std::string& derivative) {
  return job_of(R"("states": [)" + states + R"(], "derivative": {)" + derivative + "}").loop;
}

inline Model scalar(const std::string& next, const std::string& parameters = "") {
  return loop_of(R"("x")", R"("x": ")" + next + '"', R"(, "parameters": {)" + parameters + "}");
}

}  // namespace roacert
