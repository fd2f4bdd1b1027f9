#include "client/cli/options.h"

#include "proto/job/job_keys.h"

namespace roacert {
namespace {

Option repeated(std::string_view name, std::string_view value, std::string_view help) {
  return {.name = name, .value = value, .help = help, .repeats = true};
}

}  // namespace

Option certificate_argument() {
  return {"CERTIFICATE", "", "a certificate file, or - for standard input", {}, 0, true};
}

Option file_option() {
  return {"--out", "FILE", "write to this file, not to standard output", {}, 'o'};
}

Option json_option() {
  return {"--json", "", "print only JSON on standard output"};
}

Option quiet_option() {
  return {"--quiet", "", "show no progress", {}, 'q'};
}

Option require_option() {
  return {"--require", "LEVEL", "what exit code 0 needs", {"proved", "envelope", "global"}};
}

Option sweep_format_option() {
  return {"--format", "FORMAT", "how to print a sweep", {"table", "csv", "json", "junit"}};
}

Option threads_option() {
  return {"--threads", "N", "cores that may be used (default 1)"};
}

Options override_options() {
  return {repeated("--set", "NAME=VALUE",
                   "set a parameter: k_p=30, 'delta_max=40 deg', d_q=2..4, d_q=2..4:constant"),
          {"--hold-controller", "", "keep the controller's defaults from following a changed plant"},
          repeated("--envelope", "STATE=RANGE", "set a state's envelope: q=3 (half-width) or q=-1..2"),
          repeated("--requirement", "LIMITS",
                   "add one: 'q <= 2', 'settles: -0.1 <= q <= 0.1 after 0.5 s', or 'q' for its bound")};
}

Options job_options() {
  Options options = override_options();
  options.insert(options.begin(),
                 {"JOB", "", "a JSON or YAML job file, or - for standard input", {}, 0, true});
  options.push_back({"--method", "METHOD", "in place of the job's method", kMethodTypes});
  options.push_back({"--time-limit", "SECONDS", "return the best checked result after this long"});
  return options;
}

Options result_options() {
  return {{"--out", "DIR", "write result.json, certificate.json, report.html and the pictures here", {}, 'o'},
          require_option(),
          json_option(),
          quiet_option()};
}

Options solver_options() {
  return {threads_option(), {"--save-sdp", "DIR", "save every semidefinite program here, in SDPA format"}};
}

Options server_options() {
  return {{"--server", "URL", "default: ROACERT_URL, or http://127.0.0.1:8080"},
          {"--token-file", "FILE", "holds the access token (default: the value of ROACERT_TOKEN)"},
          {"--ca-file", "FILE", "HTTPS: trust these authorities (default: ROACERT_CA_FILE, or the system's)"},
          {"--retry", "SECONDS", "how long to ride out an outage (default 60 while waiting for a result)"}};
}

Options sweep_options() {
  return {repeated("--vary", "NAME=FROM:TO:COUNT", "one axis of the grid"),
          {"--table", "FILE", "a CSV file with one parameter set a row"},
          repeated("--keep", "COLUMN", "copy a column of the table that is no parameter, such as remarks"),
          {"--out", "DIR", "write sweep.csv, sweep.json and junit.xml here", {}, 'o'},
          sweep_format_option(),
          {"--local", "", "run the points on this machine, with no server"},
          {"--threads", "N", "with --local: how many points to run at once (default 1)"},
          {"--wait", "", "wait for the results (the default)", {}, 'w'},
          {"--no-wait", "", "print the sweep's ID and return"}};
}

Options list_options() {
  return {{"--state", "STATE", "only these", {"queued", "running", "done", "failed", "cancelled"}},
          {"--verdict",
           "VERDICT",
           "only these",
           {"global", "regional", "bounded", "finite", "unstable", "unknown"}},
          {"--name", "TEXT", "only jobs whose name holds this text"},
          {"--sweep", "ID", "the jobs of this sweep"},
          {"--sweeps", "", "list sweeps, not jobs"},
          {"--limit", "N", "at most this many (default 50)"}};
}

Options slice_options() {
  return {{"--x", "STATE", "the horizontal axis", {}, 'x'},
          {"--y", "STATE", "the vertical axis", {}, 'y'},
          {"--window", "XMIN,XMAX,YMIN,YMAX", "the part of the plane to draw"},
          {"--resolution", "N", "grid points a side"},
          {"--simulate", "", "add the region that converges in simulation (the default for svg)"},
          {"--no-simulate", "", "leave it out"},
          {"--surface", "", "the values of V (json), or its graph (svg)"}};
}

Option start_option() {
  return repeated("--at", "STATE=VALUE", "put a state here, not at its equilibrium");
}

Options view_options() {
  return {{"--units", "UNITS", "of every number", {"physical", "typed", "normalised", "degrees"}},
          {"--format", "FORMAT", "default: the extension of --out, or json", {"json", "csv", "svg"}},
          file_option(),
          json_option()};
}

Option recording_option() {
  return {"--recording", "N", "of a blackbox log's recordings, counted from 1 (default: the longest)"};
}

Options import_options() {
  return {
      {"FILE",
       "",
       "an autopilot's settings or log, of which a later one wins; or one airframe (.xml), network (.onnx) "
       "or MATLAB file",
       {},
       0,
       true,
       true},
      {"--axis", "AXIS", "airframe: the axis to model (default pitch)", {"roll", "pitch", "yaw"}},
      {"--log", "FILE", "airframe: estimate the plant from this flight log, and replay the controller on it"},
      recording_option(),
      {"--all-ranges", "", "PID autopilot: keep a long dead time and a moving D as intervals"},
      {"--plot", "FILE", "if a plant is estimated from a log, draw the fit in this SVG file"},
      {"--firmware", "VERSION", "PID autopilot: its version, if the files do not name it"},
      {"--attitude", "", "airframe: add the outer attitude loop"},
      {"--target", "NAME", "airframe: the build target to read (default ap)"},
      {"--profile", "N", "Betaflight's profile or Indiflight's indiprofile (default: the one selected last)"},
      {"--actuators", "I,J,...", "airframe: use only these actuators, counted from 0"},
      {"--trim", "FRACTION", "airframe: the motors' throttle in hover, between 0 and 1"},
      repeated("--ignore", "DEFINE", "airframe: leave out a feature, such as G2"),
      {"--into", "JOB", "network or matrices: add them to this job"},
      {"--network", "NAME", "network: its name in the job's equations (default policy)"},
      {"--output", "NAME", "ONNX network: the output to import, such as an actor's"},
      {"--activation", "KIND,...", "network in a .mat file: of each layer, or one for the hidden layers"},
      {"--continuous", "", "matrices: the plant is in continuous time, sampled every T_s"},
      repeated("--map", "FIELD=VARIABLE", "matrices: take a field from a variable of another name"),
      {"--notes", "FILE", "also write the notes to this file, as JSON"},
      repeated("--include", "FILE", "Paparazzi airframe: the file to read for an include of that name"),
      {"--no-includes", "", "open no file that FILE refers to"}};
}

}  // namespace roacert
