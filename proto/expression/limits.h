#pragma once

#include <cstddef>

/// The limits of a job, as docs/reference/models.md states them.
namespace roacert::limits {

constexpr size_t kNumberLength = 1100;  ///< characters: enough for the exact decimal of any double
constexpr long kExponent = 400;
constexpr double kMagnitude = 1e100;  ///< of a number, and of a coefficient of the compiled loop

constexpr size_t kExpressionLength = 100'000;
constexpr int kNesting = 100;          ///< within one expression
constexpr int kEvaluationDepth = 800;  ///< through the signals that an expression uses
constexpr long kPower = 400;
constexpr size_t kTerms = 20'000;  ///< of one expanded polynomial

constexpr size_t kNameLength = 64;
constexpr size_t kDefinitions = 2000;  ///< parameters, named signals and networks together
constexpr size_t kNamedStates = 256;   ///< that a model lists
constexpr size_t kGraphStates = 8192;  ///< with those of its filters and delays
constexpr size_t kLines = 20'000;      ///< of its graph
constexpr size_t kStates = 64;         ///< of an expansion
constexpr size_t kInputs = 32;
constexpr size_t kSignals = 256;  ///< of an expansion
constexpr size_t kUncertain = 16;
constexpr size_t kNeurons = 8192;       ///< of one network, its linear layers included
constexpr size_t kWeights = 2'000'000;  ///< of one matrix
constexpr long kDelay = 2000;

constexpr double kWork = 3e9;  ///< WorkBudget units for one job

}  // namespace roacert::limits
