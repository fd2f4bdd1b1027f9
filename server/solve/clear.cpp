#include "server/solve/clear.h"

#include "proto/io/stopwatch.h"
#include "proto/result/clearance.h"
#include "proto/result/json.h"
#include "server/solve/margin.h"

namespace roacert {
namespace {

// Shares of the time that is left.
constexpr double kJobShare = 0.6;       // without this proof there are no margins
constexpr double kGainShare = 0.5;      // the delay gets the rest
constexpr double kMarginsShare = 0.85;  // and the report what they leave

class Clearing {
 public:
  Clearing(const Job& job, Solver& solver, const Observer& observer)
      : job_(job), solver_(solver), observer_(observer), questions_(clearance_questions(job)) {}

  Verified run() {
    const Solver::Clock::time_point deadline = solver_.deadline();
    solver_.set_deadline(after_share(solver_, kJobShare));
    made_ = verify_whole(job_, solver_, observer_);
    solver_.set_deadline(deadline);
    const bool proved = made_.result.answer == Status::proved;
    for (const ClearanceQuestion& question : questions_) {
      const std::string reason = !question.job ? question.lacking
                                 : proved      ? "the search ended before it came to that"
                                               : "the job itself is not proved";
      made_.result.clearance.emplace_back(question.kind,
                                          Result::Clearance{.subject = question.subject, .reason = reason});
    }
    if (!proved) return made_;
    publish();
    const Solver::Clock::time_point last = after_share(solver_, kMarginsShare);
    for (size_t index = 0; index < questions_.size(); ++index) {
      solver_.set_deadline(last);
      if (index == 0 && questions_[1].job) solver_.set_deadline(after_share(solver_, kGainShare));
      find(index);
    }
    solver_.set_deadline(deadline);
    return made_;
  }

 private:
  void publish() {
    std::erase_if(made_.result.timing, [](const auto& phase) { return phase.first == "total"; });
    made_.result.timing.emplace_back("total", running_.seconds());
    if (!observer_.on_best) return;
    Verified so_far = made_;
    so_far.result.stopped = Stop::interrupted;
    observer_.on_best(so_far.answer());
  }

  void find(size_t index) {
    const ClearanceQuestion& question = questions_.at(index);
    if (!question.job) return;
    Observer watching{
        .on_best = [&](const Answer& best) { take(index, read_result(best.result), best.files); }};
    if (observer_.on_progress) {
      watching.on_progress = [&](Json progress) {
        progress["phase"] = question.kind + " margin";
        progress["elapsed"] = running_.seconds();
        observer_.on_progress(progress);
      };
    }
    const Verified found = margin_with_claim(*question.job, solver_, watching);
    if (found.result.stopped == Stop::time) {
      made_.result.warnings.push_back("The time limit cut the search for the " + question.kind +
                                      " margin short; a longer one may prove more.");
    }
    take(index, found.result, found.files);
  }

  void take(size_t index, const Result& found, const std::map<std::string, std::string>& files) {
    const ClearanceQuestion& question = questions_.at(index);
    if (!found.margin || !question.job) return;
    Result::Clearance& cleared = made_.result.clearance.at(index).second =
        clearance_from(question, *found.margin, made_.result.is_timed());
    if (cleared.proved) {
      // Whole values each have a certificate, and the nominal one's is among those.
      for (const auto& [name, text] : files) {
        if (found.margin->values.empty() || name != "certificate.json")
          made_.files[question.file_name(name)] = text;
      }
      made_.files[question.file_name("job.json")] = question.job->document.dump(true) + "\n";
      if (found.margin->values.empty())
        cleared.certificates = {
            {question.file_name("certificate.json"), found.certificate_sha256.value_or("")}};
      for (const Result::Margin::Value& value : found.margin->values) {
        if (value.certificate)
          cleared.certificates.emplace_back(question.file_name(*value.certificate),
                                            value.sha256.value_or(""));
      }
    }
    publish();
  }

  Stopwatch running_;
  const Job& job_;
  Solver& solver_;
  const Observer& observer_;
  std::array<ClearanceQuestion, 2> questions_;
  Verified made_;
};

}  // namespace

Verified clear(const Job& job, Solver& solver, const Observer& observer) {
  return Clearing(job, solver, observer).run();
}

}  // namespace roacert
