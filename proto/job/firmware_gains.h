#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proto/exact/rational.h"
#include "proto/io/json.h"

// An imported job knows, under "source", how its gains are written in the firmware's own names and syntax.
namespace roacert {

/// A setting whose value is a parameter's over `unit`.
struct FirmwareGain {
  enum class Kind {
    real,
    whole,
    at_most,  ///< a whole number that may be rounded down, as the job covers all below it
  };

  std::string parameter;
  std::string line;  ///< with {} for the value
  Rational unit = 1;
  Kind kind = Kind::real;
};

/// Of a job's document; none if it has none. Throws InputError.
std::vector<FirmwareGain> read_firmware_gains(const Json& document);
Json firmware_gains_json(const std::vector<FirmwareGain>& gains);

/// The step between the values of a parameter that the firmware can be given; nothing if it takes any.
std::optional<Rational> firmware_step(const Json& document, const std::string& parameter);

/// The lines that give the firmware the document's values of these parameters. A parameter that has no
/// setting, or a value that the firmware cannot hold exactly, gets a comment instead: a rounded gain is not
/// the proved one.
std::string firmware_lines(const Json& document, const std::vector<std::string>& parameters);

}  // namespace roacert
