#include "client/cli/commands.h"

#include <algorithm>
#include <array>

#include "client/cli/options.h"

namespace roacert {
namespace {

using enum Subcommand::Program;

Options joined(std::initializer_list<Options> groups) {
  Options all;
  for (const Options& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

std::vector<Subcommand> proving_commands() {
  const Option parameter{"--parameter", "NAME", "the parameter whose range is wanted", {}, 'p', true};
  return {
      {"verify",
       local,
       "Prove a loop stable on this machine",
       "Needs no server. Exits 0 if there is a proof of the kind that the job asks for, every requirement is "
       "proved and --require is met. Ctrl-C ends the search with its best checked result.",
       {"roacert example nominal | roacert verify -",
        "roacert verify job.json --set k_p=30 --require envelope --out proof"},
       joined({job_options(), result_options(), solver_options()})},
      {"margin",
       local,
       "Find the widest range of a parameter that keeps the envelope and the requirements proved",
       "Runs on this machine unless --server or ROACERT_URL names a server. The controller keeps its "
       "defaults while the plant changes. Exits 0 if a range is proved.",
       {"roacert margin job.json --parameter true_effectiveness --constant --out margin"},
       joined({job_options(),
               {parameter,
                {"--constant", "", "for values that stay the same, not ones that may change at each step"},
                {"--local", "", "run here even if ROACERT_URL is set"}},
               result_options(),
               solver_options(),
               server_options()})},
      {"clear",
       local,
       "Clear a design: its requirements, and its gain and delay margins with the limits, in one report",
       "Proves the job, and then how far the loop's gain and its delay may change while all of it stays "
       "proved. Runs on this machine unless --server or ROACERT_URL names a server. Exits 0 if the envelope "
       "and every requirement are proved.",
       {"roacert clear job.json --out review"},
       joined({job_options(),
               {{"--gain", "NAME", "the parameter that is the plant's gain (default: the model's own)"},
                {"--delay", "NAME", "the parameter that is its delay (default: the model's own)"},
                {"--local", "", "run here even if ROACERT_URL is set"}},
               result_options(),
               solver_options(),
               server_options()})},
      {"tune",
       local,
       "Find values of some parameters that meet the requirements with the most room, and prove them",
       "Searches in simulation, for every unknown, and then proves the job at the values that it found. If "
       "none meets the limits it gives the nearest, and names what is in conflict. Runs on this machine "
       "unless --server or ROACERT_URL names a server. Exits 0 if the envelope and every requirement are "
       "proved, and the margins that were given are met.",
       {"roacert tune job.json --free rate_gain=6..30 --free filter_cutoff=2..12 -o tuned.json"},
       joined(
           {job_options(),
            {{"--free", "NAME=LOW..HIGH", "a parameter to choose, and its range", {}, 0, false, true},
             {"--gain-margin", "DB", "the least gain margin, each way (default: 6 if that can be met)"},
             {"--phase-margin", "DEGREES", "the least phase margin (default: 45 if that can be met)"},
             {"--settings", "FILE", "for an imported job, write proved values in the firmware's own syntax"},
             {"--out",
              "PATH",
              "write the tuned job to FILE.json; or that, the result, the certificate and the report to a "
              "folder",
              {},
              'o'},
             require_option(),
             json_option(),
             quiet_option(),
             {"--local", "", "run here even if ROACERT_URL is set"}},
            solver_options(),
            server_options()})},
      {"check",
       local,
       "Re-prove a certificate offline, in exact arithmetic",
       "Prints the claim in words. Exits 0 if the certificate is accepted, 1 if it is rejected, is about "
       "another loop than --job, or leaves one of that job's requirements unproved.",
       {"roacert check proof/certificate.json --job job.json --require envelope"},
       joined({{certificate_argument(),
                {"--job", "FILE", "also require that the certificate is about this job's loop"},
                {"--parameter",
                 "NAME",
                 "with --job: the certificate has a range that holds this parameter, as a margin's does",
                 {},
                 'p'}},
               override_options(),
               {require_option(), threads_option(), json_option()}})},
      {"contains",
       local,
       "Tell which states of a CSV file lie in the proved set",
       "Checks the certificate first. The header names states, in physical units; the others are at "
       "equilibrium. Prints the table with a column 'inside' (1 or 0), decided exactly.",
       {"roacert contains proof/certificate.json points.csv"},
       {certificate_argument(),
        {"POINTS", "", "a CSV file, or - for standard input", {}, 0, true},
        {"--keep", "COLUMN", "copy a column that is no state, such as a time", {}, 0, false, true},
        {"--follow", "", "also prove states outside the set, by following each exactly until it enters"},
        threads_option(),
        json_option()}},
      {"export",
       local,
       "Write the proved set and V as a MATLAB or Python function",
       "Checks the certificate first. The function takes a state in physical units, and gives whether it "
       "lies in the proved set, and V there.",
       {"roacert export proof/certificate.json -o proved_set.m",
        "roacert export proof/certificate.json -o proved_set.py"},
       {certificate_argument(),
        {"--format",
         "LANGUAGE",
         "default: python if --out ends in .py, or else matlab",
         {"matlab", "python"}},
        file_option(),
        threads_option()}},
  };
}

std::vector<Subcommand> job_making_commands() {
  return {
      {"example",
       local,
       "List the example jobs, or print one",
       "",
       {"roacert example", "roacert example paper > job.json"},
       {{"NAME", "", "the example to print"}, file_option(), json_option()}},
      {"models",
       local,
       "List the model types, or the parameters of one",
       "",
       {"roacert models indi-rate"},
       {{"TYPE", "", "the model type to describe"}, json_option()}},
      {"import",
       import,
       "Make a job from an autopilot's settings and log, an ONNX network or a MATLAB file",
       "Prints the job, and on standard error what was read, what was assumed and what the file cannot know.",
       {"roacert import airframe.xml --axis pitch --envelope q=3 -o job.json",
        "roacert import diff.txt --log flight.bbl --axis roll -o job.json",
        "roacert import policy.onnx --into plant.json -o job.json"},
       joined({import_options(), override_options(), {file_option(), json_option()}})},
      {"identify",
       import,
       "Estimate one axis's plant from a flight log",
       "Gives the effectiveness, the actuator's lag and the dead time, each with a range. Exits 2 if the log "
       "is too slow, too still or too saturated, and says how to fly a better one.",
       {"roacert identify flight.bbl --axis roll --out fit"},
       {{"LOG",
         "",
         "a blackbox log, a ULog file, or a CSV file of time, setpoint, rate and command",
         {},
         0,
         true},
        {"--axis", "AXIS", "the axis (default pitch); a CSV file has only one", {"roll", "pitch", "yaw"}},
        recording_option(),
        {"--out", "DIR", "write plant.json and fit.svg here", {}, 'o'},
        json_option()}},
  };
}

std::vector<Subcommand> server_commands() {
  const Option job{"ID", "", "the job, as submit printed it", {}, 0, true};
  const Option any{"ID", "", "the job or sweep", {}, 0, true};
  const Option drawn{"ID", "", "the job on a server; or a certificate file, or the folder that holds it",
                     {},   0,  true};
  const Option key{"--idempotency-key", "KEY", "the same key and job never queue twice (default: a new key)"};
  const auto command = [](std::string_view name, std::string_view summary, std::string_view details,
                          std::string_view example, const Options& options) {
    return Subcommand{name, remote, summary, details, {example}, joined({options, server_options()})};
  };
  return {
      command("submit", "Send a job to a server",
              "Prints the job's ID. With --wait it follows the job, also across a restart of the server, "
              "checks the certificate here against the job it sent, and exits as verify does.",
              "roacert submit job.json --wait --out proof",
              joined({job_options(),
                      {{"--wait", "", "wait for the result; --out and --require imply it", {}, 'w'}, key},
                      result_options()})),
      command(
          "sweep", "Run a job over a grid or a table of parameter sets",
          "Waits for every point, and exits 0 only if each meets --require. With limits, the points are "
          "ranked by their room. It runs on a server unless --local is given.",
          "roacert sweep job.json --vary k_p=5:80:16 --vary d_q=-0.2:0.2:9 --out map",
          joined({job_options(), sweep_options(), {key, require_option(), json_option(), quiet_option()}})),
      command("status", "Show the state and result of a job or sweep",
              "Reports what the server says. Without --require it exits 0 whatever the verdict.",
              "roacert status 5f0c2a9be1d34477 --json", {any, require_option(), json_option()}),
      command("watch", "Follow a job or sweep to its end", "Continues where submit --wait or sweep left off.",
              "roacert watch 5f0c2a9be1d34477 --out proof",
              joined({{any, sweep_format_option()}, result_options()})),
      command("list", "List jobs or sweeps, newest first", "", "roacert list --verdict unstable",
              joined({list_options(), {json_option()}})),
      command("stop", "End a running job now, and keep its best checked result",
              "A job that has none yet is cancelled.", "roacert stop 5f0c2a9be1d34477", {job, json_option()}),
      command("cancel", "End a job or sweep, and keep nothing that is unfinished", "",
              "roacert cancel 5f0c2a9be1d34477", {any, json_option()}),
      command("delete", "Remove a job or sweep, with its results, from the server", "",
              "roacert delete 5f0c2a9be1d34477", {any}),
      command("certificate", "Fetch a job's certificate", "Use check to re-prove it.",
              "roacert certificate 5f0c2a9be1d34477 | roacert check -",
              {job,
               {"--value", "N", "for a margin in a whole-numbered parameter: which value"},
               file_option(),
               json_option()}),
      command("report", "Fetch a job's printable HTML report", "",
              "roacert report 5f0c2a9be1d34477 -o report.html", {job, file_option()}),
      command("slice", "Draw a cut through the proved set on two states",
              "A certificate file is checked first, and needs no server.",
              "roacert slice 5f0c2a9be1d34477 -x q_m -y q_dot_m -o slice.svg",
              joined({{drawn, start_option()}, slice_options(), view_options()})),
      command("trajectory", "Simulate a job's loop from one state",
              "A certificate file is checked first, and needs no server.",
              "roacert trajectory 5f0c2a9be1d34477 --at q_m=6 --format csv",
              joined({{drawn,
                       start_option(),
                       {"--witness", "", "start at the state that refutes the envelope"},
                       {"--steps", "N", "how many steps (default: until it settles or leaves)"}},
                      view_options()})),
      command("tube", "Draw a requirement against time: its proved tube, its limits and its worst runs",
              "A certificate file is checked first, and needs no server. The names and the limits are then "
              "those of the result.json beside it.",
              "roacert tube proof --requirement overshoot --units typed -o overshoot.svg",
              joined({{drawn,
                       {"--requirement", "NAME", "which one (default: the first)"},
                       {"--steps", "N", "how many steps (default: until the runs have settled)"}},
                      view_options()})),
  };
}

}  // namespace

bool Option::takes_path() const {
  constexpr std::array<std::string_view, 6> kPaths{"LOG", "FILE", "DIR", "JOB", "CERTIFICATE", "POINTS"};
  return std::ranges::find(kPaths, positional() ? name : value) != kPaths.end();
}

const std::vector<Subcommand>& commands() {
  static const std::vector<Subcommand> table = [] {
    std::vector<Subcommand> all;
    for (const auto& group : {proving_commands(), job_making_commands(), server_commands()}) {
      all.insert(all.end(), group.begin(), group.end());
    }
    all.push_back({"generate",
                   local,
                   "Print the shell completion script or the manual page",
                   "",
                   {"source <(roacert generate bash)"},
                   {{"WHAT", "", "what to print", {"bash", "zsh", "man"}, 0, true}, file_option()}});
    return all;
  }();
  return table;
}

}  // namespace roacert
