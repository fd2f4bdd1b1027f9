#include "server/pictures/report.h"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include <cmath>
#include <ctime>

#include "server/pictures/bars.h"
#include "server/pictures/framing.h"
#include "server/pictures/html.h"
#include "server/pictures/model_tables.h"
#include "server/pictures/response_svg.h"
#include "server/pictures/result_svg.h"
#include "server/pictures/slice.h"
#include "server/pictures/tube.h"

namespace roacert {

using namespace picture;

namespace {

/// Of the time for drawing: the first slice's share, and the share of the rest that the first tube may take,
/// since it works out the others too.
constexpr double kPortraitShare = 0.5;
constexpr double kPortraitShareBesideTubes = 0.2;
constexpr double kTubeShare = 0.9;

struct ProofFile {
  std::string name;
  std::string sha256;  ///< empty if the result does not give it
  std::string job;     ///< the file of the job that it answers, if that is another than the report's
};

/// Every certificate that the result's claim rests on.
std::vector<ProofFile> proof_files(const Result& result) {
  std::vector<ProofFile> files;
  if (result.margin) {
    for (const Result::Margin::Value& value : result.margin->values) {
      if (value.certificate) files.push_back({*value.certificate, value.sha256.value_or("")});
    }
  }
  if (files.empty() && result.certificate_sha256)
    files.push_back({"certificate.json", *result.certificate_sha256, result.tuning ? "job-tuned.json" : ""});
  for (const auto& [kind, cleared] : result.clearance) {
    for (const auto& [name, sha256] : cleared.certificates)
      files.push_back({name, sha256, "job-" + kind + ".json"});
  }
  return files;
}

class Report {
 public:
  Report(const Scene& scene, Units units, Deadline deadline)
      : scene_(scene),
        result_(scene.result),
        words_(words_of(result_)),
        units_(units),
        deadline_(std::move(deadline)) {}

  std::map<std::string, std::string> write() {
    plane_ = default_slice(scene_);
    plane_.units = units_;
    plane_.simulate = !scene_.job.horizon;  // such a job asks nothing of a run's fate
    plane_.deadline =
        deadline_.share(scene_.job.requirements.empty() ? kPortraitShare : kPortraitShareBesideTubes);
    files_["slice.svg"] = slice_svg(make_slice(scene_, plane_));
    plane_.deadline = deadline_;

    const std::string title = scene_.job.name.empty() ? "Unnamed loop" : scene_.job.name;
    const std::string date = fmt::format("{:%Y-%m-%d}", fmt::gmtime(std::time(nullptr)));
    page_.banner((result_.clearance.empty() ? "Stability" : "Clearance") + (" report, written on " + date),
                 title, name_of(words_.answer), words_.headline, words_.explanation);
    for (const std::string& caveat : words_.caveats) page_.paragraph(caveat);
    page_.entries(words_.source);
    page_.entries(words_.tuned);
    page_.table(words_.tuning);
    add_margin();
    add_summary_tables();
    add_tubes();
    add_envelope();
    add_linear_loop();
    add_claim();
    add_assumptions();
    add_model();
    add_recheck();
    add_figures();
    files_["report.html"] = page_.finish(title, "Written by roacert " ROACERT_VERSION ".");
    return std::move(files_);
  }

 private:
  template <typename Draw>
  void add_figure(const std::string& caption, Draw draw) {
    try {
      require_time(deadline_);
      page_.figure(draw(), caption);
    } catch (const OutOfTime&) {
      page_.paragraph("Left out, as the time for drawing ran out: " + caption);
    }
  }

  void add_margin() {
    if (!result_.margin) return;
    const std::string& parameter = result_.margin->parameter;
    page_.heading("Margin in " + parameter);
    page_.figure(margin_svg(*result_.margin, Measure::of_parameter(result_, parameter)),
                 "Outside the proved range nothing is claimed. A stable linearisation speaks only for states "
                 "near the equilibrium.");
    page_.entries(words_.margin);
    page_.table(words_.margin_values);
  }

  /// What a review board reads first.
  void add_summary_tables() {
    if (!words_.requirements.empty()) page_.heading("Requirements");
    page_.table(requirement_table(words_.requirements));
    for (const Words::Limits& limits : words_.requirements) {
      if (!limits.remark.empty()) page_.paragraph(limits.name + ": " + limits.remark);
    }
    if (!result_.clearance.empty()) page_.heading("Gain and delay margins");
    page_.table(words_.clearance);
    add_list("Not modelled", words_.not_modelled);
  }

