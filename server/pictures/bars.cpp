#include "server/pictures/bars.h"

#include <algorithm>

#include "proto/io/strings.h"
#include "proto/job/figures.h"
#include "proto/result/headline.h"

namespace roacert::picture {

std::vector<Page::Stretch> scale_bar(const Result::Envelope& envelope) {
  if (envelope.is_point()) return {};
  if (envelope.status == Status::proved) return {{"proved", 1, "all of it proved"}};
  // A refuted envelope fails at 1 at the latest.
  const Rational scale = envelope.scale.value_or(0);
  const double proved = std::min(to_double(scale), 1.0);
  const double fails = std::clamp(to_double(envelope.fails_at.value_or(1)), proved, 1.0);
  std::vector<Page::Stretch> bar;
  if (proved > 0) bar.push_back({"proved", proved, "proved up to " + figure(scale, Rounding::down)});
  if (fails > proved) bar.push_back({"open", fails - proved, "undecided"});
  if (envelope.fails_at)
    bar.push_back({"refuted", 1 - fails, "fails from " + figure(*envelope.fails_at, Rounding::up)});
  return bar;
}

std::vector<Page::Stretch> coverage_bar(const Result& result) {
  if (!result.coverage || result.envelope.status == Status::proved || !result.has_shares()) return {};
  const double certified = only_bounds(result) ? 0 : result.coverage->certified;
  const double converging = result.coverage->converging;
  const double undecided = result.coverage->undecided.value_or(1 - converging);
  std::vector<Page::Stretch> bar{
      {"proved", certified, "proved"},
      {"seen", converging - certified, simulated_goal_of(result) + " in simulation only"},
      {"open", undecided, result.coverage->undecided ? "undecided" : "not seen to converge"},
      {"refuted", 1 - converging - undecided, "fails"}};
  std::erase_if(bar, [](const Page::Stretch& stretch) { return stretch.share < 1e-9; });
  for (Page::Stretch& stretch : bar) stretch.words = percent(stretch.share) + " " + stretch.words;
  return bar;
}

}  // namespace roacert::picture
