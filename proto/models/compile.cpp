// How many digits a model needs. A model in which anything is rounded is compiled once more, with so many
// digits that this reference stands for the truth. The loop then has the fewest digits that agree with it.
#include <fmt/core.h>

#include "proto/exact/work_budget.h"
#include "proto/expression/refusal.h"
#include "proto/loop/drift.h"
#include "proto/models/digits.h"
#include "proto/models/settle.h"

namespace roacert {
namespace {

Settled with_digits(const Field& model, const ModelOptions& options, int digits,
                    double work = limits::kWork) {
  const WorkBudget budget(work);
  return blame(model.pointer(), [&] { return settle(model, options, digits); });
}

std::shared_ptr<const Loop> reference_of(const Field& model, const ModelOptions& options, int reach) {
  return std::make_shared<const Loop>(with_digits(model, options, reference_digits(model, reach)).loop);
}

/// A refusal may itself come from the rounding, as a division by 1 - cos(1e-8) does. It stands unless the
/// model compiles with more digits, within a share of the work.
Settled with_fewest_digits(const Field& model, const ModelOptions& options) {
  try {
    return with_digits(model, options, kUsualDigits);
  } catch (const InputError& refusal) {
    try {
      return with_digits(model, options, kDigitLevels.back(), limits::kWork / 30);
    } catch (const InputError&) {
      throw refusal;
    }
  }
}

}  // namespace

int reference_digits(const Field& model, int reach) {
  return blame(model.pointer(), [&] { return reference_digits(reach); });
}

void refuse_drift(const Field& model, const ModelOptions& options, const Loop& loop, const Drift& drift) {
  using enum Drift::Place;
  std::string pointer = model.pointer();
  if (drift.place == next) pointer = equation_pointer(model, loop.states[drift.index].name);
  if (drift.place == output) pointer = options.outputs[drift.index].pointer();
  if (drift.place == equilibrium) pointer = json_pointer(pointer, "equilibrium");
  throw InputError(
      pointer,
      fmt::format(
          "{}, even with {} digits; write it so that nearly equal values are not subtracted",
          drift.place == structure
              ? "the rounding of an irrational value decides whether a limit is active or a term is there"
              : "a constant loses its digits by cancellation",
          kDigitLevels.back()));
}

Model read_model(const Field& model, const ModelOptions& options) {
  if (!options.overrides.empty()) {
    const Json changed = with_overrides(model.json(), options.overrides);
    return read_model(Field(changed, model.pointer()),
                      {options.outputs, options.digits, {}, options.any_rest});
  }
  Settled first =
      options.digits ? with_digits(model, options, *options.digits) : with_fewest_digits(model, options);
  Model loop = std::move(first.loop);
  if (!loop.rounded) return loop;
  const std::shared_ptr<const Loop> reference = reference_of(model, options, first.reach);
  while (!options.digits) {
    const std::optional<Drift> drift = blame(model.pointer(), [&] { return find_drift(loop, *reference); });
    if (!drift) break;
    if (loop.digits == kDigitLevels.back()) refuse_drift(model, options, loop, *drift);
    loop = with_digits(model, options, *std::ranges::upper_bound(kDigitLevels, loop.digits)).loop;
  }
  loop.reference = reference;
  return loop;
}

}  // namespace roacert