  void add_tubes() {
    if (!scene_.job.requirements.empty()) page_.heading("The requirements against time");
    for (size_t k = 0; k < scene_.job.requirements.size(); ++k) {
      const Requirement& wanted = scene_.job.requirements[k];
      const std::string& name = wanted.name;
      // The figures of a step share one response, which a time without a limit would only repeat.
      if (!wanted.min && !wanted.max && (name.ends_with(".rise") || name.ends_with(".settling"))) continue;
      std::string& svg = files_["tube-" + name + ".svg"];
      svg = tube_svg(make_tube(scene_, {k, units_, std::nullopt, deadline_.share(kTubeShare)}));
      page_.figure(svg, "The requirement " + name + " against time.");
    }
  }

  void add_envelope() {
    const bool nominal = result_.margin && (!result_.margin->values.empty() || !result_.margin->proved);
    page_.heading(nominal ? "Envelope, at the nominal value" : "Envelope");
    page_.bar("Multiples of the envelope, from 0 to 1", scale_bar(result_.envelope));
    page_.bar("Shares of the envelope's states, from samples", coverage_bar(result_));
    page_.entries(words_.envelope);
    page_.figure(files_["slice.svg"], scene_.state_count() > 2
                                          ? "A slice through the equilibrium. Trajectories leave this plane."
                                          : "The state space round the equilibrium.");
    page_.table(words_.states);
  }

  void add_linear_loop() {
    if (result_.linear.poles.empty()) return;
    page_.heading("The linearised loop");
    page_.entries(words_.loop_margins);
    if (const auto loop = result_.linear.margins && !deadline_.passed()
                              ? weakest_responses(scene_.job, scene_.simulator().linear())
                              : std::nullopt) {
      add_figure("The gain and the phase of the open loop.",
                 [&] { return files_["bode.svg"] = bode_svg(*loop, result_.period); });
      add_figure(
          "The same against each other. The closed loop is on the edge of stability where a curve meets a "
          "cross.",
          [&] { return files_["nichols.svg"] = nichols_svg(*loop); });
    }
    page_.entries(words_.linear);
    page_.figure(poles_svg(result_.linear, result_.continuous),
                 scene_.uncertain()
                     ? "The poles of the loop linearised at the middle of every uncertain range."
                     : "The poles of the loop linearised at the equilibrium.");
    page_.table(words_.modes);
  }

  void add_claim() {
    if (!scene_.certificate) {
      page_.heading("Nothing is proved stable");
      if (!result_.reason.empty()) page_.paragraph(result_.reason);
      return;
    }
    page_.heading("What is proved");
    page_.entries(words_.method);
    std::vector<std::string> lines = describe(scene_.certificate->claim);
    std::erase_if(lines,
                  [](const std::string& line) { return line.starts_with("Model: "); });  // it has a table
    if (result_.margin && !result_.margin->values.empty())
      page_.paragraph(
          "Each value of the margin has a certificate of its own. That of the nominal value says:");
    page_.list(lines);
  }

  void add_assumptions() {
    std::vector<std::string> items{fmt::format(
        "The verdict is about the {} model given below, not about the machine that it stands for. Noise, "
        "disturbances, commands and dynamics are covered only as far as that model holds them, and rounding "
        "in the controller is not.",
        scene_.job.loop.continuous ? "continuous-time" : "discrete-time")};
    if (scene_.proved && scene_.proved->converges()) {
      items.push_back(fmt::format(
          "{} is proved, not its speed, nor that a trajectory stays inside the envelope on its way.",
          scene_.job.requirements.empty() ? "Convergence" : "Beyond the requirements, only convergence"));
    }
    items.emplace_back(
        "Failures, worst values, shares of the envelope, reaches, poles and figures come from floating "
        "point. A search that finds no failure does not show that there is none.");
    page_.heading("Assumptions");
    page_.list(items);
    add_list("Warnings", result_.warnings);
    add_list("Notes", result_.hints);
  }

  void add_list(std::string_view heading, const std::vector<std::string>& items) {
    if (items.empty()) return;
    page_.heading(heading);
    page_.list(items);
  }

  void add_model() {
    const Json& model = scene_.job.document.at("model");
    page_.heading("Model: " + model.at("type").text());
    page_.entries(words_.model);
    page_.table({"Parameter", "Value", "Unit", "Meaning"}, parameter_rows(scene_.job, result_));
    page_.table({}, definition_rows(model));
  }

  void add_recheck() {
    const std::vector<ProofFile> proofs = proof_files(result_);
    if (proofs.empty()) return;
    std::string digests;
    std::string commands = "sha256sum";
    for (const ProofFile& proof : proofs) {
      digests += fmt::format("{}  {}\n", proof.sha256.empty() ? "(not recorded)" : proof.sha256, proof.name);
      commands += " " + proof.name;
    }
    for (const ProofFile& proof : proofs)
      commands += "\nroacert check " + proof.name + (proof.job.empty() ? "" : " --job " + proof.job);
    page_.heading("How to re-check this");
    page_.paragraph(
        proofs.size() == 1
            ? "The proof is one file, which holds its own model. Its SHA-256 is:"
            : "The proof is several files, and the margins need them all. Each holds its own model. Their "
              "SHA-256 digests are:");
    page_.code(digests);
    page_.paragraph(
        "The first command below must print the same. roacert check re-proves a claim in exact arithmetic, "
        "with no solver and no network, prints it in words, and exits with 0 only if it holds.");
    page_.code(commands);
    if (!scene_.job.margin_parameter && !result_.tuning)
      page_.paragraph("Add --job and your job file to check also that the certificate answers that job.");
  }

  /// A state near the edge of the proved set, or of the picture if that comes first, on one axis. If a
  /// command or a load moves the loop, a corner of the envelope says more.
  Point telling_start() const {
    constexpr double kNearUnstable = 0.02;  // of the picture
    constexpr double kNearEdge = 0.85;
    constexpr double kInwards = 0.95;
    constexpr int kTries = 400;
    if (!scene_.dynamics.rests()) return scene_.box.corners(1).back();
    std::vector<Point> starts(scene_.proved ? kTries : 1, Point(scene_.state_count()));
    double value =
        (scene_.verdict() == "unstable" ? kNearUnstable : kNearEdge) * scene_.ranges[plane_.x].high;
    for (Point& start : starts) start[plane_.x] = std::exchange(value, value * kInwards);
    if (!scene_.proved) return starts[0];
    const std::vector<bool> inside = scene_.proved->contains(starts);
    const auto first = std::find(inside.begin(), inside.end(), true);
    return first == inside.end() ? scene_.box.anchor() : starts[first - inside.begin()];
  }

  std::string trace_figure(const Run& from) const {
    return trace_svg(make_trace(scene_, {from, units_, std::nullopt, deadline_}), states_by_interest(scene_));
  }

  void add_witness(const Run& witness) {
    constexpr double kPastWitness = 1.1;
    SliceRequest request = plane_;
    request.at = witness.start;
    bool elsewhere = false;
    for (int state = 0; state < scene_.state_count(); ++state)
      elsewhere = elsewhere || (state != request.x && state != request.y && request.at[state] != 0);
    if (elsewhere) {
      request.window.x.include(kPastWitness * request.at[request.x]);
      request.window.y.include(kPastWitness * request.at[request.y.value()]);
      add_figure("The slice through the state that refutes the envelope.",
                 [&] { return slice_svg(make_slice(scene_, request)); });
    }
    add_figure("The trajectory from the state that refutes the envelope.",
               [&] { return trace_figure(witness); });
  }

  void add_figures() {
    constexpr int kSurfaceResolution = 29;
    page_.heading("More figures");
    if (scene_.has_lyapunov()) {
      SliceRequest surface = plane_;
      surface.simulate = false;
      surface.surface = true;
      if (surface.y) surface.resolution = kSurfaceResolution;
      add_figure("V over the slice through the equilibrium.",
                 [&] { return surface_svg(make_slice(scene_, surface)); });
    }
    if (scene_.proved || !scene_.witness || scene_.verdict() == "unstable") {
      add_figure(scene_.uncertain() ? "One trajectory, with every uncertain value at the middle of its range."
                                    : "One trajectory.",
                 [&] { return trace_figure({telling_start()}); });
    }
    if (scene_.witness && scene_.verdict() != "unstable") add_witness(*scene_.witness);
  }

  const Scene& scene_;
  const Result& result_;
  Words words_;
  Units units_;
  Deadline deadline_;
  SliceRequest plane_;
  Page page_;
  std::map<std::string, std::string> files_;
};

}  // namespace

std::map<std::string, std::string> render_files(const Scene& scene, Units units, const Deadline& deadline) {
  return Report(scene, units, deadline).write();
}

std::map<std::string, std::string> render_files_for(const Job& job, const Result& result,
                                                    const std::string& certificate_or_empty, double seconds) {
  const Deadline deadline = Deadline::in(seconds);
  return render_files(Scene(job, result, certificate_or_empty), Units::typed, deadline);
}

}  // namespace roacert
